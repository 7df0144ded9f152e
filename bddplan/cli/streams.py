"""Standard output, standard error and the exit code."""

import os
import re
import sys
from typing import TextIO

from bddplan.errors import InvalidInputError

# From 11 to 34 they are Fast Downward's, which experiment tools know.
EXIT_CODES = {
    "solved": 0,
    "unsolvable": 11,
    "memory": 22,
    "timeout": 23,
    "invalid": 31,
    "error": 32,
    "unsupported": 34,
    "interrupted": 130,
}
# What a shell reports for a program that SIGPIPE ended.
CLOSED_PIPE = 141
CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class TerminatedError(SystemExit):
    """SIGTERM has come."""


def emit(text: str) -> None:
    """Write to standard output. If its reader has gone, end quietly."""
    try:
        print(printable(text), end="", flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            sys.exit(CLOSED_PIPE)
        raise InvalidInputError(f"cannot write to standard output: {error.strerror}") from None


def say(message: str) -> None:
    say_styled(printable(message))


def say_styled(message: str) -> None:
    """Write a line to standard error. If that fails, the answer still matters."""
    try:
        if sys.stderr:
            print(message, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def printable(text: str) -> str:
    """A file's name may hold codes that a terminal would obey. They are spelt out instead."""
    return CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def on_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty()


def _discard(stream: TextIO) -> None:
    """Otherwise Python would flush it again on exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
