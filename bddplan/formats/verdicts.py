"""The answers of `test` and `diff` as JSON, as JUnit's XML and as GitHub's workflow commands."""

import re
from collections.abc import Iterator, Sequence

from bddplan.formats.annotations import Level, annotation
from bddplan.formats.junit import Case, junit_text
from bddplan.formats.records import FORMAT, Record
from bddplan.results.properties import Diff, Verdict

LOCATED = re.compile(r"(.*?:\d+:\d+): (?:warning: )?((?s:.*))")


def verdict_record(verdict: Verdict) -> Record:
    keys = "name problem holds verified trace state path kind place unmet status message warnings"
    record = {"format": FORMAT} | {key: getattr(verdict, key) for key in keys.split()}
    record["causes"] = list(map(vars, verdict.causes))
    more = {key: getattr(verdict, key) for key in ("cost", "assumed", "scope", "limit")}
    return record | {key: value for key, value in more.items() if value is not None}


def comparison_record(comparison: Diff) -> Record:
    keys = "same difference trace verified status limit message warnings"
    record = {"format": FORMAT} | {key: getattr(comparison, key) for key in keys.split()}
    record |= {"old": comparison.old._asdict(), "new": comparison.new._asdict()}
    return record | {"causes": list(map(vars, comparison.causes))}


def to_junit(verdicts: Sequence[Verdict]) -> str:
    """A check that is left open is an error: a server would show a skipped one as green."""

    def case(verdict: Verdict) -> Case:
        group, seconds = verdict.path, verdict.stats.seconds.get("total", 0)
        text = "\n".join([verdict.place, *verdict.details(), *verdict.warnings])
        if verdict.holds and not verdict.limit:
            return Case(group, verdict.name, seconds, "system-out", None, text)
        message = (verdict.message or "").partition("\n")[0]
        is_failure = verdict.holds is False
        return Case(
            group, verdict.name, seconds, "failure" if is_failure else "error", message, text
        )

    return junit_text(list(map(case, verdicts)))


def annotations_of(verdict: Verdict, news: Sequence[str]) -> Iterator[str]:
    """`news` are its warnings, and its error, that no earlier verdict had."""
    for text in news:
        yield _located("warning" if text in verdict.warnings else "error", text, verdict.place)
    if (not verdict or verdict.limit) and verdict.status not in ("invalid", "error"):
        outcome = "fails" if verdict.holds is False else "is left open"
        text = "\n".join([f"{outcome} for {verdict.path}", *verdict.details()])
        yield annotation("error", verdict.place, text, verdict.name)


def error_annotation(message: str) -> str:
    return _located("error", message, "")


def _located(level: Level, message: str, otherwise: str) -> str:
    match = LOCATED.fullmatch(message)
    return annotation(level, *(match.groups() if match else (otherwise, message)))
