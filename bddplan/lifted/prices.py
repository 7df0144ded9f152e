"""The costs of instances, as static tables. An instance that is in none can never apply."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Arithmetic,
    Atom,
    Expression,
    Junction,
    Literal,
    Problem,
    Variable,
    parts_in,
    value_of,
)
from bddplan.semantics.rules import Rules
from bddplan.semantics.world import Facts, World

# Of a step, in whole units; and how many rows the table of one cost may have.
MOST_COST, MOST_ROWS = 2**31, 1_000_000


class Prices(NamedTuple):
    """For each schema, the atom whose entry in `table` is its cost in `unit`s, and the least."""

    atoms: Sequence[Literal]
    least: Sequence[int]
    table: Mapping[Atom, int]
    unit: Fraction


def least_cost(problem: Problem, cost: Expression) -> Fraction | None:
    """None unless it is made of sums and products of numbers that are never negative."""
    if isinstance(cost, Arithmetic):
        parts = [least_cost(problem, part) for part in cost.parts]
        if cost.operator not in ("+", "*") or None in parts:
            return None
        return value_of(Arithmetic(cost.operator, tuple(x or Fraction(0) for x in parts)), {}, {})
    if isinstance(cost, Literal):
        values = [value for atom, value in problem.values.items() if atom[0] == cost.predicate]
        cost = min(values, default=Fraction(0))
    return cost if cost >= 0 else None


def prices_of(problem: Problem, shortest: bool) -> Prices | None:
    """None if they are too many or too large."""
    atoms, leasts, costs = list[Literal](), list[Fraction](), dict[Atom, Fraction]()
    for number, schema in enumerate(problem.schemas):
        cost, name = schema.cost if problem.metric else Fraction(1), f":cost {number}"
        variables = tuple(dict.fromkeys(parts_in(cost, Variable)))
        atoms.append(Literal(name, cost.terms if isinstance(cost, Literal) else variables))
        rows = dict(islice(_rows(problem, cost, atoms[-1]), MOST_ROWS))
        if len(rows) == MOST_ROWS:
            return None
        costs |= dict.fromkeys(rows, Fraction(1)) if shortest else rows
        leasts.append(Fraction(1) if shortest else least_cost(problem, cost) or Fraction(0))
    scale = math.lcm(*{cost.denominator for cost in [*costs.values(), *leasts]})
    table = {atom: cost.numerator * scale // cost.denominator for atom, cost in costs.items()}
    wholes = [int(least * scale) for least in leasts]
    if max([*table.values(), *wholes], default=0) > MOST_COST:
        return None
    return Prices(atoms, wholes, table, Fraction(1, scale))


def _rows(problem: Problem, cost: Expression, price: Literal) -> Iterator[tuple[Atom, Fraction]]:
    functions = tuple(parts_in(cost, Literal))
    names = {function.predicate for function in functions}
    defined = [atom for atom in problem.values if atom[0] in names] if names else []
    if isinstance(cost, Literal):
        yield from (((price.predicate, *atom[1:]), problem.values[atom]) for atom in defined)
        return
    world, variables = World(Facts(defined), (), Rules(()), {}, {}), list(parts_in(price, Variable))
    for binding in world.solutions(variables, Junction(True, functions), {}):
        yield price.atom(binding), value_of(cost, binding, problem.values) or Fraction(0)
