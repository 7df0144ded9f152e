"""Finds the objects for which a condition may hold, by joining the atoms that it needs."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Binding,
    Condition,
    Junction,
    Literal,
    Term,
    Variable,
    conjuncts,
    negate,
)

Row = tuple[str, ...]


class Lookup(NamedTuple):
    """From the objects of the `known` variables to those of the `new` ones."""

    known: tuple[Variable, ...]
    new: tuple[Variable, ...]
    table: dict[Row, list[Row]]
    fan_out: float


class Plan(NamedTuple):
    """A row begins with the objects of the `outer` variables, and each step makes it longer."""

    outer: Sequence[Variable]
    steps: Sequence[tuple[Callable[[Row], Row], dict[Row, list[Row]]]]
    result: Callable[[Row], Row]


class Joins:
    """Only these atoms ever hold."""

    def __init__(self, atoms: Iterable[Atom]) -> None:
        self._by_predicate: dict[str, list[Atom]] = {}
        for atom in atoms:
            self._by_predicate.setdefault(atom[0], []).append(atom)
        self._plans, self._lookup = cache(self._plans_uncached), cache(self._lookup_uncached)
        self._by_object = cache(self._by_object_uncached)

    def rows(
        self,
        variables: tuple[Variable, ...],
        condition: Condition,
        outer: Binding,
        value: bool = True,
    ) -> list[Row]:
        """All objects for which the condition may have this value, and perhaps more."""
        if not variables:
            return [()]
        first, *others = [_joined(plan, outer) for plan in self._plans(variables, condition, value)]
        return list({row: None for rows in (first, *others) for row in rows}) if others else first

    def _plans_uncached(
        self, variables: tuple[Variable, ...], condition: Condition, value: bool
    ) -> list[Plan]:
        """One join, or one for each side of a disjunction whose every side needs an atom."""
        condition = condition if value else negate(condition)
        needed = _needed(condition)
        for part in conjuncts(condition):
            sides = list(map(_needed, part.parts)) if isinstance(part, Junction) else []
            if sides and all(sides) and isinstance(part, Junction) and not part.conjunctive:
                return [_planned(variables, self._order(variables, needed + x)) for x in sides]
        return [_planned(variables, self._order(variables, needed))]

    def _order(self, variables: Sequence[Variable], needed: list[Literal]) -> list[Lookup]:
        """The atoms that must hold, the most selective first, and then the types."""
        free, order = [*variables], list[Lookup]()
        while needed:
            lookups = [
                self._lookup(x.predicate, x.terms, frozenset(x.terms).intersection(free))
                for x in needed
            ]
            tests = [n for n, lookup in enumerate(lookups) if not lookup.new]
            chosen = tests or [min(range(len(lookups)), key=lambda n: lookups[n].fan_out)]
            order += [lookups[n] for n in chosen]
            needed = [literal for n, literal in enumerate(needed) if n not in chosen]
            free = [variable for variable in free if variable not in order[-1].new]
        for variable in free:
            objects: list[Row] = [(name,) for name in sorted(variable.type.objects)]
            order.append(Lookup((), (variable,), {(): objects}, len(objects)))
        return order

    def _lookup_uncached(
        self, predicate: str, terms: tuple[Term, ...], free: frozenset[Term]
    ) -> Lookup:
        constants = [(n, term) for n, term in enumerate(terms, 1) if isinstance(term, str)]
        atoms = self._by_predicate.get(predicate, [])
        for place, name in constants[:1]:
            atoms = self._by_object(predicate, place).get(name, [])
        for place, term in enumerate(terms, 1):
            if isinstance(term, str):
                atoms = [atom for atom in atoms if atom[place] == term]
            elif (first := 1 + terms.index(term)) < place:
                atoms = [atom for atom in atoms if atom[place] == atom[first]]
            elif term in free:
                atoms = [atom for atom in atoms if atom[place] in term.type.objects]
        variables = dict.fromkeys(term for term in terms if isinstance(term, Variable))
        known = tuple(v for v in variables if v not in free)
        new = tuple(v for v in variables if v in free)
        key, value = (picker([1 + terms.index(v) for v in some]) for some in (known, new))
        table: dict[Row, list[Row]] = {}
        for atom in atoms:
            table.setdefault(key(atom), []).append(value(atom))
        return Lookup(known, new, table, len(atoms) / max(len(table), 1))

    def _by_object_uncached(self, predicate: str, place: int) -> dict[str, list[Atom]]:
        atoms: dict[str, list[Atom]] = {}
        for atom in self._by_predicate.get(predicate, ()):
            atoms.setdefault(atom[place], []).append(atom)
        return atoms


def picker(places: Sequence[int]) -> Callable[[Any], Row]:
    """Takes these places of a tuple, and gives a tuple even for fewer than two."""
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


def _needed(condition: Condition) -> list[Literal]:
    literals = [part for part in conjuncts(condition) if isinstance(part, Literal)]
    return [literal for literal in literals if literal.positive and literal.predicate != EQUALS]


def _planned(variables: Sequence[Variable], order: Sequence[Lookup]) -> Plan:
    outer = list({v: None for lookup in order for v in lookup.known if v not in variables})
    columns, steps = [*outer], []
    for known, new, table, _ in order:
        steps.append((picker(list(map(columns.index, known))), table))
        columns += new
    return Plan(outer, steps, picker(list(map(columns.index, variables))))


def _joined(plan: Plan, outer: Binding) -> list[Row]:
    rows = [tuple([outer[variable] for variable in plan.outer])]
    for key, table in plan.steps:
        rows = [row + more for row in rows for more in table.get(key(row), ())]
    return list(map(plan.result, rows))
