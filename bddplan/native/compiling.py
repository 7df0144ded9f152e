"""Compiles one kernel with Numba, to an object file that needs nothing of Numba to run."""

import importlib
import os
import queue
import sys
import threading
from collections.abc import Iterator
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

from bddplan.native.calling import Kernel
from bddplan.native.loading import ENTRY, target_machine

# Without a runtime nothing is counted or allocated, and with NumPy's rules nothing is raised.
FLAGS = {"_nrt": False, "error_model": "numpy"}
# LLVM may turn a loop into one of these, which every process has.
MAY_CALL = ("llvm.", "memset", "memcpy", "memmove")


def main() -> None:
    """Each line of input names a kernel. It ends as soon as its input does."""
    names: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            names.put(line.strip())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            module, _, name = names.get().rpartition(".")
            print(
                ENTRY, object_code(getattr(importlib.import_module(module), name)).hex(), flush=True
            )
    finally:
        os._exit(1)


def object_code(kernel: Kernel[...]) -> bytes:
    import llvmlite.binding as llvm
    import numba

    elements = {"b": numba.int8, "i": numba.int32, "q": numba.int64, "d": numba.float64}
    kinds = [numba.types.CPointer(elements[code]) if code else numba.int64 for code in kernel.codes]
    function = numba.cfunc(numba.int64(*kinds), **FLAGS)(_flat(kernel))
    module, machine = llvm.parse_assembly(function.inspect_llvm()), target_machine()
    module.get_function(function.native_name).name = ENTRY
    for own in [*module.functions, *module.global_variables]:
        if own.name != ENTRY and not own.is_declaration:
            own.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    needed = [own.name for own in module.functions if own.is_declaration]
    if foreign := [name for name in needed if not name.startswith(MAY_CALL)]:
        raise TypeError(f"{kernel.name} needs more than a kernel may use: {foreign}")
    return bytes(machine.emit_object(module))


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
    import numba

    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        own = getattr(names.get(name), "function", names.get(name))
        if isinstance(own, FunctionType):
            names[name] = _jitted(own)
    copy = FunctionType(function.__code__, names, function.__name__)
    return numba.njit(
        copy, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **FLAGS
    )
