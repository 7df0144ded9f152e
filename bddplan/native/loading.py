"""Turns a built kernel into a function. A call through ctypes releases the GIL."""

import ctypes
import mmap
import os
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from bddplan.native import IS_PRELINKED, files

REMEDY = "install bddplan again, or in a checkout run `python -m bddplan.native.build`"
MAP_FAILED = -1


def machine_code(name: str, codes: Sequence[str]) -> Callable[..., int]:
    """Raises OSError with the reason if there is none to be had."""
    if not (file := files.file_of(name)).exists():
        raise OSError(f"their machine code is missing; {REMEDY}")
    with file.open("rb") as stream:
        built = files.if_fresh(stream.read())
        # The signature differs if the package was replaced after this process had imported it.
        if not built or built.signature != ",".join(codes):
            raise OSError(f"their machine code does not fit their source; {REMEDY}")
        try:
            address = _mapped(stream.fileno(), built) if IS_PRELINKED else _linked(name, built)
        except OSError as error:
            raise OSError(f"this system does not let their machine code run ({error})") from error
    kinds = [ctypes.c_void_p if code else ctypes.c_int64 for code in codes]
    return ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(address)


def _mapped(descriptor: int, built: files.Built) -> int:
    """Like a shared library, it is never writable. Python's mmap would not tell the address."""
    word, number = ctypes.c_ssize_t, ctypes.c_int
    prototype = ctypes.CFUNCTYPE(word, word, word, number, number, number, word, use_errno=True)
    map_file = prototype(("mmap", ctypes.CDLL(None)))
    access = mmap.PROT_READ | mmap.PROT_EXEC
    address: int = map_file(0, len(built.code), access, mmap.MAP_PRIVATE, descriptor, 0)
    if address == MAP_FAILED:
        raise OSError(os.strerror(ctypes.get_errno()))
    return address


def _linked(name: str, built: files.Built) -> int:
    import llvmlite.binding as llvm

    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(built.code))
    engine.finalize_object()
    return int(engine.get_function_address(name))


@cache
def _engine() -> Any:
    """Code lives only as long as the engine that has loaded it."""
    import llvmlite.binding as llvm

    # The engine itself does not notice when it is refused executable memory.
    llvm.check_jit_execution()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    if IS_PRELINKED:
        return target.create_target_machine(opt=3, reloc="pic", codemodel="small")
    return target.create_target_machine(opt=3, codemodel="jitdefault", jit=True)
