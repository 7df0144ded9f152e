"""Turns a worker's replies into the results that were asked for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from bddplan.errors import UsageError
from bddplan.events import Answered, Asked
from bddplan.results import Outcome, Plan, Result
from bddplan.worker.supervisor import Reply

Kind = TypeVar("Kind", bound=Outcome)


def as_kind(kind: type[Kind], reply: Reply) -> Kind:
    """A limit ends any question with a plain outcome, which becomes an empty one of this kind."""
    return reply if isinstance(reply, kind) else kind(**vars(reply))


def outcome_of(kind: type[Kind], replies: Iterator[Reply]) -> Kind:
    *_, last = replies
    return as_kind(kind, last)


def in_order(replies: Iterator[Reply]) -> Iterator[Result]:
    """Put the answers to several goals in order. The last waits for the drawing, if any."""
    goals: tuple[str | None, ...] = ()
    early: dict[int, Result] = {}
    given = 0
    for reply in replies:
        if isinstance(reply, Asked):
            goals = reply.goals
        elif isinstance(reply, Answered):
            early[reply.number] = reply.result
            while given in early and given < len(goals) - 1:
                yield early.pop(given)
                given += 1
        elif isinstance(reply, Plan):
            continue
        elif not goals:
            yield as_kind(Result, reply)
        else:
            ending = as_kind(Result, reply)
            for number in range(given, len(goals)):
                result = early.get(number, replace(ending, goal=goals[number]))
                yield replace(result, dot=ending.dot, warnings=ending.warnings)


def only(results: Iterator[Result]) -> Result:
    first, *others = results
    if others:
        raise UsageError(f"expected one goal, found {1 + len(others)}; use solve_goals for several")
    return first
