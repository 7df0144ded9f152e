"""Runs a kernel: by the interpreter at first, and as machine code once it has had enough work."""

import threading
import time
from array import array
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Generic, ParamSpec

from bddplan.native import IS_PRELINKED, Usage, warn_once

Arguments = ParamSpec("Arguments")

# Loading machine code takes about this long, so kernels are interpreted until they have had that.
LOADING_SECONDS = 0.002 if IS_PRELINKED else 0.05
# What the interpreter takes for each unit of a call's `work`.
WORK_SECONDS = 3e-7

_loading = threading.Lock()


class Kernel(Generic[Arguments]):
    def __init__(self, function: Callable[Arguments, int]) -> None:
        self.function, self.name = function, f"{function.__module__}.{function.__name__}"
        self._native: Callable[..., int] | None = None
        self._is_settled = False

    def expect(self, work: int) -> "Kernel[Arguments]":
        """The next call may take about so many steps, and cannot be interrupted."""
        if not self._is_settled and Usage.seconds + work * WORK_SECONDS > LOADING_SECONDS:
            self._load()
        return self

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> int:
        if native := self.expect(0)._native:
            return native(*map(_address, _leaves(arguments), self.codes))
        return self.interpreted(*arguments, **named)

    def bound(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Callable[[int], int]:
        """For many calls with arrays that never move. Each is told how much work to `expect`."""
        addresses = list(map(_address, _leaves(arguments), self.codes))

        def call(work: int) -> int:
            native = self.expect(work)._native
            return native(*addresses) if native else self.interpreted(*arguments, **named)

        return call

    def interpreted(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> int:
        began = time.thread_time()
        result = self.function(*map(_viewed, arguments), **named)
        Usage.seconds += time.thread_time() - began
        return result

    @cached_property
    def kinds(self) -> list[Any]:
        return [kind for name, kind in self.function.__annotations__.items() if name != "return"]

    @cached_property
    def codes(self) -> list[str]:
        """For each array among the arguments its type code, and for each integer nothing."""
        return list(_codes(self.kinds))

    def _load(self) -> None:
        with _loading:
            if self._is_settled:
                return
            try:
                from bddplan.native.loading import machine_code

                self._native = machine_code(self.name, self.codes)
            except (ImportError, OSError) as error:
                warn_once(f"warning: hot loops run as Python, which is far slower: {error}")
            self._is_settled = True


def _codes(kinds: Any) -> Iterator[str]:
    for kind in kinds:
        if hasattr(kind, "_fields"):
            yield from _codes(kind.__annotations__.values())
        else:
            yield "" if kind is int else kind.__metadata__[0]


def _leaves(values: Any) -> Iterator[Any]:
    for value in values:
        if isinstance(value, tuple):
            yield from _leaves(value)
        else:
            yield value


def _address(value: Any, code: str) -> int:
    """Machine code takes any memory for what it expects, so a wrong array must not reach it."""
    if not code:
        return int(value)
    if isinstance(value, array) and value.typecode == code:
        return value.buffer_info()[0]
    return int(_checked(value, code).__array_interface__["data"][0])


def _checked(value: Any, code: str) -> Any:
    if isinstance(value, array) or value.dtype != code or not value.flags.c_contiguous:
        raise TypeError(f"a kernel needs a plain array of type '{code}'")
    return value


def _viewed(value: Any) -> Any:
    """An element of a NumPy array would be a number that wraps, and not Python's."""
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return memoryview(value.reshape(-1)) if getattr(value, "ndim", 0) else value
