"""The time limit, for reading or writing files where no worker is there to watch it."""

import threading
from collections.abc import Callable
from typing import TypeVar

from bddplan.errors import LimitError

Content = TypeVar("Content")


def in_time(work: Callable[[], Content], seconds: float | None, doing: str) -> Content:
    """Raises LimitError. A thread that is stuck on a pipe is left behind, and delays no exit."""
    if seconds is None:
        return work()
    endings: list[Content | BaseException] = []

    def run() -> None:
        try:
            endings.append(work())
        except BaseException as error:
            endings.append(error)

    (thread := threading.Thread(target=run, daemon=True)).start()
    thread.join(min(seconds, threading.TIMEOUT_MAX))
    if not endings:
        raise LimitError(f"the time limit of {seconds:g} s was reached while {doing}")
    if isinstance(ending := endings[0], BaseException):
        raise ending
    return ending
