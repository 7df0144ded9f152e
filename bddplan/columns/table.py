"""Actions as columns. The objects of `task.Action` are made only once something asks for them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from operator import invert
from typing import Any, get_args

import numpy as np

from bddplan.columns.arrays import Array, Runs, spans
from bddplan.task import (
    Action,
    Compound,
    Effect,
    Formula,
    Kind,
    Table,
    conjunction_of,
    literals_in,
    required,
)

KINDS = get_args(Kind)
# Once this share of the actions has been asked for singly, all are made.
SINGLE_SHARE = 0.01
WORD_BITS = 64


@dataclass(frozen=True, eq=False)
class ActionTable(Table):
    """Each action has a run of effects, and the first of them has its precondition.

    An effect `needs` some literals and its `choices`, which are disjunctions, and it `makes` its
    adds and its negated deletes. Names, costs and choices are positions in the lists of those.
    """

    words: Sequence[str]
    prices: Sequence[int]
    formulas: Sequence[Formula]
    names: Runs
    cost: Array
    kind: Array
    key: Array
    first_effect: Array
    needs: Runs
    choices: Runs
    makes: Runs
    _singles: list[int] = field(default_factory=list, init=False)

    @staticmethod
    def of(actions: Sequence[Action]) -> "ActionTable":
        if isinstance(actions, ActionTable):
            return actions
        words, prices, formulas = dict[str, int](), dict[int, int](), dict[Formula, int]()
        effects = [
            effect for a in actions for effect in ((a.precondition, a.adds, a.deletes), *a.effects)
        ]
        names = Runs.of_lists([words.setdefault(x, len(words)) for x in a.name] for a in actions)
        cost = np.array([prices.setdefault(a.cost, len(prices)) for a in actions], np.int32)
        choices = Runs.of_lists(
            [formulas.setdefault(part, len(formulas)) for part in _choices(condition)]
            for condition, _, _ in effects
        )
        return ActionTable(
            list(words),
            list(prices),
            list(formulas),
            names,
            cost,
            np.array([KINDS.index(action.kind) for action in actions], np.int8),
            np.array([action.key for action in actions], np.int32),
            np.cumsum([0, *[1 + len(action.effects) for action in actions]], dtype=np.int32),
            Runs.of_lists(required(condition) for condition, _, _ in effects),
            choices,
            Runs.of_lists((*adds, *map(invert, deletes)) for _, adds, deletes in effects),
        )

    @staticmethod
    def joined(tables: Sequence["ActionTable"]) -> "ActionTable":
        words, prices, formulas = list[str](), list[int](), list[Formula]()
        names, costs, choices = [], [], []
        for table in tables:
            names.append(table.names._replace(items=table.names.items + len(words)))
            costs.append(table.cost + len(prices))
            choices.append(table.choices._replace(items=table.choices.items + len(formulas)))
            words, prices = [*words, *table.words], [*prices, *table.prices]
            formulas += table.formulas
        effects = np.concatenate([[0], *[np.diff(table.first_effect) for table in tables]])
        return ActionTable(
            words,
            prices,
            formulas,
            Runs.joined(names),
            np.concatenate(costs),
            np.concatenate([table.kind for table in tables]),
            np.concatenate([table.key for table in tables]),
            effects.cumsum(dtype=np.int32),
            Runs.joined([table.needs for table in tables]),
            Runs.joined(choices),
            Runs.joined([table.makes for table in tables]),
        )

    def __len__(self) -> int:
        return len(self.key)

    def __iter__(self) -> Iterator[Action]:
        return iter(self._objects)

    def __getitem__(self, number: Any) -> Any:
        if "_objects" in vars(self) or len(self._singles) > SINGLE_SHARE * len(self) - 1:
            return self._objects[number]
        self._singles.append(number)
        return self.rows(np.array([range(len(self))[number]]))._objects[0]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_objects"}

    def keeping(self, numbers: Collection[int], inverted: bool = False) -> "ActionTable":
        kept = np.full(len(self), inverted)
        kept[np.fromiter(numbers, int, len(numbers))] = not inverted
        return self.where(kept)

    def effect_runs(self) -> tuple[Array, Array, Array, Array, Array]:
        return self.first_effect, *self.needs, *self.makes

    def where(self, marked: Array) -> "ActionTable":
        return self if marked.all() else self.rows(np.flatnonzero(marked))

    def rows(self, numbers: Array) -> "ActionTable":
        counts = np.diff(self.first_effect)[numbers]
        effects = spans(self.first_effect[numbers], counts)
        return replace(
            self,
            names=self.names.rows(numbers),
            cost=self.cost[numbers],
            kind=self.kind[numbers],
            key=self.key[numbers],
            first_effect=Runs.of_counts(counts, effects).first,
            needs=self.needs.rows(effects),
            choices=self.choices.rows(effects),
            makes=self.makes.rows(effects),
        )

    def owners(self) -> Array:
        """The action of each effect."""
        return Runs(self.first_effect, self.key).owners()

    def having(self, effects: Array) -> Array:
        """For each action, whether one of its effects is marked."""
        return Runs(self.first_effect, effects).having(effects)

    def is_conditional(self) -> Array:
        """For each effect."""
        marked = np.ones(self.first_effect[-1], bool)
        marked[self.first_effect[:-1]] = False
        return marked

    def reads(self) -> Runs:
        """All literals in the condition of each effect."""
        if not len(self.choices.items):
            return self.needs
        inner = Runs.of_lists(map(literals_in, self.formulas)).rows(self.choices.items)
        chosen = Runs(inner.first[self.choices.first], inner.items)
        order = np.concatenate([self.needs.owners(), chosen.owners()]).argsort(kind="stable")
        items = np.concatenate([self.needs.items, chosen.items])[order]
        return Runs(self.needs.first + chosen.first, items)

    @cached_property
    def _objects(self) -> tuple[Action, ...]:
        makes, needs = self.makes, self.needs
        count = 1 + max(int(abs(runs.items).max(initial=0)) for runs in (makes, needs))
        literals = [*range(count), *range(-count, 0)]
        parts = needs.tuples(literals)
        for effect in np.flatnonzero(self.choices.counts()).tolist():
            choices = self.choices.items[
                self.choices.first[effect] : self.choices.first[effect + 1]
            ]
            parts[effect] += tuple(self.formulas[number] for number in choices)
        conditions = [
            conjuncts[0] if len(conjuncts) == 1 else Compound(True, conjuncts)
            for conjuncts in parts
        ]
        adds = makes.keeping(makes.items >= 0).tuples(literals)
        deletes = Runs(makes.first, ~makes.items).keeping(makes.items < 0).tuples(literals)
        effects: list[tuple[Effect, ...]] = [()] * len(self)
        if len(conditions) > len(self):
            every = tuple(map(Effect, conditions, adds, deletes))
            firsts = self.first_effect.tolist()
            effects = [every[first + 1 : end] for first, end in pairwise(firsts)]
            conditions = [conditions[first] for first in firsts[:-1]]
            adds, deletes = (
                [by_effect[first] for first in firsts[:-1]] for by_effect in (adds, deletes)
            )
        costs = map(self.prices.__getitem__, self.cost.tolist())
        kinds = map(KINDS.__getitem__, self.kind.tolist())
        names, keys = self.names.tuples(self.words), self.key.tolist()
        return tuple(map(Action, names, costs, conditions, adds, deletes, effects, kinds, keys))


def marks(literals: Iterable[int], atoms: int) -> Array:
    """A flag for each literal. Those of negations count from the end, as negative indices do."""
    marked = np.zeros(2 * atoms, bool)
    marked[np.fromiter(literals, int)] = True
    return marked


def emptying(table: ActionTable, groups: Sequence[Sequence[int]], atoms: int) -> ActionTable:
    """The actions that may delete a member of a group without surely adding one."""
    effects, literals = table.makes.owners(), table.makes.items
    actions, sure = table.owners()[effects], ~table.is_conditional()[effects]
    found = np.zeros(len(table), bool)
    for first in range(0, len(groups), WORD_BITS):
        bits = np.zeros(atoms, np.uint64)
        for power, fluents in enumerate(groups[first : first + WORD_BITS]):
            bits[list(fluents)] |= np.uint64(1 << power)
        filled, emptied = np.zeros((2, len(table)), np.uint64)
        for into, marked in (filled, sure & (literals >= 0)), (emptied, literals < 0):
            marked_literals = literals[marked]
            np.bitwise_or.at(
                into, actions[marked], bits[np.maximum(marked_literals, ~marked_literals)]
            )
        found |= emptied & ~filled != 0
    return table.where(found)


def _choices(condition: Formula) -> Sequence[Formula]:
    return [part for part in conjunction_of(condition) if not isinstance(part, int)]
