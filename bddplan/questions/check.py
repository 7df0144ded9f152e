"""`bddplan check`: every error in the files, or if there is none, the likely mistakes."""

import re
from collections.abc import Iterator

from bddplan.analysis.pipeline import Keep
from bddplan.errors import BddplanError, UnsupportedError
from bddplan.events import Event, Report, Warned
from bddplan.explaining import oracles, slips
from bddplan.explaining.slips import Slip
from bddplan.explaining.supply import Supply
from bddplan.pddl.dialect import EVERYTHING
from bddplan.pddl.lifted import ALWAYS, Goal, Problem
from bddplan.pddl.reader import read_leniently
from bddplan.results.reviews import Finding, Review
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry, Reading, read
from bddplan.worker.requests import Brief

LOCATED = re.compile(r"(.*?:\d+:\d+): (?:warning: )?(.*)")
# A domain that a program has grounded may have hundreds of actions that never apply.
MAX_IDLE_ACTIONS = 10


def review(brief: Brief, report: Report) -> Review:
    warnings: list[str] = []
    errors: list[BddplanError] = []
    problem: Problem | None
    if isinstance(brief.task, Problem):
        problem, whole = brief.task, True
    else:
        problem, whole = read_leniently(*brief.task, warnings.append, errors.append)
        if any(error.status == "unsupported" for error in errors):
            warnings, errors, overlapping = [], [], EVERYTHING._replace(sequential=False)
            problem, whole = read_leniently(
                *brief.task, warnings.append, errors.append, overlapping
            )
    found: list[Slip] = []
    if problem and not errors:
        found += slips.unused_parameters(problem)

        def listen(event: Event) -> None:
            warnings.append(event.message) if isinstance(event, Warned) else report(event)

        try:
            found += _in_problem(read(brief._replace(task=problem), listen)) if whole else []
        except BddplanError as error:
            errors.append(error)
    findings = [_finding("error", str(error)) for error in errors]
    findings += [_finding("warning", warning) for warning in warnings]
    findings += [Finding(str(place), "warning", text) for place, text in found]
    statuses = {error.status for error in errors}
    return Review(
        status="invalid" if "invalid" in statuses else "unsupported" if errors else "solved",
        findings=tuple(sorted(dict.fromkeys(findings), key=_position)),
    )


def _in_problem(reading: Reading) -> Iterator[Slip]:
    problem = reading.problem
    supply = Supply(problem)
    yield from slips.empty_types(problem)
    never_true = list(slips.never_true(supply))
    yield from never_true
    yield from slips.never_set(problem)
    if problem.is_timed:
        return
    if problem.extensions and any(
        e.choices for schema in problem.happenings for e in schema.effects
    ):
        raise UnsupportedError(
            f"{problem.name}: unsupported: oneof together with {problem.extensions[0]}"
        )
    grounded = ground(Inquiry(reading, Goal(problem.goal or ALWAYS, None)))
    task, grounder = grounded.task, grounded.formulas
    if task.escape is not None:
        return  # What a guessed range rules out may well happen.
    analysed = analyse(reading.run.quiet(), task, Keep.ALL_STATES).analysed
    both = [oracles.without_deletes(grounder, task), oracles.by_mutexes(grounder, analysed)]
    alive = {action.name[0] for action in analysed.task.actions if action.is_step}
    idle = [
        schema
        for schema in problem.schemas
        if schema.name not in alive
        and all(v.type.objects for v in schema.parameters + schema.hidden)
    ]
    for schema in idle[:MAX_IDLE_ACTIONS]:
        if found := slips.blocker(supply, both, schema):
            yield found[0], f"'{schema.name}' can never apply: {found[1]}"
    if more := idle[MAX_IDLE_ACTIONS:]:
        yield more[0].place, f"'{more[0].name}' and {len(more) - 1} more actions can never apply"


def _finding(severity: str, message: str) -> Finding:
    """A message starts with its place, if it has one, and may go on with an excerpt."""
    line = message.partition("\n")[0]
    if match := LOCATED.fullmatch(line):
        return Finding(match[1], severity, match[2])
    name, _, text = line.partition(": ")
    return Finding(f"{name}:1:1", severity, text)


def _position(finding: Finding) -> tuple[str, list[int]]:
    name, *numbers = finding.place.rsplit(":", 2)
    return name, [int(number) for number in numbers if number.isdigit()]
