"""Finds the problems under some paths, and names them so that results compare across machines."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bddplan.errors import InvalidInputError
from bddplan.pddl.files import load
from bddplan.pddl.source import decode

_HEADING = re.compile(r"(?i)\(\s*(?:define\s*\(?\s*(domain|problem)|(:domain))\s*([^\s()]*)")


class Entry(NamedTuple):
    """A problem to run. `domain` is the name of the folder that it is grouped under."""

    name: str
    domain: str
    problem: Path


def find_problems(paths: Sequence[Path]) -> list[Entry]:
    """A name is relative to its PATH. If two would be equal, all start at a common folder."""
    found: dict[Path, tuple[Path, Path]] = {}
    for path in paths:
        if not path.exists():
            raise InvalidInputError(f"{path}: no such file or folder")
        root = absolute(path if path.is_dir() else path.parent)
        for file in files_under(path) if path.is_dir() else [path]:
            if is_problem(file):
                found.setdefault(absolute(file), (root, file))
    if not found:
        raise InvalidInputError(f"found no problem files under {', '.join(map(str, paths))}")
    names = [full.relative_to(root) for full, (root, _) in found.items()]
    if len(set(names)) < len(names):
        common = os.path.commonpath([root for root, _ in found.values()])
        names = [full.relative_to(common) for full in found]
    return [
        Entry(name.as_posix(), _domain_name(full, root), file)
        for name, (full, (root, file)) in zip(names, found.items(), strict=True)
    ]


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts p2 before p10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


def absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 - a link keeps the name that it was given


def _domain_name(problem: Path, root: Path) -> str:
    folder = problem.parent.parent if problem.parent.name == "instances" else problem.parent
    return folder.relative_to(root).as_posix() if root in folder.parents else folder.name


def files_under(folder: Path) -> list[Path]:
    """Links are followed, each folder once. Hidden files and folders are passed over."""

    def refuse(error: OSError) -> None:
        raise InvalidInputError(f"{error.filename}: cannot read the folder: {error.strerror}")

    files, seen = [], {folder.resolve()}
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        for name in sorted(folders):
            real = Path(parent, name).resolve()
            if name.startswith(".") or real in seen:
                folders.remove(name)
            seen.add(real)
        folders.sort()
        files += [Path(parent, n) for n in names if n.lower().endswith(".pddl") and n[0] != "."]
    return sorted(files, key=lambda file: natural_order(str(file)))


def is_problem(file: Path) -> bool:
    """The content decides. A broken file is a task, to get its line, unless named as a domain."""
    if file.exists() and not file.is_file():
        return False
    if defined := headings(file).keys() - {":domain"}:
        return "problem" in defined
    return not re.search(r"(?i)^domain([-_].*)?$|-domain$", file.stem)


def headings(file: Path) -> dict[str, str]:
    """The names after "domain" and "problem" in its definitions, and after ":domain".

    A pipe has none, as it can be read only once.
    """
    try:
        text = decode(load(file, "problem")).text if os.path.isfile(file) else ""  # noqa: PTH113
    except InvalidInputError:
        return {}
    found = _HEADING.findall(re.sub(r";[^\n]*", "", text))
    return {(defined or named).lower(): name.lower() for defined, named, name in found}
