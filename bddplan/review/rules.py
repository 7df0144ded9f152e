"""The warnings that need no grounding."""

from collections.abc import Iterator, Mapping

from bddplan.explaining.slips import Slip
from bddplan.explaining.supply import Supply
from bddplan.pddl.lifted import Problem
from bddplan.pddl.source import Place
from bddplan.review import idle, motion, resources, unread
from bddplan.review.untimed import without_time


def in_domain(problem: Problem) -> Iterator[Slip]:
    yield from unread.unused_parameters(problem)
    yield from motion.arrivals_without_leaving(problem)
    yield from resources.unguarded_falls(problem)


def in_problem(problem: Problem, declared: Mapping[str, Place]) -> Iterator[Slip]:
    if problem.goal is None:
        yield problem.place, "the problem has no (:goal ...)"
    yield from unread.unread_names(problem, declared)
    yield from idle.empty_types(problem)
    yield from idle.never_true(Supply(without_time(problem)))
    yield from idle.never_set(problem)
