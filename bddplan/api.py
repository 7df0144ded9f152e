"""The Python API. Each call runs in a worker process of its own, and never prints or exits.

A domain, problem or plan is a path or the text itself. With one file given, it is the problem, and
the domain is found beside it. A Tarski `Problem` may stand for both. `goal` replaces the problem's
goal. `progress` is called on the caller's thread, a few times a second. A limit is an outcome; bad
input raises.
"""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from bddplan.errors import LimitError, UsageError
from bddplan.formats.destinations import check_destinations
from bddplan.formats.files import is_stream, write_whole
from bddplan.options import GUARANTEES, Options, Restriction, checked_options
from bddplan.pddl.files import Given, Input, checked_source, from_text, paths_read
from bddplan.results import LIMITS, Plan, Result, Validation
from bddplan.results.explanations import Explanation
from bddplan.results.policies import Policy, PolicyResult
from bddplan.results.reviews import Review
from bddplan.results.spaces import Count, Exploration
from bddplan.worker import requests
from bddplan.worker.replies import as_kind, in_order, only, outcome_of
from bddplan.worker.requests import GoalSource, one_goal
from bddplan.worker.supervisor import Listener, Reply, Supervisor, ask
from bddplan.worker.waiting import in_time

# A file, or a whole problem as a `tarski.fstrips.Problem`.
Source = Given | Any
# One step or several, such as "(move a *)".
Steps = str | Iterable[str]


def solve(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    dot: bool = False,
    certificate: str | os.PathLike[str] | None = None,
    avoid: Steps = (),
    use: Steps = (),
    start_from: Given | Plan | Iterable[str] | None = None,
    progress: Listener | None = None,
) -> Result:
    """An optimal plan, or the proof that there is none. `dot` also draws the largest layer.

    With `certificate`, the proof is verified whatever that takes, and is written to that file.
    The plan has no step to `avoid`, and each to `use`. It is no worse than the one to `start_from`.
    """
    if certificate is not None:
        options = checked_options(options).certifying()
        inputs = paths_read(domain, problem, None if isinstance(goal, str) else goal, start_from)
        check_destinations([("the certificate", Path(certificate))], inputs)
    question = _solve(goal, avoid, use, start_from)._replace(
        dot=dot, certify=certificate is not None
    )
    result = only(in_order(ask(domain, problem, options, question, progress)))
    if certificate is not None and result.certificate:
        seconds = checked_options(options).time_limit if is_stream(Path(certificate)) else None
        write = partial(write_whole, Path(certificate), result.certificate)
        in_time(write, seconds, "the certificate was written")
    return result


def verify(
    domain: Source,
    problem: Given | None,
    certificate: Given | bytes,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    avoid: Steps = (),
    use: Steps = (),
    progress: Listener | None = None,
) -> Validation:
    """Check a certificate, without search. `message` says what it proves, or which rule fails.

    `goal`, `avoid`, `use` and the options for reading the task must be those of the solving run.
    """
    given = (
        Input("<certificate>", certificate)
        if isinstance(certificate, bytes)
        else checked_source("certificate", certificate)
    )
    question = requests.Verify(given, one_goal(goal), Restriction.of(avoid, use))
    replies = ask(domain, problem, options, question, progress)
    return replace(outcome_of(Validation, replies), lower_bound=None)


def solve_goals(
    domain: Source,
    problem: Given | None,
    goals: Iterable[GoalSource],
    options: Options | None = None,
    *,
    dot: bool = False,
    progress: Listener | None = None,
) -> Iterator[Result]:
    """A result for each goal, in order, all from one forward pass and within one limit."""
    every = [goals] if isinstance(goals, str | os.PathLike) else goals
    sources = [checked_source("a goal", source) for source in every]
    if not sources:
        return iter(())
    return in_order(ask(domain, problem, options, requests.Solve(tuple(sources), dot), progress))


