"""The costs of instances, as static tables. An instance that is in none can never apply."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.grounding.reachability import changing_predicates
from bddplan.lifted.tables import positive_literals
from bddplan.pddl.lifted import (
    Arithmetic,
    Atom,
    Expression,
    Literal,
    Problem,
    Schema,
    Term,
    Variable,
    free_variables,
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


class Rows(NamedTuple):
    """Each has an object for each of the variables."""

    variables: tuple[Variable, ...]
    rows: Sequence[Atom]

    def of(self, terms: Sequence[Term]) -> list[Atom]:
        """What the terms stand for in each row."""
        constants = tuple(term for term in terms if isinstance(term, str))
        places = [(*self.variables, *constants).index(term) for term in terms]
        return [tuple(map((row + constants).__getitem__, places)) for row in self.rows]


class Amounts(NamedTuple):
    """Fractions of one denominator, which add up far faster."""

    numerators: Sequence[int]
    denominator: int

    def over(self, denominator: int) -> list[int]:
        return [numerator * denominator // self.denominator for numerator in self.numerators]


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
    atoms, leasts, columns = list[Literal](), list[Fraction](), list[tuple[list[Atom], Amounts]]()
    for number, schema in enumerate(problem.schemas):
        cost, name = schema.cost if problem.metric else Fraction(1), f":cost {number}"
        if isinstance(cost, Literal):
            terms, given = cost.terms, _values_of(problem, cost)
            rows, amounts = list(given), _amounts(given.values())
        elif joined := _defined(problem, schema, cost):
            terms, rows = joined.variables, list(joined.rows)
            amounts = _evaluated(problem, cost, joined)
        else:
            return None
        atoms.append(Literal(name, terms))
        amounts = Amounts([1] * len(rows), 1) if shortest else amounts
        columns.append(([(name, *row) for row in rows], amounts))
        leasts.append(Fraction(1) if shortest else least_cost(problem, cost) or Fraction(0))
    needed = [x.denominator // math.gcd(x.denominator, *x.numerators) for _, x in columns]
    scale, table = math.lcm(*needed, *[least.denominator for least in leasts]), dict[Atom, int]()
    for rows, amounts in columns:
        table.update(zip(rows, amounts.over(scale), strict=True))
    wholes = [int(least * scale) for least in leasts]
    if max([*table.values(), *wholes], default=0) > MOST_COST:
        return None
    return Prices(atoms, wholes, table, Fraction(1, scale))


def _values_of(problem: Problem, function: Literal) -> dict[Atom, Fraction]:
    return {atom[1:]: x for atom, x in problem.values.items() if atom[0] == function.predicate}


def _amounts(values: Collection[Fraction]) -> Amounts:
    common = math.lcm(*{value.denominator for value in values})
    return Amounts([x.numerator * (common // x.denominator) for x in values], common)


def _defined(problem: Problem, schema: Schema, cost: Expression) -> Rows | None:
    """Where the cost has a value, and the static facts on its variables hold. None if too often."""
    variables, changing = set(parts_in(cost, Variable)), changing_predicates(problem)
    tables = [_matching(x, problem.values) for x in parts_in(cost, Literal)]
    for need in positive_literals(schema.precondition) if variables else ():
        if need.predicate not in changing and variables.issuperset(free_variables(need)):
            tables.append(_matching(need, problem.start.true))
    joined = Rows((), [()])
    while tables:
        tables.sort(key=lambda x: (len(set(x.variables) - set(joined.variables)), len(x.rows)))
        if (wider := _joined(joined, tables.pop(0))) is None:
            return None
        joined = wider
    return joined


def _matching(literal: Literal, atoms: Iterable[Atom]) -> Rows:
    own = Facts(atom for atom in atoms if atom[0] == literal.predicate)
    variables = free_variables(literal)
    found = World(own, (), Rules(()), {}, {}).solutions(variables, literal, {})
    return Rows(variables, sorted(tuple(map(each.__getitem__, variables)) for each in found))


def _joined(left: Rows, right: Rows) -> Rows | None:
    """Its rows are counted before any is made."""
    shared = [variable for variable in right.variables if variable in left.variables]
    new = [variable for variable in right.variables if variable not in shared]
    index: dict[Atom, list[Atom]] = {}
    for key, rest in zip(right.of(shared), right.of(new), strict=True):
        index.setdefault(key, []).append(rest)
    fitting = [index.get(key, ()) for key in left.of(shared)]
    if sum(map(len, fitting)) >= MOST_ROWS:
        return None
    rows = [row + rest for row, rests in zip(left.rows, fitting, strict=True) for rest in rests]
    return Rows((*left.variables, *new), rows)


def _evaluated(problem: Problem, cost: Expression, joined: Rows) -> Amounts:
    """For all rows at once."""
    if isinstance(cost, Literal):
        values = _values_of(problem, cost)
        numerators, denominator = _amounts(values.values())
        wholes = dict(zip(values, numerators, strict=True))
        return Amounts([wholes[row] for row in joined.of(cost.terms)], denominator)
    if not isinstance(cost, Arithmetic):
        return Amounts([cost.numerator] * len(joined.rows), cost.denominator)
    parts = [_evaluated(problem, part, joined) for part in cost.parts]
    if cost.operator == "*":
        factors = zip(*[part.numerators for part in parts], strict=True)
        return Amounts(list(map(math.prod, factors)), math.prod(x.denominator for x in parts))
    common = math.lcm(*[part.denominator for part in parts])
    summands = zip(*[part.over(common) for part in parts], strict=True)
    return Amounts(list(map(sum, summands)), common)
