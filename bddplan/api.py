"""The Python API. Each call runs in a worker process of its own, and never prints or exits.

A domain, problem or plan is a path or the text itself. With one file given, it is the problem, and
the domain is found beside it. A Tarski `Problem` may stand for both. `goal` replaces the problem's
goal. `progress` is called on the caller's thread, a few times a second. A limit is an outcome; bad
input raises.
"""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from bddplan.errors import LimitError, UsageError
from bddplan.formats.destinations import check_destinations
from bddplan.formats.files import write_whole
from bddplan.options import GUARANTEES, Options, checked_options
from bddplan.pddl.files import Given, Input, checked_source, from_text, paths_read
from bddplan.results import LIMITS, Plan, Result, Validation
from bddplan.results.policies import Policy, PolicyResult
from bddplan.results.reviews import Review
from bddplan.results.spaces import Count, Exploration
from bddplan.worker import requests
from bddplan.worker.replies import as_kind, in_order, only
from bddplan.worker.requests import GoalSource
from bddplan.worker.supervisor import Listener, Reply, Supervisor, ask

# A file, or a whole problem as a `tarski.fstrips.Problem`.
Source = Given | Any


def solve(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    dot: bool = False,
    certificate: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
) -> Result:
    """An optimal plan, or the proof that there is none. `dot` also draws the largest layer.

    With `certificate`, the proof is verified whatever that takes, and is written to that file.
    """
    if certificate is not None:
        options = checked_options(options).certifying()
        inputs = paths_read(domain, problem, None if isinstance(goal, str) else goal)
        check_destinations([("the certificate", Path(certificate))], inputs)
    question = requests.Solve(_goal(goal), dot, certify=certificate is not None)
    result = only(in_order(ask(domain, problem, options, question, progress)))
    if certificate is not None and result.certificate:
        write_whole(Path(certificate), result.certificate)
    return result


def verify(
    domain: Source,
    problem: Given | None,
    certificate: Given | bytes,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Validation:
    """Check a certificate, without search. `message` says what it proves, or which rule fails.

    `goal`, and the options that change how the task is read, must be those of the solving run.
    """
    given = (
        Input("<certificate>", certificate)
        if isinstance(certificate, bytes)
        else checked_source("certificate", certificate)
    )
    replies = ask(domain, problem, options, requests.Verify(given, _goal(goal)), progress)
    return replace(as_kind(Validation, list(replies)[-1]), lower_bound=None)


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
    replies = ask(
        domain,
        problem,
        options,
        requests.Validate(_goal(goal), given, guarantee),
        progress,
    )
    return as_kind(Validation, list(replies)[-1])


def check(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    progress: Listener | None = None,
) -> Review:
    """All errors and likely mistakes, without search. A single file may also be a domain."""
    return as_kind(Review, list(ask(domain, problem, options, requests.Check(), progress))[-1])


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
    question = requests.FindPolicy(_goal(goal), guarantee, universal, dot)
    result = as_kind(PolicyResult, list(ask(domain, problem, options, question, progress))[-1])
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
    replies = ask(domain, problem, options, requests.CountPlans(_goal(goal)), progress)
    return as_kind(Count, list(replies)[-1])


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
    replies = ask(domain, problem, options, requests.Explore(_goal(goal), dot), progress)
    return replace(as_kind(Exploration, list(replies)[-1]), lower_bound=None)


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
    return Plans(
        ask(
            domain,
            problem,
            options,
            requests.Enumerate(_goal(goal), limit, loopless),
            progress,
        )
    )


def improve(
    domain: Source,
    problem: Given | None = None,
    options: Options | None = None,
    *,
    goal: GoalSource | None = None,
    progress: Listener | None = None,
) -> Plans:
    """Ever cheaper plans, as they are found. A limit raises only if there has been none.

    Once it has ended, `result` has the last plan with its final bound.
    """
    options = checked_options(options)
    options = options if options.improves else replace(options, anytime=True)
    return Plans(ask(domain, problem, options, requests.Solve(_goal(goal)), progress))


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
    return Plans(ask(domain, problem, options, requests.Sample(_goal(goal), size, seed), progress))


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
            replies = self._supervisor.ask(requests.Solve(_goal(goal), keep_layers=True), progress)
            return only(in_order(replies))

    def close(self) -> None:
        self._supervisor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _check_guarantee(guarantee: str) -> None:
    if guarantee not in GUARANTEES:
        raise UsageError(f"guarantee must be one of {', '.join(GUARANTEES)}")


def _goal(source: GoalSource | None) -> requests.Goals:
    return () if source is None else (checked_source("goal", source),)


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
