"""Finds and loads the user's files, as bytes."""

import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from bddplan.errors import InvalidInputError

# The largest competition files have a few megabytes.
MAX_BYTES = 64 * 2**20
MAX_CERTIFICATE_BYTES = 256 * 2**20


class Input(NamedTuple):
    """A file's content, and the name that errors give it."""

    name: str
    data: bytes


Given = str | os.PathLike[str] | Input


def checked_source(name: str, given: Given) -> Given:
    if not isinstance(given, str | os.PathLike | Input):
        raise TypeError(f"{name} must be a path or a text, not {type(given).__name__}")
    return given


def is_text(given: str) -> bool:
    """Whether a string is PDDL or a plan rather than a path."""
    looks_so = "\n" in given or re.search(r"^\s*[(;{]|\(\s*define\s", given, re.IGNORECASE)
    return bool(looks_so) and not os.path.exists(given)  # noqa: PTH110 - Path raises on long text


def from_text(name: str, text: str) -> Input:
    return Input(name, text.encode(errors="replace"))


def load(given: Given, role: str, most: int | None = None) -> Input:
    """Read a path, a pipe or `-` for standard input, or wrap text."""
    if isinstance(given, Input):
        return given
    if isinstance(given, str) and is_text(given):
        return from_text(f"<{role}>", given)
    name, most = os.fspath(given), most or MAX_BYTES
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InvalidInputError(f"{name}: cannot read the {role} file: {reason}") from None
    if len(data) > most:
        raise InvalidInputError(f"{name}: larger than the input limit of {most >> 20} MiB")
    return Input("<stdin>" if name == "-" else name, data)


def load_task(domain: Given, problem: Given | None) -> tuple[Input, Input]:
    """Load both files. One given alone is the problem, or holds both."""
    if problem is not None:
        return load(domain, "domain"), load(problem, "problem")
    alone = load(domain, "problem")
    # Without its zero bytes, a file in UTF-16 or UTF-32 reads like any other.
    if re.search(rb"(?im)^[^;\r\n]*\(\s*define\s*\(\s*domain\s", alone.data.replace(b"\0", b"")):
        return alone, alone
    found = find_domain(Path(alone.name))
    if found is None:
        raise InvalidInputError(
            f"{alone.name}: found no domain file for this problem. "
            "Give the domain first, or put it beside the problem as domain.pddl"
        )
    return load(found, "domain"), alone


def paths_read(domain: object, problem: object, *further: object) -> list[Path]:
    """The files that a run may read. Of a problem that is given alone, also its domain."""
    paths = [
        Path(given)
        for given in (domain, problem, *further)
        if isinstance(given, os.PathLike) or (isinstance(given, str) and not is_text(given))
    ]
    is_alone = problem is None and isinstance(domain, str | os.PathLike) and Path(domain) in paths
    found = find_domain(paths[0]) if is_alone else None
    return [*paths, found] if found else paths


def find_domain(problem: Path) -> Path | None:
    """The domain file that the competitions' layouts pair with a problem.

    One that is named after the problem comes before one that the whole folder shares.
    """
    names = [f"{problem.stem}-domain.pddl", f"domain_{problem.name}", f"domain-{problem.name}"]
    # A number is never cut in two: p01-domain.pddl is for p01-airport.pddl, and not for p010.pddl.
    if prefix := re.match(r"..\d+|...", problem.name):
        names.append(f"{prefix[0]}-domain.pddl")
    numbered = re.fullmatch(r"instance-(\d+)\.pddl", problem.name)
    if numbered and problem.resolve().parent.name == "instances":
        names += [f"../domains/domain-{numbered[1]}.pddl", "domain.pddl", "../domain.pddl"]
    else:
        names.append("domain.pddl")
    for name in names:
        path = problem.parent / name
        if os.path.isfile(path):  # noqa: PTH113 - Path raises on a name that is too long
            tidy = Path(os.path.normpath(path))
            return tidy if tidy.is_file() and tidy.samefile(path) else path
    return None
