"""Threads for work that is done in kernels, and so without the GIL."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache


@cache
def threads() -> ThreadPoolExecutor:
    """It starts a thread only when it has none that is idle."""
    return ThreadPoolExecutor(max_workers=256)


@contextmanager
def meanwhile(step: Callable[[], bool]) -> Iterator[None]:
    """Another thread takes steps until one returns false, or until the block has ended."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.is_set() and step():
            pass

    running = threads().submit(repeat)
    try:
        yield
    finally:
        ended.set()
        running.result()
