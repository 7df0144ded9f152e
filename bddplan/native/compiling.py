"""Compiles one kernel with Numba, to machine code that needs nothing of Numba to run."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba

from bddplan.native import IS_PRELINKED
from bddplan.native.calling import Kernel
from bddplan.native.loading import target_machine

# Without a runtime nothing is counted or allocated, and with NumPy's rules nothing is raised.
# `_nrt` is private, which is why pyproject.toml pins Numba.
FLAGS = {"_nrt": False, "error_model": "numpy"}
ELEMENTS = {"b": numba.int8, "i": numba.int32, "q": numba.int64, "d": numba.float64}
# The directives that would set code or constants apart, or let another file replace a function.
SEPARATING = re.compile(r"^\s*\.(section\s+\.(text|rodata)|globl).*", re.MULTILINE)


def compiled(kernel: Kernel[...]) -> bytes:
    """It suits every processor of this machine's kind."""
    machine = target_machine()
    module = _optimised(kernel, machine)
    if IS_PRELINKED:
        return _linked(kernel.name, machine.emit_assembly(module), machine)
    return bytes(machine.emit_object(module))


def _optimised(kernel: Kernel[...], machine: Any) -> Any:
    kinds = [numba.types.CPointer(ELEMENTS[code]) if code else numba.int64 for code in kernel.codes]
    # Loops would become calls of memset or memcpy, and a kernel is linked to no library.
    llvm.set_option("", "--disable-loop-idiom-all")
    function = numba.cfunc(numba.int64(*kinds), **FLAGS)(_flat(kernel))
    module = llvm.parse_assembly(function.inspect_llvm())
    module.get_function(function.native_name).name = kernel.name
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.name != kernel.name and not symbol.is_declaration:
            symbol.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    needed = [symbol.name for symbol in module.functions if symbol.is_declaration]
    if foreign := [name for name in needed if not name.startswith("llvm.")]:
        raise TypeError(f"{kernel.name} needs more than a kernel may use: {foreign}")
    return module


def _linked(entry: str, assembly: str, machine: Any) -> bytes:
    """Code that starts at its first byte, and runs at any address.

    Within one section the assembler resolves every reference itself, so no linker is needed.
    """
    llvm.initialize_native_asmparser()
    text = f".text\njmp {entry}\n{SEPARATING.sub('', assembly)}"
    escaped = "".join(f"\\{byte:02x}" for byte in text.encode())
    assembled = machine.emit_object(llvm.parse_assembly(f'module asm "{escaped}"'))
    code = b""
    for section in llvm.ObjectFileRef.from_data(assembled).sections():
        if section.name() in (b".rela.text", b".rel.text", b".crel.text"):
            raise TypeError(f"{entry} calls a library or uses a global, which a kernel may not")
        if section.name() == b".text":
            code = section.data()
    return code


def _flat(kernel: Kernel[...]) -> Any:
    """The kernel as a function of single arrays and integers, which builds its named tuples."""
    numbers, names = count(), {"kernel": _jitted(kernel.function)}

    def built(kinds: Any) -> Iterator[str]:
        for kind in kinds:
            if hasattr(kind, "_fields"):
                names[kind.__name__] = kind
                yield f"{kind.__name__}({', '.join(built(kind.__annotations__.values()))})"
            else:
                yield f"x{next(numbers)}"

    call = f"kernel({', '.join(built(kernel.kinds))})"
    exec(f"def flat({', '.join(f'x{n}' for n in range(next(numbers)))}): return {call}", names)
    return names["flat"]


@cache
def _jitted(function: Any) -> Any:
    """It and all that it calls. The kernels' own modules stay as they are."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        callee = getattr(names.get(name), "function", names.get(name))
        if isinstance(callee, FunctionType):
            names[name] = _jitted(callee)
    copy = FunctionType(function.__code__, names, function.__name__)
    return numba.njit(
        copy, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **FLAGS
    )
