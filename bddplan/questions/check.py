"""`bddplan check`: every error in the files, or if there is none, the likely mistakes."""

from collections.abc import Iterator

from bddplan.analysis.pipeline import Keep
from bddplan.errors import BddplanError, UnsupportedError
from bddplan.events import Event, Report, Warned
from bddplan.explaining import oracles
from bddplan.explaining.slips import Slip
from bddplan.lifted.counting import is_too_wide
from bddplan.pddl.lifted import ALWAYS, Goal, Problem
from bddplan.results.reviews import Review
from bddplan.review import rules
from bddplan.review.findings import review_of
from bddplan.review.idle import idle_actions
from bddplan.review.reading import Attempt, read_task
from bddplan.review.untimed import without_time
from bddplan.stages.analysing import analyse
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry, read
from bddplan.worker.requests import Brief


def review(brief: Brief, report: Report) -> Review:
    attempt = Attempt(brief.task) if isinstance(brief.task, Problem) else read_task(*brief.task)
    if (problem := attempt.problem) is None:
        return review_of(attempt.errors)
    warnings, slips = list(attempt.warnings), list(rules.in_domain(problem))

    def listen(event: Event) -> None:
        warnings.append(event.message) if isinstance(event, Warned) else report(event)

    if attempt.is_whole:
        slips += rules.in_problem(problem, attempt.declared)
        try:
            _refuse_outcomes(problem)
            slips += _once_grounded(without_time(problem), brief, listen)
        except BddplanError as error:
            return review_of([error], warnings, slips)
    return review_of([], warnings, slips)


def _refuse_outcomes(problem: Problem) -> None:
    if problem.extensions and any(
        e.choices for schema in problem.happenings for e in schema.effects
    ):
        raise UnsupportedError(
            f"{problem.name}: unsupported: oneof together with {problem.extensions[0]}"
        )


def _once_grounded(problem: Problem, brief: Brief, report: Report) -> Iterator[Slip]:
    if is_too_wide(problem):
        return
    reading = read(brief._replace(task=problem), report)
    grounded = ground(Inquiry(reading, Goal(problem.goal or ALWAYS, None)))
    task, grounder = grounded.task, grounded.formulas
    if task.escape is not None:
        return  # What a guessed range rules out may well happen.
    analysed = analyse(reading.run.quiet(), task, Keep.ALL_STATES).analysed
    both = [oracles.without_deletes(grounder, task), oracles.by_mutexes(grounder, analysed)]
    alive = {action.name[0] for action in analysed.task.actions if action.is_step}
    yield from idle_actions(problem, alive, both)
