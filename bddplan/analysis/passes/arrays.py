"""The same passes, with the same results, on a task that holds its actions as arrays."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bddplan.analysis.kernels.reaching import Edges, reach
from bddplan.analysis.passes.objects import Passes, Rewriter
from bddplan.claims import Relevant
from bddplan.columns.arrays import Runs
from bddplan.columns.table import ActionTable, emptying, marks
from bddplan.task import Action, Task, literals_in


class ArrayPasses(Passes):
    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._table, self._atoms = ActionTable.of(task.actions), len(task.atoms)

    def changed(self) -> tuple[set[int], set[int]]:
        made = np.zeros(2 * self._atoms, bool)
        made[self._table.makes.items] = True
        added, deleted = (np.flatnonzero(is_made[: self._atoms]) for is_made in (made, made[::-1]))
        return set(added.tolist()), set(deleted.tolist())

    def simplified(
        self, values: Mapping[int, bool], lost: Collection[int], rewritten: Rewriter
    ) -> ActionTable:
        """Only an action whose conditions change their shape is `rewritten` as an object."""
        table, atoms = self._table, self._atoms
        true = marks([atom if value else ~atom for atom, value in values.items()], atoms)
        known, gone = true | true[::-1], marks([*lost, *[~fluent for fluent in lost]], atoms)
        needs, makes, reads = table.needs, table.makes, table.reads()
        impossible = needs.having(true[::-1][needs.items])[table.first_effect[:-1]]
        shaped = table.having(table.is_conditional() | (table.choices.counts() > 0))
        touched = table.having(reads.having(known[reads.items]) | makes.having(gone[makes.items]))
        plain = np.flatnonzero(~impossible & ~(shaped & touched))
        others = np.flatnonzero(~impossible & shaped & touched)
        made = list(map(rewritten, table.rows(others)))
        table = replace(
            table, needs=needs.keeping(~known[needs.items]), makes=makes.keeping(~gone[makes.items])
        ).rows(plain)
        if not made:
            return table
        others = others[[action is not None for action in made]]
        table = ActionTable.joined([table, ActionTable.of([action for action in made if action])])
        return table.rows(np.concatenate([plain, others]).argsort())

    def relevant(self) -> Relevant:
        """By a graph with a node for each literal, each action and each conditional effect."""
        table, literals = self._table, 2 * self._atoms
        conditional, reads, makes = table.is_conditional(), table.reads(), table.makes
        first = table.first_effect[:-1]
        rules = [(head, x) for head, body in self.task.rules().items() for x in literals_in(body)]
        heads, bodies = np.array(rules, np.int32).reshape(-1, 2).T
        maker, reader = makes.owners(), reads.owners()
        making, reading = conditional[maker], conditional[reader]
        edges = [
            (makes.items % literals, literals + first[table.owners()[maker]]),
            (literals + reader, reads.items % literals),
            (makes.items[making] % literals, literals + maker[making]),
            (~makes.items[making] % literals, literals + maker[making]),
            (literals + reader[reading], ~reads.items[reading] % literals),
            (heads, bodies % literals),
            (~heads % literals, ~bodies % literals),
        ]
        source, target = (np.concatenate(ends, dtype=np.int32) for ends in zip(*edges, strict=True))
        reached = np.zeros(literals + len(conditional), np.int8)
        reached[:literals] = marks([*literals_in(self.task.goal), *self.task.unknown], self._atoms)
        room = [np.zeros(size, np.int32) for size in (len(source), len(reached), len(reached) + 1)]
        reach.expect(2 * len(source))(
            Edges(len(reached), len(source), source, target, *room), reached
        )
        wanted = np.flatnonzero(reached[:literals])
        wanted[wanted >= self._atoms] -= literals
        return Relevant(set(wanted.tolist()), np.flatnonzero(reached[literals + first]).tolist())

    def alike(self) -> Iterable[tuple[int, Action]]:
        table = self._table
        mixers = np.random.default_rng(0).integers(0, 2**64, (2, 2 * self._atoms), np.uint64)
        hashes = np.zeros(len(table), np.uint64)
        for runs, mixer in zip((table.needs, table.makes), mixers, strict=True):
            sums = np.concatenate([np.zeros(1, np.uint64), mixer[runs.items].cumsum()])
            hashes += np.diff(sums[runs.first[table.first_effect]])
        ordered = np.sort(hashes)
        numbers = np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]]))
        return zip(numbers.tolist(), table.rows(numbers), strict=True)

    def successors(self) -> dict[int, set[int]]:
        table, atoms = self._table, self._atoms
        adds = table.makes.keeping(table.makes.items >= 0)
        deletes = Runs(table.makes.first, ~table.makes.items).keeping(table.makes.items < 0)
        effects = adds.owners()
        conditional = table.is_conditional()[effects]
        firsts = table.first_effect[table.owners()[effects[conditional]]]
        olds = deletes.rows(np.concatenate([effects, firsts]))
        news = np.concatenate([adds.items, adds.items[conditional]]).repeat(olds.counts())
        pairs = np.sort(olds.items.astype(np.int64) * atoms + news)
        found: dict[int, set[int]] = {}
        for pair in pairs[np.diff(pairs, prepend=-1) != 0].tolist():
            found.setdefault(pair // atoms, set()).add(pair % atoms)
        return found

    def conditional(self) -> Iterable[Action]:
        return self._table.where(np.diff(self._table.first_effect) > 1)

    def negations_needed(self) -> set[int]:
        needs = self._table.needs.items
        return set(needs[needs < 0].tolist())

    def emptying(self, groups: Sequence[Sequence[int]]) -> Iterable[Action]:
        return emptying(self._table, groups, self._atoms)
