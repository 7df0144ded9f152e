"""A* that expands a batch of states in each step, under estimates that may grow meanwhile.

A batch may run ahead of the cheapest state, so a state is opened again if it is reached for less.
"""

from typing import Protocol

import numpy as np

from bddplan.effort import Meter
from bddplan.explicit.arrays import Array
from bddplan.explicit.batched.frontier import Frontier
from bddplan.explicit.batched.packing import Packing
from bddplan.explicit.batched.registry import Registry
from bddplan.explicit.batched.successors import Successors
from bddplan.task import INFINITE, Path, Task
from bddplan.verifier.claims.kinds import DEAD_END

# A batch is this share of all states expanded so far, so that little is wasted in the last layer.
BATCH_SHARE, LEAST_BATCH = 1 / 64, 32
# It is also small enough for the processor's cache: successors, and words on the circuit's inputs.
MAX_SUCCESSORS, MAX_INPUT_WORDS = 20_000, 1_000_000
# One cost such as 22.000001 would split each batch in many. So f counts only to this precision.
SLACK_DIVISOR = 100
# What is kept of each state: `version` is that of the heuristic which gave `h`.
COLUMNS = {"g": "i8", "h": "i8", "parent": "i4", "action": "i4", "version": "i2", "open": "?"}


class Estimates(Protocol):
    version: int

    def of(self, states: Array) -> Array: ...


class BatchedAStar:
    """No plan costs less than `bound`. Those that cost `ceiling` or more are not looked for."""

    def __init__(self, task: Task, packing: Packing, heuristic: Estimates, meter: Meter) -> None:
        self._task, self._packing, self._heuristic, self._meter = task, packing, heuristic, meter
        self._successors = Successors(task, packing, meter)
        self._costs = np.array([action.cost for action in task.actions], dtype=int)
        cheapest = min([action.cost for action in task.actions if action.cost], default=0)
        self._registry = Registry(packing.words, meter)
        self._frontier = Frontier(meter, cheapest // SLACK_DIVISOR)
        self._nodes: dict[str, Array] = {name: np.empty(0, kind) for name, kind in COLUMNS.items()}
        self.expanded, self._generated = 0, 1
        self.ceiling = INFINITE
        self.path: Path | None = None
        start = packing.rows([packing.bits(task.initial.intersection(task.fluents))])
        self._reach(start, np.array([0]), np.array([-1]), np.array([-1]))

    @property
    def bound(self) -> float:
        return min(self._frontier.least, self.ceiling)

    @property
    def bytes(self) -> int:
        return 2 * self._registry.states.nbytes + sum(x.nbytes for x in self._nodes.values())

    def samples(self, count: int, generator: np.random.Generator) -> Array:
        """The values of the start, and of states that were expanded."""
        expanded = np.flatnonzero(
            np.bincount(self._nodes["parent"][: self._registry.count] + 1)[1:]
        )
        chosen = generator.permutation(expanded)[:count]
        self._meter.add(10, 3 * self._registry.count)
        return self._packing.values(self._registry.states[[0, *chosen]])

    def closed_below(self, bound: float) -> tuple[Array, Array]:
        """Once it has proved the bound: the values and costs of the states that it rests on."""
        g, h = (self._nodes[name][: self._registry.count] for name in "gh")
        numbers = np.flatnonzero(g + h < min(bound, DEAD_END))
        chunks = np.array_split(numbers, 1 + len(numbers) // MAX_SUCCESSORS)
        values = [self._packing.values(self._registry.states[own]).T for own in chunks]
        return np.concatenate(values), g[numbers]

    def step(self) -> None:
        size = min(
            LEAST_BATCH + int(self.expanded * BATCH_SHARE),
            LEAST_BATCH + MAX_SUCCESSORS * self.expanded // self._generated,
            64 * (1 + MAX_INPUT_WORDS // (1 + self._successors.circuit.inputs)),
        )
        numbers = self._take(size)
        if not len(numbers):
            return
        states, g = self._registry.states.take(numbers, axis=0), self._nodes["g"][numbers]
        found = self._successors.of(states, self._packing.values(states))
        self.expanded += len(numbers)
        self._generated += len(found.actions)
        if len(found.goals):
            self._note_plan(numbers[found.goals[g[found.goals].argmin()]])
        costs = g[found.parents] + self._costs[found.actions]
        self._reach(found.states, costs, numbers[found.parents], found.actions)

    def _take(self, size: int) -> Array:
        """The next open states. One whose estimate has grown since it came waits again."""
        nodes, heuristic = self._nodes, self._heuristic
        numbers = np.unique(self._frontier.pop(size, size // 8 + 1))
        numbers = numbers[nodes["open"][numbers]]
        nodes["open"][numbers] = False
        if len(stale := numbers[nodes["version"][numbers] != heuristic.version]):
            before = nodes["h"][stale]
            self._estimate(stale)
            grown = stale[nodes["h"][stale] > before]
            self._open(grown)
            numbers = np.setdiff1d(numbers, grown, assume_unique=True)
        self._meter.add(15, 40 * len(numbers))
        return numbers

    def _reach(self, states: Array, costs: Array, parents: Array, actions: Array) -> None:
        known, nodes = self._registry.count, self._nodes
        numbers = self._registry.numbers(states)
        if (room := len(self._registry.states)) > len(nodes["g"]):
            for name, column in nodes.items():
                nodes[name] = np.empty(room, column.dtype)
                nodes[name][:known] = column[:known]
        new = np.arange(known, self._registry.count)
        nodes["g"][new], nodes["h"][new] = np.iinfo(np.int64).max, 0
        self._estimate(new)
        better = np.flatnonzero(costs < nodes["g"][numbers])
        np.minimum.at(nodes["g"], numbers[better], costs[better])
        best = better[costs[better] == nodes["g"][numbers[better]]]
        numbers, first = np.unique(numbers[best], return_index=True)
        nodes["parent"][numbers], nodes["action"][numbers] = (
            parents[best[first]],
            actions[best[first]],
        )
        self._open(numbers)
        self._meter.add(30, 8 * len(states) + 50 * len(numbers))

    def _estimate(self, numbers: Array) -> None:
        nodes = self._nodes
        values = self._packing.values(self._registry.states.take(numbers, axis=0))
        nodes["h"][numbers] = np.maximum(nodes["h"][numbers], self._heuristic.of(values))
        nodes["version"][numbers] = self._heuristic.version
        self._meter.add(12, values.size)

    def _open(self, numbers: Array) -> None:
        h = self._nodes["h"][numbers]
        f = self._nodes["g"][numbers] + h
        hopeful = f < min(self.ceiling, DEAD_END)
        self._nodes["open"][numbers[hopeful]] = True
        self._frontier.push(numbers[hopeful], f[hopeful], h[hopeful])

    def _note_plan(self, number: int) -> None:
        steps = []
        while number:
            steps.append(int(self._nodes["action"][number]))
            number = self._nodes["parent"][number]
        if (path := self._task.path(reversed(steps))).cost < self.ceiling:
            self.path, self.ceiling = path, path.cost
