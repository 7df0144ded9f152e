"""Writes the user's files so that each is whole or absent."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from bddplan.errors import InvalidInputError

OPEN_FILES = (Path("/dev"), Path("/dev/fd"))
PLAN_END = re.compile(rb"; cost = \S+ \(\w+ cost\)\s*$")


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
    """Remove an earlier run's plan file and its numbered files, which would pass for new ones.

    Those are FILE.1, FILE.2 and so on. After a gap, a file must also end like a plan.
    """
    if is_stream(path):
        return
    kept = [Path(given) for given in inputs if given and Path(given).is_file()]
    try:
        suffixes = [f.name.removeprefix(f"{path.name}.") for f in path.parent.iterdir()]
        numbers = sorted({int(x) for x in suffixes if re.fullmatch(r"[1-9][0-9]*", x)})
        numbered = [path.with_name(f"{path.name}.{number}") for number in numbers]
        numbered = [file for file in numbered if file.is_file()]
        for place, file in enumerate([path, *numbered]):
            ours = file.suffix == f".{place}" or not place or PLAN_END.search(file.read_bytes())
            if ours and file.is_file() and not any(map(file.samefile, kept)):
                file.resolve().unlink()
    except OSError as error:
        raise cannot_write(Path(error.filename or path), error) from None
