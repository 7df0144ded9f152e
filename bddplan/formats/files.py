"""Writes the user's files so that each is whole or absent."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from bddplan.errors import InvalidInputError
from bddplan.formats.permissions import Permissions, grant, permissions_of

OPEN_FILES = (Path("/dev"), Path("/dev/fd"))
PLAN_END = re.compile(rb"; cost = \S+ \(\w+ cost\)")
PLAN_LINE = re.compile(rb";.*|(?:[\d.]+: *)?\(.*\)(?: *\[[\d.]+\])?")


def is_stream(path: Path) -> bool:
    """A pipe, a device or a name for an open file cannot be replaced."""
    # Path's own tests raise on a name that is too long, which is for the writer to report.
    is_special = os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113
    return is_special or path.parent in OPEN_FILES


def write_whole(path: Path, content: str | bytes, permissions: Permissions | None = None) -> None:
    """The file keeps its permissions. If there is none yet, it gets those that are given."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        with path.open("ab") if is_stream(path) else replacing(path, permissions) as file:
            file.write(data)
    except OSError as error:
        raise cannot_write(path, error) from None


@contextlib.contextmanager
def replacing(path: Path, permissions: Permissions | None = None) -> Iterator[IO[bytes]]:
    """A draft that takes the file's place once it is complete. It is never open to more users."""
    target = Path(os.path.realpath(path))
    permissions = permissions_of(target) or permissions
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(
            draft, "xb", opener=partial(os.open, mode=0o600 if permissions else 0o666)
        ) as file:
            if permissions:
                grant(file.fileno(), permissions)
            yield file
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def cannot_write(path: Path, error: OSError) -> InvalidInputError:
    return InvalidInputError(f"{path}: cannot write: {error.strerror or error}")


def numbered_files(path: Path, others: Iterable[Path] = ()) -> list[Path]:
    """Those of FILE.1, FILE.2, ... that exist, or that have the name of one of the `others`."""
    candidates = list(others)
    with contextlib.suppress(OSError):
        candidates += path.parent.iterdir()
    numbered = re.compile(rf"{re.escape(path.name)}\.[1-9][0-9]*")
    return sorted({path.with_name(x.name) for x in candidates if numbered.fullmatch(x.name)})


def old_plans(path: Path, inputs: Iterable[Path]) -> list[Path]:
    """An earlier run's plan file and its numbered files."""
    if is_stream(path):
        return []
    kept, plans = list(filter(os.path.isfile, inputs)), []
    for file in [path, *numbered_files(path)]:
        with contextlib.suppress(OSError):
            if (
                file.is_file()
                and not any(map(file.samefile, kept))
                and _is_plan(file, file == path)
            ):
                plans.append(file)
    return plans


def remove_plan(path: Path) -> Permissions | None:
    """Gives the permissions that it had."""
    try:
        permissions = permissions_of(path)
        path.resolve().unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    return permissions


def _is_plan(file: Path, named: bool) -> bool:
    """Ours end with their cost. The file that was `named` may be any planner's, or a policy."""
    with file.open("rb") as stream:
        lines = [line for line in map(bytes.strip, stream) if line]
    ends_so = bool(lines and PLAN_END.fullmatch(lines[-1]))
    return all(map(PLAN_LINE.fullmatch, lines)) and (
        ends_so or (named and any(b"(" in x for x in lines))
    )
