"""`check` for many files and folders, and its findings as annotations."""

# ruff: noqa: PTH112, PTH113 - Path raises on a name that is too long, or that may not be read

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from bddplan import api
from bddplan.batch.discovery import absolute, files_under, headings, is_problem
from bddplan.errors import BddplanError, InvalidInputError, UsageError
from bddplan.formats.annotations import annotation
from bddplan.options import Options, checked_options
from bddplan.pddl.files import find_domain
from bddplan.results import Status
from bddplan.results.reviews import Finding, Review
from bddplan.worker.supervisor import Listener

# The first of these that any task has is the status of them all.
GRAVEST_FIRST: tuple[Status, ...] = ("error", "invalid", "unsupported", "memory", "timeout")


class Pair(NamedTuple):
    """The arguments of one `check`. A domain alone is given as both."""

    domain: Path
    problem: Path | None


def check_all(
    paths: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    options: Options | None = None,
    *,
    progress: Listener | None = None,
) -> Review:
    """One review of the problems under these paths, each with its domain, and of the other domains.

    The limits hold for each task. A file that cannot be read is a finding, and raises nothing.
    """
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    if not given:
        raise UsageError("there is nothing to check: give at least one file or folder")
    options = checked_options(options)
    try:
        pairs = [Pair(*given)] if _is_one_task(given) else list(_pairs(given))
    except InvalidInputError as error:
        return _failed(error, given[0])
    reviews = {pair: _review(pair, options, progress) for pair in pairs}
    return reviews[pairs[0]] if len(reviews) == 1 else _together(reviews)


def github_annotations(review: Review) -> str:
    """The findings as workflow commands, one a line."""
    lines = [
        annotation(
            "error" if finding.severity == "error" else "warning", finding.place, finding.text
        )
        for finding in review.findings
    ]
    return "".join(f"{line}\n" for line in lines)


def _is_one_task(paths: Sequence[Path]) -> bool:
    """Two files are, unless they are of one kind or the problem is plainly another domain's."""
    if len(paths) != 2 or any(map(os.path.isdir, paths)):
        return False
    first, second = map(headings, paths)
    if first and first.keys() - {":domain"} == second.keys() - {":domain"}:
        return False
    for domain, problem, path in (first, second, paths[1]), (second, first, paths[0]):
        named, beside = problem.get(":domain"), find_domain(path)
        if (
            beside
            and named
            and named == headings(beside).get("domain") != domain.get("domain", named)
        ):
            return False
    return True


def _pairs(paths: Sequence[Path]) -> Iterator[Pair]:
    """A problem with no domain beside it takes the only one of the name that it asks for."""
    found = [file for x in paths for file in (files_under(x) if os.path.isdir(x) else [x])]
    files = {absolute(file): file for file in found}
    if not files:
        raise InvalidInputError(f"{paths[0]}: found no .pddl files")
    named: dict[str | None, list[Path]] = {}
    problems = []
    for file in files.values():
        if is_problem(file) or not os.path.isfile(file):
            problems.append(file)
        else:
            named.setdefault(headings(file).get("domain"), []).append(file)
    used = set()
    for problem in problems:
        heading = headings(problem)
        namesakes = named.get(heading.get(":domain", ""), [])
        domain = find_domain(problem) or (namesakes[0] if len(namesakes) == 1 else None)
        if domain is None or "domain" in heading or not os.path.isfile(problem):
            yield Pair(problem, None)
        else:
            used.add(absolute(domain))
            yield Pair(files.get(absolute(domain), domain), problem)
    yield from (Pair(x, x) for group in named.values() for x in group if absolute(x) not in used)


def _review(pair: Pair, options: Options, progress: Listener | None) -> Review:
    try:
        return api.check(*pair, options, progress=progress)
    except UsageError:
        raise
    except BddplanError as error:
        return _failed(error, pair.problem or pair.domain)


def _failed(error: BddplanError, file: Path) -> Review:
    """Bad input names its file first."""
    name, _, text = str(error).partition(": ")
    if not isinstance(error, InvalidInputError):
        name, text = str(file), str(error)
    finding = Finding(name if name.endswith(":1:1") else f"{name}:1:1", "error", text)
    return Review(status=cast(Status, error.status), findings=(finding,))


def _together(reviews: dict[Pair, Review]) -> Review:
    """What is found in a domain is told once, and names its problems unless it holds for all."""
    finders: dict[Finding, list[Pair]] = {}
    for pair, review in reviews.items():
        for finding in review.findings:
            finders.setdefault(finding, []).append(pair)
    tasks = Counter(str(pair.domain) for pair in reviews)
    findings = []
    for finding, (first, *others) in finders.items():
        is_general = 1 + len(others) >= tasks[finding.position()[0]]
        which = f" (with {first.problem}{f' and {len(others)} more' * bool(others)})"
        findings.append(finding if is_general else replace(finding, text=finding.text + which))
    statuses = {review.status for review in reviews.values()}
    cut_short = [f"{x.problem or x.domain}: {y.message}" for x, y in reviews.items() if y.message]
    return Review(
        status=next((status for status in GRAVEST_FIRST if status in statuses), "solved"),
        message="\n".join(cut_short) or None,
        findings=tuple(sorted(findings, key=Finding.position)),
    )
