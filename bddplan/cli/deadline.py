"""The time limit, for the little that a command does outside its worker."""

import contextlib
import signal
import sys
from collections.abc import Iterator

from bddplan.errors import LimitError

# The alarm repeats, since Python drops an exception that is raised inside a finaliser.
REPEAT_SECONDS = 0.5
# The system's timer takes no more.
LONGEST_SECONDS = 10**8


class _Alarm(BaseException):
    """It is no Exception, so that no library catches it."""


def _ring(*_: object) -> None:
    raise _Alarm


@contextlib.contextmanager
def within(seconds: float | None, message: str) -> Iterator[None]:
    """Raises LimitError once the time is up, also inside a read or a write that blocks."""
    if seconds is None or sys.platform == "win32":
        yield
        return
    before = signal.signal(signal.SIGALRM, _ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, LONGEST_SECONDS), REPEAT_SECONDS)
        yield
    except _Alarm:
        raise LimitError(message) from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
