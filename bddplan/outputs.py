"""Writes the user's files so that each is whole or absent."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from bddplan.errors import InvalidInputError

OPEN_FILES = (Path("/dev"), Path("/dev/fd"))


def check_writable(path: Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Fail before the work, not after it, and never overwrite what is read."""
    if not path.resolve().parent.is_dir():
        raise InvalidInputError(f"{path}: cannot write there: the folder does not exist")
    if path.is_dir():
        raise InvalidInputError(f"{path}: cannot write there: it is a folder")
    for given in inputs:
        if given and path.is_file() and Path(given).is_file() and path.samefile(given):
            raise InvalidInputError(f"{path}: is also an input, and would be overwritten")


def write_whole(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        # A pipe, a device or a name for an open file cannot be replaced.
        if (path.exists() and not path.is_file()) or path.parent in OPEN_FILES:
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
