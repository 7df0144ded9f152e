"""Looks for one fact or one value in `:init` that gives a task with numbers a plan."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import InvalidInputError, UnsupportedError
from bddplan.explaining.chains import Chain
from bddplan.explaining.repairs import MARGIN_SECONDS, costs_of
from bddplan.explaining.supply import Supply
from bddplan.pddl.lifted import (
    Atom,
    Comparison,
    Goal,
    Literal,
    Problem,
    atom_text,
    literals_in,
    parts_in,
)
from bddplan.results import Repair, cost_text, exact_cost
from bddplan.stages.inquiry import Inquiry

# A value is moved by these amounts, the smallest first. So many numbers are tried.
CHANGES, MAX_NUMBERS = (1, 2, 3, 5, 10, 20, 50, 100, 1_000), 6
# One change may take this share of the time that is left.
SHARE = 0.4

# What `:init` gains, what it loses, and the problem that comes of it.
Change = tuple[tuple[str, ...], tuple[str, ...], Problem]


def numeric_repairs(
    inquiry: Inquiry, supply: Supply, chain: Chain | None, deadline: float
) -> Iterator[Repair]:
    """The first change that works, with ever cheaper plans."""
    for added, removed, problem in _changes(supply, inquiry.goal, chain):
        if (left := deadline - MARGIN_SECONDS - time.monotonic()) < 0:
            return
        cost = None
        with contextlib.suppress(InvalidInputError, UnsupportedError):
            for cost in costs_of(inquiry, problem, time.monotonic() + SHARE * left):
                yield Repair(added, removed, cost)
        if cost is not None:
            return


def _changes(supply: Supply, goal: Goal, chain: Chain | None) -> Iterator[Change]:
    """None supplies the goal itself, or a fact that actions move about."""
    problem, start = supply.problem, supply.problem.start
    wanted = {literal.predicate for literal in literals_in(goal.condition)}
    for atom in sorted(chain.roots()) if chain else ():
        settled = atom[0] not in supply.derived and not supply.feeds_itself(atom[0])
        if settled and atom[0] in problem.predicates.keys() - wanted and atom not in start.true:
            true = {**start.true, atom: None}
            yield (atom_text(atom),), (), replace(problem, start=start._replace(true=true))
    aimed_at = {x.predicate for x in parts_in(tuple(parts_in(goal.condition, Comparison)), Literal)}
    read = [atom for atom in problem.values if atom[0] in problem.read_functions]
    numbers = list(dict.fromkeys([*(chain.numbers() if chain else ()), *read]))
    unset = [x for x in numbers if x not in problem.values and not any("?" in name for name in x)]
    if unset:
        yield _with_values(problem, dict.fromkeys(unset[:1], Fraction(0)))
    if len(unset) > 1:
        yield _with_values(problem, dict.fromkeys(unset[:MAX_NUMBERS], Fraction(0)))
    movable = [x for x in numbers if x[0] not in aimed_at and (x in problem.values or x in unset)]
    for change in CHANGES:
        for atom in movable[:MAX_NUMBERS]:
            old = problem.values.get(atom, Fraction(0))
            for new in (old + change, old - change):
                if new >= 0 or old < 0:
                    yield _with_values(problem, {atom: new})


def _with_values(problem: Problem, new: dict[Atom, Fraction]) -> Change:
    def text(atom: Atom, value: Fraction) -> str:
        return f"(= {atom_text(atom)} {cost_text(exact_cost(value))})"

    added = tuple(text(atom, value) for atom, value in new.items())
    removed = tuple(text(atom, problem.values[atom]) for atom in new if atom in problem.values)
    return added, removed, replace(problem, values={**problem.values, **new})
