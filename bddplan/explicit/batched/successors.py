"""Applies all actions to many states at once."""

from typing import NamedTuple

import numpy as np

from bddplan.effort import Meter
from bddplan.explicit.arrays import Array, spans, starts
from bddplan.explicit.batched.circuit import ALWAYS, Circuit
from bddplan.explicit.batched.packing import WORD, Packing
from bddplan.task import Task, combine, required


class Expansion(NamedTuple):
    """`goals` and `parents` are positions among the states that were expanded."""

    goals: Array
    parents: Array
    actions: Array
    states: Array


class Successors:
    """An effect clears some variables, and sets some of those bits. All are joined by `or`."""

    def __init__(self, task: Task, packing: Packing, meter: Meter) -> None:
        self._packing, self._meter = packing, meter
        self.circuit = circuit = Circuit(task, packing)
        self._goal = circuit.wire(task.goal)
        self._preconditions = np.array([circuit.wire(a.precondition) for a in task.actions], int)
        # A delete matters only where its fluent holds, and its variable can be without a value.
        optional = {f for v in packing.variables if not v.exactly_one for f in v.fluents}
        cleared, conditional = [], list[list[tuple[int, int, int]]]()
        for action in task.actions:
            certain, field, own = required(action.precondition), packing.field(action.adds), []
            for condition, adds, _ in action.effects:
                own.append((circuit.wire(condition), packing.field(adds), packing.bits(adds)))
            for number, (condition, _, deletes) in enumerate(action.all_effects()):
                for fluent in optional.intersection(deletes):
                    its = packing.field([fluent])
                    if not number and (fluent in certain or its.bit_count() == 1):
                        field |= its
                    elif not field & its:
                        own.append((circuit.wire(combine(True, [condition, fluent])), its, 0))
            cleared.append(field)
            conditional.append(own)
        circuit.finish()
        self._kept = ~packing.rows(cleared)
        self._set = packing.rows([packing.bits(action.adds) for action in task.actions])
        effects = [effect for own in conditional for effect in own]
        self._effects = np.array(list(map(len, conditional)), dtype=int)
        self._first_effect = starts(self._effects)
        self._condition = np.array([wire for wire, _, _ in effects], dtype=int)
        self._effect_clears = packing.rows([field for _, field, _ in effects])
        self._effect_sets = packing.rows([bits for _, _, bits in effects])

    def of(self, states: Array, values: Array) -> Expansion:
        wires = self.circuit.run(values, self._meter)
        goals = _set_bits(wires[[self._goal]] & wires[ALWAYS])[1]
        applicable = wires.take(self._preconditions, axis=0) & wires[ALWAYS]
        actions, parents = _set_bits(applicable)
        kept, new = self._kept.take(actions, axis=0), self._set.take(actions, axis=0)
        if len(self._condition):
            counts = self._effects[actions]
            effects = spans(self._first_effect[actions], counts)
            steps = np.arange(len(actions)).repeat(counts)
            where = parents[steps]
            bytes_ = wires.view(np.uint8)[self._condition[effects], where >> 3]
            fired = np.flatnonzero(bytes_ >> (where & 7) & 1)
            np.bitwise_and.at(kept, steps[fired], ~self._effect_clears[effects[fired]])
            np.bitwise_or.at(new, steps[fired], self._effect_sets[effects[fired]])
            self._meter.add(20, 10 * len(effects) + 20 * len(fired) * self._packing.words)
        self._meter.add(25, 2 * applicable.size + len(actions) * (25 + 3 * self._packing.words))
        return Expansion(goals, parents, actions, states.take(parents, axis=0) & kept | new)


def _set_bits(rows: Array) -> tuple[Array, Array]:
    """The row and the position of each bit that is set."""
    words = np.flatnonzero(rows != 0)
    bits = np.unpackbits(rows.ravel()[words].view(np.uint8), bitorder="little").view(bool)
    found = np.flatnonzero(bits)
    row, word = np.divmod(words, rows.shape[1])
    return row[found >> 6], word[found >> 6] * WORD + (found & WORD - 1)
