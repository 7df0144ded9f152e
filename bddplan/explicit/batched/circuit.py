"""Evaluates formulas in many states at once: a wire has one bit for each state.

Every gate is a conjunction. Wire `w ^ 1` is the negation of wire `w`, which gives disjunctions.
"""

from typing import NamedTuple

import numpy as np

from bddplan.effort import Meter
from bddplan.explicit.arrays import Array
from bddplan.explicit.batched.packing import WORD, Packing
from bddplan.task import Formula, Task, atom_of, is_recursive

ALWAYS, NEVER = 0, 1
MAX_INPUTS = 6


class Level(NamedTuple):
    """Gates that do not read each other, each with a column of inputs."""

    outputs: Array
    inputs: Array


class Stage(NamedTuple):
    """If there are `heads`, they take the values of `bodies`, and it runs until they settle."""

    levels: list[Level]
    heads: Array
    bodies: Array


class Circuit:
    """Ask for the wires of all formulas, then `finish` it, and then `run` it."""

    def __init__(self, task: Task, packing: Packing) -> None:
        self._wires: dict[Formula, int] = {f: 2 * n for n, f in enumerate(packing.place, 1)}
        places = np.array(list(packing.place.values()), dtype=np.int32).reshape(-1, 2)
        self._variable, self._value = places[:, 0], places[:, 1:]
        self._size = 2 * len(self._wires) + 2
        self._depth: dict[int, int] = {}
        self._gates: list[dict[int, list[int]]] = []
        self._stages: list[Stage] = []
        self.inputs = len(places)
        for stratum in task.strata:
            if is_recursive(stratum):
                self.finish()
                heads = {head: self._new_wire() for head in stratum}
                self._wires.update(heads.items())
                self._close([*heads.values()], [self.wire(body) for body in stratum.values()])
            else:
                for head, body in stratum.items():
                    self._wires[head] = self.wire(body)

    def wire(self, formula: Formula) -> int:
        if isinstance(formula, int):
            return self._wires[atom_of(formula)] ^ (formula < 0)
        if formula not in self._wires:
            flip = not formula.conjunctive
            self._wires[formula] = self._gate([self.wire(x) ^ flip for x in formula.parts]) ^ flip
        return self._wires[formula]

    def finish(self) -> None:
        self._close([], [])

    def run(self, values: Array, meter: Meter) -> Array:
        """A row of words for each wire. No wire but a negated one is set past the last state."""
        words = -(-values.shape[1] // WORD)
        holds = np.zeros((1 + len(self._variable), words * WORD), bool)
        holds[0, : values.shape[1]] = True
        holds[1:, : values.shape[1]] = values[self._variable] == self._value.astype(values.dtype)
        wires = np.empty((self._size, words), "<u8")
        _set(wires, np.arange(0, 2 * len(holds), 2), np.packbits(holds, 1, "little").view("<u8"))
        meter.add(10, holds.size // 4)
        for levels, heads, bodies in self._stages:
            _set(wires, heads, np.zeros(words, "<u8"))
            while True:
                for outputs, inputs in levels:
                    _set(wires, outputs, np.bitwise_and.reduce(wires.take(inputs, axis=0)))
                    meter.add(6, (inputs.size + 4 * len(outputs)) * (words + 4) // 2)
                if np.array_equal(wires[heads], wires[bodies]):
                    break
                _set(wires, heads, wires[bodies])
        return wires

    def _new_wire(self) -> int:
        self._size += 2
        return self._size - 2

    def _gate(self, inputs: list[int]) -> int:
        while len(inputs) > MAX_INPUTS:
            inputs = [
                self._gate(inputs[n : n + MAX_INPUTS]) for n in range(0, len(inputs), MAX_INPUTS)
            ]
        if len(inputs) < 2:
            return inputs[0] if inputs else ALWAYS
        output, depth = self._new_wire(), max([self._depth.get(wire & ~1, 0) for wire in inputs])
        if depth == len(self._gates):
            self._gates.append({})
        self._gates[depth][output], self._depth[output] = inputs, depth + 1
        return output

    def _close(self, heads: list[int], bodies: list[int]) -> None:
        levels = []
        for gates in self._gates:
            most = max(map(len, gates.values()))
            padded = [inputs + [inputs[0]] * (most - len(inputs)) for inputs in gates.values()]
            levels.append(Level(np.array(list(gates)), np.array(padded).T.copy()))
            self.inputs += most * len(gates)
        self._stages.append(Stage(levels, np.array(heads, dtype=int), np.array(bodies, dtype=int)))
        self._gates, self._depth = [], {}


def _set(wires: Array, outputs: Array, bits: Array) -> None:
    wires[outputs], wires[outputs + 1] = bits, ~bits
