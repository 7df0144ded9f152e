"""The time limit, for reading files where no worker is there to watch it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from bddplan.errors import LimitError

Content = TypeVar("Content")


def read_in_time(read: Callable[[], Content], seconds: float | None) -> Content:
    """Raises LimitError. A thread that is stuck on a pipe is left behind, and delays no exit."""
    if seconds is None:
        return read()
    content: Future[Content] = Future()

    def run() -> None:
        try:
            content.set_result(read())
        except BaseException as error:
            content.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    if not wait([content], min(seconds, threading.TIMEOUT_MAX)).done:
        raise LimitError(f"the time limit of {seconds:g} s was reached while the files were read")
    return content.result()
