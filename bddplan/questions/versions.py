"""`bddplan diff`: whether two versions of a task behave alike, and the figures of each."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from bddplan import checker
from bddplan.errors import InvalidInputError, UnsupportedError
from bddplan.events import Provisional, Report, Retracted, Stage
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import Input
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import NUMBERS, Problem, atom_text
from bddplan.pddl.reader import read_problem
from bddplan.properties.listing import count_states
from bddplan.questions.explore import explore
from bddplan.questions.plan import one_plan
from bddplan.questions.properties import shortest_plan
from bddplan.results import Cost
from bddplan.results.properties import Diff
from bddplan.stages.inquiry import Reading, ask
from bddplan.stages.run import Run
from bddplan.task import INFINITE
from bddplan.transforms.properties import has_outcomes, without_preferences
from bddplan.versions.blame import Blame
from bddplan.versions.clauses import Version
from bddplan.versions.renaming import guess_renaming
from bddplan.versions.schedules import telling_schedule
from bddplan.versions.search import Comparer, Likeness
from bddplan.versions.wording import way_of
from bddplan.worker.requests import Brief, Compare, Solve

# The figures get this long, or as long as the verdict took.
FIGURES_SECONDS = 2.0
# Once a schedule has told the versions apart, the search for a shorter trace gets at least this.
SHORTENING_SECONDS = 3.0
ONE_TEXT = "they differ at most in layout, in order and in names"
ALIKE = "the same steps apply, reach the goal and cost the same"
OVERLAP = "no difference was found, but where actions overlap, only equal texts show there is none"
Files = tuple[Input, Input]


def compare(brief: Brief, report: Report, request: Compare) -> Diff:
    run = Run(brief.options.resolved(), report)
    report(Stage("parse"))
    assert not isinstance(brief.task, Problem)
    old, new = _versions(run, brief.task, request.files, run.options.sequential)
    comparison = _compared(run, old, new, (brief.task, request.files))
    if not request.figures:
        return comparison
    end = run.seconds + max(FIGURES_SECONDS, run.seconds)
    report(Provisional(comparison, end - run.seconds))
    report(Stage("figures"))
    for comparison in _with_figures(run, comparison, old.problem, new.problem):  # noqa: B020
        report(Provisional(comparison, end - run.seconds))
    return comparison


def _versions(run: Run, old: Files, new: Files, sequential: bool) -> tuple[Version, Version]:
    dialect = Dialect(True, True, sequential, any_metric=run.options.shortest)
    one, other = (read_problem(*files, run.warn, dialect) for files in (old, new))
    for problem in (one, other):
        read_goals(problem, (), run.warn)
    return Version("old", one), Version("new", other)


def _compared(run: Run, old: Version, new: Version, files: tuple[Files, Files]) -> Diff:
    run.report(Stage("search"))
    same = Diff(
        status="solved", same=True, message=ONE_TEXT, verified=run.options.verify != "never"
    )
    if checker.have_one_text(old.problem, new.problem, {}):
        return same
    renaming = guess_renaming(old, new)
    if checker.have_one_text(old.problem, new.problem, renaming):
        return same
    if not (old.problem.is_timed or new.problem.is_timed):
        return _searched(run, old, new, renaming)
    changes = tuple(Blame(old, new, renaming).changes())
    so_far = Diff(status="unsupported", message=OVERLAP, causes=changes)
    if (found := telling_schedule(run, old, new)) is not None:
        so_far = replace(found, causes=changes)
        run.report(Provisional(so_far, max(SHORTENING_SECONDS, run.seconds)))
    return _one_at_a_time(run, files, so_far)


def _one_at_a_time(run: Run, files: tuple[Files, Files], so_far: Diff) -> Diff:
    """Steps that do not overlap are a schedule too. So a difference in them is a real one."""
    try:
        old, new = _versions(run.aside(), *files, sequential=True)
    except UnsupportedError:
        return so_far
    # Without a metric, a schedule costs its length, which the durations of the steps say.
    is_unpriced = run.options.shortest or not (old.problem.aim and new.problem.aim)
    run = run.with_options(shortest=is_unpriced, verify="never")
    if not (found := _searched(run, old, new, guess_renaming(old, new))).same:
        return found
    way_out = "; one at a time they behave alike, and --sequential asks for no more"
    return replace(so_far, message=OVERLAP + way_out) if so_far.same is None else so_far


def _searched(run: Run, old: Version, new: Version, renaming: dict[str, str]) -> Diff:
    def comparison(found: Likeness) -> Diff:
        if found.parting is None:
            return Diff(status="solved", same=True, message=ALIKE, verified=found.verified)
        way, message = way_of(found.parting)
        return Diff(
            status="solved",
            same=False,
            difference=way,
            message=message + "; a shorter trace may exist" * (not found.is_shortest),
            trace=tuple(map(atom_text, found.parting.steps)),
            causes=tuple(Blame(old, new, renaming).causes(found.parting)),
        )

    def on_news(found: Likeness, is_last: bool) -> None:
        news = (
            Retracted()
            if found.reason
            else Provisional(comparison(found), 0 if is_last else INFINITE)
        )
        run.report(news)

    return comparison(Comparer(run, old, new, shortest_plan, on_news).outcome(renaming))


def _with_figures(run: Run, comparison: Diff, old: Problem, new: Problem) -> Iterator[Diff]:
    """With one more figure each time. One that `solve` or `explore` refuses stays unknown."""
    aside = run.aside(verify="never")
    for key, find in (("cost", _cost), ("reachable_states", _states)):
        for side, problem in (("old", old), ("new", new)):
            with contextlib.suppress(UnsupportedError, InvalidInputError):
                is_known = comparison.same and (side, key) == ("new", "cost")
                figure = comparison.old.cost if is_known else find(aside, problem)
                figures = getattr(comparison, side)._replace(**{key: figure})
                yield (comparison := replace(comparison, **{side: figures}))


def _cost(run: Run, problem: Problem) -> Cost | None:
    if problem.start.unknown or has_outcomes(problem):
        return None
    result = one_plan(ask(Reading(run, problem)), Solve(causes=False), alone=False)
    return result.cost if result.optimal else None


def _states(run: Run, problem: Problem) -> int | None:
    problem = without_preferences(problem)
    if problem.is_timed:
        return None
    if set(problem.extensions) - {NUMBERS} or (problem.extensions and has_outcomes(problem)):
        return count_states(problem)
    reading = Reading(run.with_options(shortest=True), problem)
    return explore(ask(reading), dot=False).reachable_states
