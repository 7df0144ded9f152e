"""What Ctrl-C does. While modules load or unload, an exception would end in a traceback."""

import os
import signal
from collections.abc import Callable


def quit_at_once() -> None:
    """For the times when there is nothing to print or to clean up."""
    _handle(lambda *_: os._exit(128 + signal.SIGINT))


def raise_exception() -> None:
    _handle(signal.default_int_handler)


def _handle(handler: Callable[..., object]) -> None:
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # As in a shell's background job.
        signal.signal(signal.SIGINT, handler)
