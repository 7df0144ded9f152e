"""Refutes a formula over atoms and linear inequalities, by cases. It may fail to see how."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from bddplan.pddl.lifted import Atom
from bddplan.proofs import Tick

# Cases are nested so deep, and so many inequalities are derived, before it gives up.
MAX_DEPTH, MAX_INEQUALITIES = 12, 200

# A factor for each number, and under the key (), the constant.
Linear = Mapping[Atom, Fraction]


class Fact(NamedTuple):
    atom: Atom
    holds: bool


class AtLeastZero(NamedTuple):
    """If `strict`, the sum is above zero."""

    terms: Linear
    strict: bool


class Cases(NamedTuple):
    conjunctive: bool
    parts: tuple["Statement", ...]


Statement: TypeAlias = bool | Fact | AtLeastZero | Cases


def joined(conjunctive: bool, statements: Iterable[Statement]) -> Statement:
    parts: list[Statement] = []
    for part in statements:
        if part is (not conjunctive):
            return part
        if isinstance(part, Cases) and part.conjunctive == conjunctive:
            parts += part.parts
        elif not isinstance(part, bool):
            parts.append(part)
    return Cases(conjunctive, tuple(parts)) if len(parts) > 1 else [*parts, conjunctive][0]


def weighted_sum(*summands: tuple[Fraction | int, Linear]) -> Linear:
    total: dict[Atom, Fraction] = {}
    for factor, terms in summands:
        for number, weight in terms.items():
            total[number] = total.get(number, Fraction(0)) + factor * weight
    return {number: weight for number, weight in total.items() if weight}


def at_least_zero(terms: Linear, strict: bool) -> Statement:
    if any(terms):
        return AtLeastZero(terms, strict)
    return terms.get((), 0) > 0 if strict else terms.get((), 0) >= 0


def subjects(statement: Statement) -> set[Atom]:
    """Its atoms and numbers."""
    if isinstance(statement, Cases):
        return set[Atom]().union(*map(subjects, statement.parts))
    if isinstance(statement, AtLeastZero):
        return set(filter(None, statement.terms))
    return {statement.atom} if isinstance(statement, Fact) else set()


def is_refuted(statement: Statement, tick: Tick, depth: int = 0) -> bool:
    """The cases that come first are split first."""
    tick()
    while facts := {x.atom: x.holds for x in _conjuncts(statement) if isinstance(x, Fact)}:
        statement = _given(statement, facts)
    parts = _conjuncts(statement)
    if statement is False or _have_no_solution([x for x in parts if isinstance(x, AtLeastZero)]):
        return True
    split = next((part for part in parts if isinstance(part, Cases)), None)
    if split is None or depth == MAX_DEPTH:
        return False
    rest = [part for part in parts if part is not split]
    return all(is_refuted(joined(True, [case, *rest]), tick, depth + 1) for case in split.parts)


def _conjuncts(statement: Statement) -> Sequence[Statement]:
    return (
        statement.parts if isinstance(statement, Cases) and statement.conjunctive else [statement]
    )


def _given(statement: Statement, facts: Mapping[Atom, bool]) -> Statement:
    if isinstance(statement, Cases):
        return joined(statement.conjunctive, (_given(part, facts) for part in statement.parts))
    if isinstance(statement, Fact) and statement.atom in facts:
        return facts[statement.atom] == statement.holds
    return statement


def _have_no_solution(rows: Sequence[AtLeastZero]) -> bool:
    """Fourier and Motzkin: each lower limit of a number must lie below each upper one."""
    while rows and len(rows) <= MAX_INEQUALITIES:
        number = next(filter(None, rows[0].terms))
        derived = [
            at_least_zero(
                weighted_sum((-high.terms[number], low.terms), (low.terms[number], high.terms)),
                low.strict or high.strict,
            )
            for low in rows
            if low.terms.get(number, 0) > 0
            for high in rows
            if high.terms.get(number, 0) < 0
        ]
        if any(row is False for row in derived):
            return True
        rows = [row for row in rows if number not in row.terms]
        rows += [row for row in derived if isinstance(row, AtLeastZero)]
    return False
