"""Gets a kernel's machine code: from the cache, or from a compiler in a process of its own."""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

from bddplan.kernels import Usage, cache
from bddplan.kernels.calling import Kernel

KERNELS = [
    f"bddplan.kernels.{name}"
    for name in ("greedy.lazy_search", "astar.astar", "width.width_search", "states.first_passing")
]
ENTRY = "bddplan_kernel"
BOOT = "import sys; sys.path[:] = sys.argv[2:]; import bddplan.kernels.compiling as c; c.main()"

_compilers: dict[str, "_Compiler"] = {}
# Code lives only as long as the engine that has loaded it.
_engines: list[object] = []


def machine_code(kernel: Kernel[...], wait: bool) -> Callable[..., int] | None:
    """None if it is still being compiled. Raises OSError if it cannot be."""
    if kernel.name not in _compilers:
        if code := cache.stored(kernel.name):
            return _loaded(kernel, code)
        if not wait and _cores() == 1:
            return None
        _compilers[kernel.name] = _Compiler(kernel.name)
    code = _compilers[kernel.name].result(wait)
    return _loaded(kernel, code) if code else None


def compile_all(announce: Callable[[], None]) -> None:
    """Fill the cache. A kernel that cannot be compiled is interpreted when it is needed."""
    if missing := [name for name in KERNELS if not cache.stored(name)]:
        from concurrent.futures import ThreadPoolExecutor

        announce()
        with ThreadPoolExecutor(_cores()) as pool:
            for name in missing:
                pool.submit(compiled, name)


def compiled(name: str) -> bytes:
    """It is also put into the cache."""
    import subprocess

    command = [sys.executable, "-c", BOOT, name, *map(str, sys.path)]
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    # Its input stays open until it has finished. If this process ends first, so does it.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere) as compiler:
        assert compiler.stdout
        code: bytes = compiler.stdout.read().partition(ENTRY.encode() + b"\n")[2]
        if compiler.wait() or not code:
            raise OSError(f"{name} cannot be compiled")
    cache.store(name, code)
    return code


class _Compiler:
    def __init__(self, name: str) -> None:
        self._code: bytes | None = None
        self._thread = threading.Thread(target=self._work, args=[name], daemon=True)
        self._thread.start()
        Usage.on_compiling()

    def result(self, wait: bool) -> bytes | None:
        self._thread.join(None if wait else 0)
        if not (self._thread.is_alive() or self._code):
            raise OSError("a kernel cannot be compiled")
        return self._code

    def _work(self, name: str) -> None:
        with contextlib.suppress(OSError):
            self._code = compiled(name)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=3, codemodel="jitdefault", jit=True)


def _loaded(kernel: Kernel[...], code: bytes) -> Callable[..., int]:
    """A call through ctypes releases the GIL."""
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    kinds = [ctypes.c_void_p if own else ctypes.c_int64 for own in kernel.codes]
    return ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(engine.get_function_address(ENTRY))
