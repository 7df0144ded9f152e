"""Grounds a large task from clingo's answer to arrays, a schema at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bddplan.columns.arrays import Array, Runs
from bddplan.columns.table import ActionTable
from bddplan.grounding.instances import Priced, common_unit
from bddplan.grounding.rows import Rows
from bddplan.pddl.lifted import Atom, Literal, Problem, Schema, Variable, conjuncts, parts_in

# In place of a literal that need not be stated. It sorts after all others.
NONE = np.iinfo(np.int32).max


class Costs(NamedTuple):
    """Those that a schema's instances have, and for each instance the position of its own."""

    values: list[Fraction]
    chosen: Array


class Columns:
    """`atoms` are those of the predicates that can change, in the order of their numbers."""

    def __init__(
        self, atoms: Sequence[Atom], changing: Mapping[str, int], objects: list[str]
    ) -> None:
        self._objects = {name: number for number, name in enumerate(objects)}
        rows_of: dict[str, list[list[int]]] = {predicate: [] for predicate in changing}
        for number, (predicate, *names) in enumerate(atoms):
            rows_of[predicate].append([number, *map(self._objects.__getitem__, names)])
        self._atoms = {p: np.array(rows_of[p], int).reshape(-1, 1 + changing[p]) for p in changing}
        # The tables so far, and the exact cost for each of their prices.
        self._tables, self._costs = [ActionTable.of([])], list[Fraction]()

    def costs(self, problem: Problem, schema: Schema, arguments: Rows) -> Costs | None:
        """None if some instance has no cost, or a negative one."""
        read = list(dict.fromkeys(parts_in(schema.cost, Variable))) if problem.metric else []
        columns = arguments.numbers[:, list(map(schema.parameters.index, read))]
        if read:
            rows, choice = np.unique(columns, axis=0, return_inverse=True)
        else:
            rows, choice = columns[:1], np.zeros(len(columns), int)
        names, values, numbers = list(self._objects), dict[Fraction, int](), []
        for row in rows.tolist():
            cost = problem.cost(schema, dict(zip(read, map(names.__getitem__, row), strict=True)))
            if cost is None or cost < 0:
                return None
            numbers.append(values.setdefault(cost, len(values)))
        return Costs(list(values), np.array(numbers, np.int32)[choice.ravel()])

    def add_schema(self, schema: Schema, arguments: Rows, costs: Costs) -> None:
        table = self._actions(schema, arguments)
        self._tables.append(replace(table, prices=[1] * len(costs.values), cost=costs.chosen))
        self._costs += costs.values

    def add_actions(self, priced: Sequence[Priced]) -> None:
        costs: dict[Fraction, int] = {}
        actions = [a._replace(cost=costs.setdefault(cost, len(costs))) for a, cost in priced]
        self._tables.append(ActionTable.of(actions))
        self._costs += costs

    def table(self, is_priced: bool) -> tuple[ActionTable, Fraction]:
        """All the actions, and the unit of their costs."""
        costs = [cost if is_priced else Fraction(1) for cost in self._costs]
        table, unit = ActionTable.joined(self._tables), common_unit(costs) or Fraction(1)
        keys = np.arange(len(table), dtype=np.int32)
        return replace(table, key=keys, prices=[int(cost / unit) for cost in costs]), unit

    def _actions(self, schema: Schema, arguments: Rows) -> ActionTable:
        """The twin of `plain_actions`. clingo has already seen to all that is static."""
        rows = arguments.numbers

        def columns(literals: Sequence[Literal]) -> list[Array]:
            return [self._column(x, schema, rows) for x in literals if x.predicate in self._atoms]

        conditions = [part for part in conjuncts(schema.precondition) if isinstance(part, Literal)]
        effects = [literal for effect in schema.effects for literal in effect.literals]
        needs = _distinct(columns(conditions), [])
        added = columns([literal for literal in effects if literal.positive])
        deleted = columns([literal for literal in effects if not literal.positive])
        adds = _ascending(_distinct(added, needs), 0)
        deletes = _ascending(_distinct(deleted, [*needs, *[~atom for atom in added]]), -1)
        names = [np.full(len(rows), len(self._objects)), *rows.T]
        zeros = np.zeros(len(rows), np.int32)
        return ActionTable(
            [*self._objects, schema.name],
            [1],
            [],
            _runs(names, len(rows)),
            zeros,
            zeros.astype(np.int8),
            zeros,
            np.arange(len(rows) + 1, dtype=np.int32),
            _runs(needs, len(rows)),
            _runs([], len(rows)),
            _runs([*adds, *deletes], len(rows)),
        )

    def _column(self, literal: Literal, schema: Schema, rows: Array) -> Array:
        """Atoms are matched an argument at a time, by the rank of what they have so far."""
        atoms = self._atoms[literal.predicate]
        if not len(atoms):
            return np.full(len(rows), NONE, np.int32)
        known, asked = np.zeros(len(atoms), int), np.zeros(len(rows), int)
        for position, term in enumerate(literal.terms, 1):
            argument = (
                self._objects[term]
                if isinstance(term, str)
                else rows[:, schema.parameters.index(term)]
            )
            keys, known = np.unique(
                known * len(self._objects) + atoms[:, position], return_inverse=True
            )
            wanted = asked * len(self._objects) + argument
            asked = np.searchsorted(keys, wanted) % len(keys)
            asked[keys[asked] != wanted] = -1
        numbers = np.full(len(atoms) + 1, NONE, np.int32)
        numbers[known] = atoms[:, 0] if literal.positive else ~atoms[:, 0]
        return numbers[asked]


def _distinct(columns: Sequence[Array], others: Sequence[Array]) -> list[Array]:
    """Without what an earlier column or one of the others has in the same row."""
    kept: list[Array] = []
    for column in columns:
        kept.append(column.copy())
        for other in (*others, *kept[:-1]):
            kept[-1][column == other] = NONE
    return kept


def _ascending(columns: Sequence[Array], flip: int) -> list[Array]:
    """By their atoms. With a `flip` of -1 they are negations."""
    if len(columns) < 2:
        return list(columns)
    rows = np.stack(columns, axis=1)
    return list((np.sort(np.where(rows == NONE, NONE ^ flip, rows) ^ flip) ^ flip).T)


def _runs(columns: Sequence[Array], count: int) -> Runs:
    rows = np.stack(columns, axis=1) if columns else np.zeros((count, 0), np.int32)
    stated = (rows != NONE) & (rows != ~NONE)
    return Runs.of_counts(stated.sum(axis=1), rows[stated])
