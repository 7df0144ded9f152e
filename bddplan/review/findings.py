"""Turns errors and warnings into the findings of a review, in the order of their places."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from bddplan.errors import BddplanError
from bddplan.explaining.slips import Slip
from bddplan.results.reviews import Finding, Review

LOCATED = re.compile(r"(.*?:\d+:\d+): (?:warning: )?(.*)")
# What is said of more lines of a file than this is said once, and names at most so many of them.
MAX_REPEATS, MAX_LINES = 3, 20


def review_of(
    errors: Sequence[BddplanError], warnings: Iterable[str] = (), slips: Iterable[Slip] = ()
) -> Review:
    findings = [_finding("error", str(error)) for error in errors]
    findings += [_finding("warning", warning) for warning in warnings]
    findings += [Finding(str(place), "warning", text) for place, text in slips]
    statuses = {error.status for error in errors}
    return Review(
        status="invalid" if "invalid" in statuses else "unsupported" if errors else "solved",
        findings=tuple(_folded(sorted(dict.fromkeys(findings), key=Finding.position))),
    )


def _finding(severity: str, message: str) -> Finding:
    """A message starts with its place, if it has one, and may go on with an excerpt."""
    line = message.partition("\n")[0]
    if match := LOCATED.fullmatch(line):
        return Finding(match[1], severity, match[2])
    name, _, text = line.partition(": ")
    return Finding(f"{name}:1:1", severity, text)


def _folded(findings: Sequence[Finding]) -> Iterator[Finding]:
    alike: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        alike.setdefault((finding.position()[0], finding.text), []).append(finding)
    for finding in findings:
        repeats = alike[finding.position()[0], finding.text]
        if len(repeats) <= MAX_REPEATS:
            yield finding
        elif finding is repeats[0]:
            lines = list(dict.fromkeys(str(n) for x in repeats for n in x.position()[1][:1]))
            where = ", ".join(lines[:MAX_LINES]) + " ..." * (len(lines) > MAX_LINES)
            times = f"{len(repeats)} times, in line{'s' * (len(lines) > 1)} {where}"
            yield replace(finding, text=f"{finding.text} ({times})")
