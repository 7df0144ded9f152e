"""Refuses, before any work, outputs that cannot be written or that would destroy something."""

import contextlib
import os
import re
import stat
from collections.abc import Iterable, Sequence
from pathlib import Path

from bddplan.errors import InvalidInputError
from bddplan.formats.files import is_stream
from bddplan.pddl.files import Input

# What asks for an output, such as "--csv", and where it goes.
Output = tuple[str, Path]
# A file's device and number, or its real path if it does not exist yet.
Identity = tuple[int, int] | str
# So much of a file is read to tell what it holds.
HEAD_BYTES = 2**20
DEFINITION = re.compile(r"(?i)(?:\s|;.*)*+\(\s*(?:define\s*\(\s*(?:domain|problem)|in-package)\s")
RESULTS = re.compile(r'\{"format": .*"task": ')


def check_apart(outputs: Sequence[Output], inputs: Iterable[Path]) -> None:
    """Each output needs a file that is no input and no other output."""
    if not outputs:
        return
    read = {_identity(0 if str(path) == "-" else path) for path in inputs}
    written: dict[Identity | None, str] = {}
    printed = {_identity(2): "standard error", _identity(1): "standard output"}
    for name, path in outputs:
        if os.path.isdir(path):  # noqa: PTH112 - Path raises on a name that is too long
            raise InvalidInputError(f"{path}: cannot write there: it is a folder")
        if (identity := _identity(path)) is None:
            continue
        if identity in read:
            raise InvalidInputError(f"{path}: is also an input, and {name} would overwrite it")
        if not is_stream(path):
            if other := written.get(identity) or printed.get(identity):
                raise InvalidInputError(f"{path}: {other} and {name} need different files")
            written[identity] = name


def check_replaceable(outputs: Iterable[Output]) -> None:
    """A forgotten file name, as in `--csv *.pddl`, turns what was meant as input into an output."""
    for name, path in outputs:
        if content := _precious_content(path):
            raise InvalidInputError(f"{path}: holds {content}, and {name} would overwrite it")


def check_folders(outputs: Iterable[Output]) -> None:
    for _, path in outputs:
        if not os.path.isdir(Path(os.path.realpath(path)).parent):  # noqa: PTH112
            raise InvalidInputError(f"{path}: cannot write there: the folder does not exist")


def check_destinations(outputs: Sequence[Output], inputs: Iterable[Path]) -> None:
    """All the checks, for outputs that are written whole."""
    check_folders(outputs)
    check_apart(outputs, inputs)
    check_replaceable(outputs)


def _identity(file: Path | int) -> Identity | None:
    """None for a pipe or a device, which may be shared, and for a closed descriptor."""
    try:
        status = os.stat(file)  # noqa: PTH116 - it may be a descriptor
    except (OSError, ValueError):
        return os.path.realpath(file) if isinstance(file, Path) and "\0" not in str(file) else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _precious_content(path: Path) -> str | None:
    with contextlib.suppress(OSError, InvalidInputError):
        if path.is_file() and not is_stream(path):
            from bddplan.pddl.source import decode  # Only an output that exists waits for it.

            with path.open("rb") as file:
                head = decode(Input(str(path), file.read(HEAD_BYTES))).text
            if DEFINITION.match(head):
                return "PDDL"
            if RESULTS.match(head):
                return "the results of a batch"
    return None
