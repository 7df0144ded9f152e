"""A* on single states, a little at a time. Its loop is a kernel."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import TYPE_CHECKING, Any

from bddplan.effort import Meter
from bddplan.explicit.machines import Packed, Store
from bddplan.explicit.orbits import Orbits
from bddplan.kernels.arrays import blank, grow, in_runs, ints, longs, zeros
from bddplan.kernels.astar import BOUND, EXPANDED, GOAL, LAST_NUMBER, WORK, Estimates, Nodes, astar
from bddplan.kernels.cuts import Cuts
from bddplan.kernels.relaxed import Relaxed
from bddplan.task import INFINITE, Path
from bddplan.verifier.claims.kinds import DEAD_END, Pattern, Swap
from bddplan.verifier.proofs import Rim

if TYPE_CHECKING:
    from bddplan.columns.arrays import Array
    from bddplan.explicit.heuristics.cuts import LandmarkCut

# The work of one step begins small, as the kernel may be interpreted, and doubles up to a limit.
FIRST_WORK, MOST_WORK = 5_000, 3_000_000
# Beside its words, a state has a cost, an estimate, three numbers, two slots and a heap's pair.
NODE_BYTES = 52


class AStar:
    """No plan costs less than `bound`. Those that cost `ceiling` or more are not looked for."""

    def __init__(
        self,
        packed: Packed,
        meter: Meter,
        swaps: Sequence[Swap] = (),
        cut: "LandmarkCut | None" = None,
    ) -> None:
        self._orbits, self._cut = Orbits(packed, swaps), cut
        self._relaxed: Relaxed = cut.relaxed if cut else blank(Relaxed)
        self._cuts: Cuts = cut.arrays if cut else blank(Cuts)
        self.packed, self._meter, self.store = packed, meter, Store(packed, self._orbits.start)
        self.ceiling = INFINITE
        self.path: Path | None = None
        self._work, self._version = FIRST_WORK, 0
        self.use([])
        heap = longs([1, 0, 0, LAST_NUMBER])
        first = longs([0]), longs([0]), ints([0]), ints([0]), ints([1])
        self._nodes = Nodes(0, 0, *first, heap, zeros("q", 4), cut is not None, longs([0]))
        self._make_room(1)

    @property
    def bound(self) -> float:
        heap = self._nodes.heap
        return min(max(heap[2], self._nodes.status[BOUND]) if heap[0] else INFINITE, self.ceiling)

    @property
    def bytes(self) -> int:
        return self.store.room * (8 * self.packed.words + NODE_BYTES)

    @property
    def expanded(self) -> int:
        return int(self._nodes.status[EXPANDED])

    def use(self, sums: Sequence[Mapping[Pattern, "Array"]]) -> None:
        """From now on, the estimate is the greatest of these sums, or a higher one from before."""
        sizes = [len(variable.values()) for variable in self.packed.variables]
        patterns = {pattern: None for own in sums for pattern in own}
        numbers = {pattern: number for number, pattern in enumerate(patterns)}
        tables, entries = longs(), longs()
        for table in [table for own in sums for table in own.values()]:
            tables.append(len(entries))
            entries.frombytes(table.astype("q").tobytes())
        self._version += 1
        self._estimates = Estimates(
            self._version,
            len(patterns),
            len(sums),
            *in_runs(patterns),
            longs(
                [
                    prod(sizes[v] for v in own[n:])
                    for own in patterns
                    for n in range(1, len(own) + 1)
                ]
            ),
            *in_runs([numbers[pattern] for pattern in own] for own in sums),
            tables,
            entries,
            ints([word for word, _ in self.packed.places]),
            zeros("q", len(sizes)),
            zeros("q", len(patterns)),
        )

    def step(self) -> None:
        status, ceiling = self._nodes.status, int(min(self.ceiling, DEAD_END))
        began, machine, registry = status[WORK], self.packed.machine, self.store.registry
        kernel = astar.expect(self._work // 8 + 20 * self._relaxed.operators)
        guides = self._estimates, self._orbits.arrays, self._relaxed, self._cuts
        lacking = kernel(machine, registry, *guides, self._nodes, ceiling, began + self._work)
        self._meter.add(20, status[WORK] - began)
        self._work = min(2 * self._work, MOST_WORK)
        if lacking:
            self._make_room(lacking)
        elif status[GOAL] and not self.path:
            self.path = self._way_to(status[GOAL] - 1)
            self.ceiling = self.path.cost

    def samples(self, count: int, generator: Any) -> "Array":
        """The values of the start and of expanded states, with a row for each variable."""
        import numpy as np

        expanded = np.flatnonzero(np.frombuffer(self._nodes.version, "i", len(self.store)) == 0)
        chosen = generator.choice(expanded, min(count, len(expanded)), replace=False)
        self._meter.add(10, len(self.store))
        return self._values(np.concatenate([[0], chosen])).T

    def settle(self, bound: float) -> None:
        """For a bound that it has reached. Successors may since have come in below it."""
        heap, self.ceiling = self._nodes.heap, min(self.ceiling, bound)
        while heap[0] and heap[2] < min(self.ceiling, DEAD_END):
            self.step()

    def closed_below(self, bound: float) -> tuple["Array", "Array"]:
        """Once it has settled the bound: the values and costs of the states that it rests on."""
        import numpy as np

        g, h = (np.frombuffer(own, "q", len(self.store)) for own in (self._nodes.g, self._nodes.h))
        numbers = np.flatnonzero(g + h < min(bound, DEAD_END))
        return self._values(numbers), g[numbers]

    def rim(self, bound: float) -> Rim | None:
        """The states that are not below the bound by LM-cut's estimate, with its landmarks."""
        import numpy as np

        if not self._cut:
            return None
        g, cut = (
            np.frombuffer(own, "q", len(self.store)) for own in (self._nodes.g, self._nodes.cut)
        )
        needed = int(min(bound, DEAD_END)) - g
        numbers = np.flatnonzero((needed > 0) & (cut > needed))
        wanted = zip(numbers.tolist(), needed[numbers].tolist(), strict=True)
        zones, cuts = self._cut.landmarks(self.packed, self.store.registry.states, wanted)
        return Rim(self._values(numbers), zones, np.array(cuts, np.int64).reshape(-1, 3))

    def _values(self, numbers: "Array") -> "Array":
        import numpy as np

        packed, machine = self.packed, self.packed.machine
        states = (
            np.frombuffer(self.store.registry.states, "q")
            .reshape(-1, packed.words)[numbers]
            .T.copy()
        )
        kind = np.min_scalar_type(max([len(v.values()) for v in packed.variables], default=1))
        values = np.empty((len(packed.variables), len(numbers)), kind)
        for v, (word, shift) in enumerate(packed.places):
            values[v] = states[word] >> shift & machine.mask[v]
        return values.T

    def _make_room(self, more: int) -> None:
        nodes = self._nodes
        if self.store.make_room(more):
            self._meter.add(50, 30 * len(self.store))
            for own in nodes.g, nodes.h, nodes.parent, nodes.action, nodes.version:
                grow(own, self.store.room)
            grow(nodes.cut, self.store.room * nodes.cuts)
        heap_room = max(nodes.heap_room, 2 * (nodes.heap[0] + more))
        grow(nodes.heap, 2 * heap_room + 2)
        self._nodes = nodes._replace(room=self.store.room, heap_room=heap_room)

    def _way_to(self, number: int) -> Path:
        steps = []
        while number:
            steps.append(self._nodes.action[number])
            number = self._nodes.parent[number]
        return self.packed.task.path(self._orbits.real_steps(steps[::-1]))