def validate(
    domain: Source,
    problem: Given | None,
    plan: Given | Plan | Policy | Iterable[str],
    options: Options | None = None,
    *,
    guarantee: str | None = None,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Validation:
    """Check any planner's plan or policy against the problem as written."""
    if checked_options(options).brave:
        raise UsageError("checking a plan needs a known initial state")
    given = _plan_file(plan)
    guarantee = guarantee or (plan.guarantee if isinstance(plan, Policy) else None)
    _check_guarantee(guarantee or GUARANTEES[0])
    question = requests.Validate(one_goal(goal), given, guarantee)
    return outcome_of(Validation, ask(domain, problem, options, question, progress))


def explain(
    domain: Source,
    problem: Given | None,
    plan: Given | Plan | Iterable[str],
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Explanation:
    """What each step of any planner's plan serves and must follow, and whether it is needed."""
    options = checked_options(options)
    if options.brave or options.conformant:
        raise UsageError("explaining a plan needs a known initial state")
    question = requests.Explain(one_goal(goal), _plan_file(plan))
    return outcome_of(Explanation, ask(domain, problem, options, question, progress))


def check(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    progress: Listener | None = None,
) -> Review:
    """All errors and likely mistakes, without search. A single file may also be a domain."""
    return outcome_of(Review, ask(domain, problem, options, requests.Check(), progress))


def policy(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    guarantee: str = "strong-cyclic",
    universal: bool = False,
    goal: GoalSource | None = None,
    dot: bool = False,
    progress: Listener | None = None,
) -> PolicyResult:
    """Rules that give the guarantee from every initial state, or the proof that there are none."""
    _check_guarantee(guarantee)
    question = requests.FindPolicy(one_goal(goal), guarantee, universal, dot)
    result = outcome_of(PolicyResult, ask(domain, problem, options, question, progress))
    return replace(result, guarantee=guarantee)


def count(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Count:
    """The exact number of optimal plans."""
    replies = ask(domain, problem, options, requests.CountPlans(one_goal(goal)), progress)
    return outcome_of(Count, replies)


def explore(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    dot: bool = False,
    progress: Listener | None = None,
) -> Exploration:
    """Count the reachable states and the dead ends among them. Layers are by steps, not cost."""
    replies = ask(domain, problem, options, requests.Explore(one_goal(goal), dot), progress)
    return replace(outcome_of(Exploration, replies), lower_bound=None)


class Plans(Iterator[Plan]):
    """Plans as they are found. A limit raises LimitError. Once it has ended, `result` is set."""

    def __init__(self, replies: Generator[Reply, None, None]) -> None:
        self._replies = replies
        self.result: Result | None = None

    def __next__(self) -> Plan:
        reply = next(self._replies)
        if isinstance(reply, Plan):
            return reply
        self.result = as_kind(Result, reply)
        self.close()
        if self.result.status in LIMITS:
            raise LimitError(self.result.message, self.result.status)
        raise StopIteration

    def close(self) -> None:
        """Stop the search. Dropping the iterator does the same."""
        self._replies.close()


def plans(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    limit: int | None = None,
    loopless: bool = False,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Plans:
    """Every plan, cheapest first, or the first `limit`. There may be infinitely many."""
    if limit is not None and _whole("limit", limit) < 1:
        raise UsageError("limit must be at least 1")
    question = requests.Enumerate(one_goal(goal), limit, loopless)
    return Plans(ask(domain, problem, options, question, progress))


def improve(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    avoid: Steps = (),
    use: Steps = (),
    start_from: Given | Plan | Iterable[str] | None = None,
    progress: Listener | None = None,
) -> Plans:
    """Ever cheaper plans, as they are found. A limit raises only if there has been none.

    Once it has ended, `result` has the last plan with its final bound.
    """
    options = checked_options(options)
    options = options if options.improves else replace(options, anytime=True)
    return Plans(ask(domain, problem, options, _solve(goal, avoid, use, start_from), progress))


def sample(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    size: int = 1,
    seed: int = 0,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Plans:
    """Independent, uniform draws from all optimal plans. The same seed gives the same draws."""
    _whole("seed", seed)
    if _whole("size", size) < 1:
        raise UsageError("size must be at least 1")
    question = requests.Sample(one_goal(goal), size, seed)
    return Plans(ask(domain, problem, options, question, progress))


class ForwardPass:
    """Keeps its layers to answer goal after goal. The time limit holds for each goal.

    Use it in a `with` block, or call `close`. After a limit, the next goal starts from scratch.
    """

    def __init__(
        self, domain: Source, problem: Given | None = None, options: Options | None = None
    ) -> None:
        self._supervisor = Supervisor(domain, problem, options)

    def solve(self, goal: GoalSource | None = None, *, progress: Listener | None = None) -> Result:
        """An optimal plan for this formula, or for the problem's own goal."""
        with self._supervisor.turn:
            replies = self._supervisor.ask(
                requests.Solve(one_goal(goal), keep_layers=True), progress
            )
            return only(in_order(replies))

    def close(self) -> None:
        self._supervisor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _solve(
    goal: GoalSource | None,
    avoid: Steps,
    use: Steps,
    start_from: Given | Plan | Iterable[str] | None,
) -> requests.Solve:
    given = None if start_from is None else _plan_file(start_from)
    return requests.Solve(one_goal(goal), restriction=Restriction.of(avoid, use), start_from=given)


def _check_guarantee(guarantee: str) -> None:
    if guarantee not in GUARANTEES:
        raise UsageError(f"guarantee must be one of {', '.join(GUARANTEES)}")


def _whole(name: str, value: int) -> int:
    if not isinstance(value, int):
        raise TypeError(f"{name} must be an int, not {type(value).__name__}")
    return value


def _plan_file(plan: Given | Plan | Policy | Iterable[str]) -> Given:
    if isinstance(plan, Plan | Policy) or plan == "":
        return from_text("<plan>", str(plan))
    if isinstance(plan, str | os.PathLike | Input):
        return plan
    steps = list(plan) if isinstance(plan, Iterable) and not isinstance(plan, Mapping) else [plan]
    if not all(isinstance(step, str) for step in steps):
        raise TypeError('a plan must be a path, a text, a Plan, or steps such as "(move a b)"')
    return from_text("<plan>", "\n".join(map(str, steps)))
