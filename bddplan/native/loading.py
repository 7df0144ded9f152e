"""Gets a kernel's machine code: from the cache, or from a compiler in a process of its own."""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bddplan.native import Usage, cache
from bddplan.native.calling import Kernel

if TYPE_CHECKING:
    import subprocess

KERNELS = [
    f"bddplan.kernels.{name}"
    for name in (
        "reaching.reach",
        "pairs.grow_pairs",
        "auditing.keeps_pairs",
        "astar.astar",
        "distances.goal_distances",
        "greedy.lazy_search",
        "width.width_search",
        "states.first_passing",
        "sequencing.sequence",
        "cuts.record_cuts",
    )
]
ENTRY = "bddplan_kernel"
BOOT = "import sys; sys.path[:] = sys.argv[1:]; import bddplan.native.compiling as c; c.main()"

# Code lives only as long as the engine that has loaded it.
_engines: list[object] = []


class _Compiler:
    """One process, which ends with ours. It is asked for one kernel after another."""

    def __init__(self) -> None:
        self._wanted: list[str] = []
        self._made: dict[str, bytes | None] = {}
        self._changed, self._working = threading.Condition(), False

    def code(self, name: str, wait: bool) -> bytes | None:
        """None while it is not ready. Raises OSError if it cannot be compiled."""
        with self._changed:
            if name not in self._made:
                self._wanted = [name, *[other for other in self._wanted if other != name]]
                if not self._working:
                    self._working = True
                    self._wanted += [x for x in KERNELS if x != name and _cores() > 1]
                    threading.Thread(target=self._work, daemon=True).start()
            self._changed.wait_for(lambda: name in self._made or not wait)
            if name in self._made and not self._made[name]:
                raise OSError(f"{name} cannot be compiled")
            return self._made.get(name)

    def _work(self) -> None:
        process = None
        while name := self._next():
            code = cache.stored(name)
            with contextlib.suppress(OSError, ValueError):
                if not code:
                    process = process or _start()
                    cache.store(name, code := _ask(process, name))
            with self._changed:
                self._made[name] = code
                self._changed.notify_all()
        if process:
            process.communicate()

    def _next(self) -> str | None:
        with self._changed:
            self._wanted = [name for name in self._wanted if name not in self._made]
            self._working = bool(self._wanted)
            return self._wanted[0] if self._wanted else None


_compiler = _Compiler()


def machine_code(kernel: Kernel[...], wait: bool) -> Callable[..., int] | None:
    """None if it is not ready, and need not be waited for. Raises OSError if there will be none."""
    code = cache.stored(kernel.name)
    if not code and (wait or _cores() > 1):
        Usage.on_compiling()
        code = _compiler.code(kernel.name, wait)
    return _loaded(kernel, code) if code else None


def compile_all(announce: Callable[[], None]) -> None:
    """Fill the cache. A kernel that cannot be compiled is interpreted when it is needed."""
    if missing := [name for name in KERNELS if not cache.stored(name)]:
        announce()
    for wait in (False, True):
        for name in missing:
            with contextlib.suppress(OSError):
                _compiler.code(name, wait)


def _start() -> "subprocess.Popen[bytes]":
    import subprocess

    command, pipe = [sys.executable, "-c", BOOT, *map(str, sys.path)], subprocess.PIPE
    # All is optimised once, at the end, and Numba's own settings must not reach the code.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic"}
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
    )


def _ask(process: "subprocess.Popen[bytes]", name: str) -> bytes:
    assert process.stdin
    assert process.stdout
    process.stdin.write(f"{name}\n".encode())
    process.stdin.flush()
    for line in process.stdout:
        if ENTRY.encode() in line and line.endswith(b"\n"):
            return bytes.fromhex(line.split()[-1].decode())
    raise OSError(f"{name} cannot be compiled")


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
