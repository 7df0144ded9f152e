"""Writes the user's files so that each is whole or absent."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from bddplan.errors import InvalidInputError

OPEN_FILES = (Path("/dev"), Path("/dev/fd"))
PLAN_END = re.compile(rb"; cost = \S+ \(\w+ cost\)")
PLAN_LINE = re.compile(rb";.*|(?:[\d.]+: *)?\(.*\)(?: *\[[\d.]+\])?")


def check_writable(path: Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Fail before the work, not after it, and never overwrite what is read."""
    if not path.resolve().parent.is_dir():
        raise InvalidInputError(f"{path}: cannot write there: the folder does not exist")
    if path.is_dir():
        raise InvalidInputError(f"{path}: cannot write there: it is a folder")
    for given in inputs:
        if given and path.is_file() and Path(given).is_file() and path.samefile(given):
            raise InvalidInputError(f"{path}: is also an input, and would be overwritten")


def is_stream(path: Path) -> bool:
    """A pipe, a device or a name for an open file cannot be replaced."""
    return (path.exists() and not path.is_file()) or path.parent in OPEN_FILES


def write_whole(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if is_stream(path):
            with path.open("ab") as stream:
                stream.write(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: Path, error: OSError) -> InvalidInputError:
    return InvalidInputError(f"{path}: cannot write: {error.strerror or error}")


def remove_plans(path: Path, inputs: Iterable[str | Path | None]) -> None:
    """Remove an earlier run's plan file and its numbered files, which would pass for new ones."""
    if is_stream(path):
        return
    kept = [Path(given) for given in inputs if given and Path(given).is_file()]
    numbered = re.compile(rf"{re.escape(path.name)}\.[1-9][0-9]*")
    try:
        for file in [path, *[own for own in path.parent.iterdir() if numbered.fullmatch(own.name)]]:
            if (
                file.is_file()
                and not any(map(file.samefile, kept))
                and _is_plan(file, file == path)
            ):
                file.resolve().unlink()
    except OSError as error:
        raise cannot_write(Path(error.filename or path), error) from None


def _is_plan(file: Path, named: bool) -> bool:
    """Ours end with their cost. The file that was `named` may be any planner's, or a policy."""
    with file.open("rb") as stream:
        lines = [line for line in map(bytes.strip, stream) if line]
    ends_so = bool(lines and PLAN_END.fullmatch(lines[-1]))
    return all(map(PLAN_LINE.fullmatch, lines)) and (
        ends_so or (named and any(b"(" in x for x in lines))
    )
