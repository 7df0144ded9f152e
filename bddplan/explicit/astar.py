"""A* on single states, a little at a time. Its loop is a kernel."""

from collections.abc import Callable, Sequence

from bddplan.claims import DEAD_END, Swap
from bddplan.effort import Meter
from bddplan.explicit.kernels import astar as kernel
from bddplan.explicit.kernels.astar import (
    BATCH,
    CEILING,
    EXPANDED,
    GOAL,
    LACKING,
    PARTS,
    SLACK,
    WORK,
)
from bddplan.explicit.kernels.estimates import Estimates
from bddplan.explicit.kernels.stubborn import DROPPED, Stubborn
from bddplan.explicit.lanes import lane_like
from bddplan.explicit.machines import Packed, Store
from bddplan.explicit.orbits import Orbits
from bddplan.explicit.stubborn import keeping_all
from bddplan.explicit.threads import threads
from bddplan.native.arrays import blank, grow, ints, longs, zeros
from bddplan.task import INFINITE, Path

# The work of one step begins small, as the kernel may be interpreted, and doubles up to a limit.
FIRST_WORK, MOST_WORK = 5_000, 3_000_000
# Beside its words, a state has three costs and two numbers.
NODE_BYTES, SLOT_BYTES = 32, 4
NEARLY_FULL = 15 / 16
# Where several lanes share a round, each has room for so many successors.
LANE_ROOM = 2**14
# More successors are kept if over the first share of expansions are repeats, and fewer under the
# second. That is looked at each time the expansions have grown by the third.
MANY_REPEATS, FEW_REPEATS, REPEATS_WINDOW = 0.5, 0.15, 0.25


class AStar:
    """No plan costs less than `bound`. Those that cost `ceiling` or more are not looked for."""

    def __init__(self, packed: Packed, meter: Meter, swaps: Sequence[Swap] = ()) -> None:
        self.swaps, self._orbits = swaps, Orbits(packed, swaps)
        self.packed, self.meter, self.store = packed, meter, Store(packed, self._orbits.start)
        self.ceiling = INFINITE
        self.path: Path | None = None
        self.expanded = 0
        # Whether a stubborn set has left out an action.
        self.has_pruned = False
        self._work, self._batch = FIRST_WORK, 1
        # What a single expansion may take, which cannot be interrupted.
        self._one_expansion = len(packed.task.actions) * (1 + len(swaps))
        # The expansions, and the repeats among them, since the slack was last looked at.
        self._recent = self._repeats = 0
        shared = packed.machine, blank(Estimates), self._orbits.arrays, keeping_all()
        self._lanes = [lane_like(kernel.Lane(*shared, 0, longs(), longs()), 1)]
        self._calls: list[Callable[[int], int]] = []
        first = longs([0]), longs([0]), longs([0]), ints([0]), ints([0])
        heap, orders = longs([1, 0, 0, kernel.LAST_NUMBER]), zeros("q", kernel.ORDERS)
        orders[SLACK] = DEAD_END
        self.nodes = kernel.Nodes(0, 0, *first, heap, ints([0]), orders, zeros("q", 2))

    @property
    def bound(self) -> float:
        heap, highest = self.nodes.heap, self.nodes.progress[kernel.BOUND]
        return min(max(heap[2], highest) if heap[0] else INFINITE, self.ceiling)

    @property
    def bytes(self) -> int:
        heap, entries = self.nodes.heap, self._lanes[0].estimates.entries
        states = self._states_bytes(self.store.room, len(self.store.registry.slots))
        return states + 8 * (len(heap) + len(entries))

    @property
    def bytes_soon(self) -> int:
        """What it will take on top, if its states or its heap are about to need more room."""
        store, heap, more = self.store, self.nodes.heap, 0
        if len(store) > NEARLY_FULL * store.room:
            room, slots = store.next_sizes()
            more = self._states_bytes(room - store.room, slots - len(store.registry.slots))
        return more + (8 * len(heap) if heap[0] > NEARLY_FULL * self.nodes.heap_room else 0)

    def _states_bytes(self, room: int, slots: int) -> int:
        return room * (8 * self.packed.words + NODE_BYTES) + slots * SLOT_BYTES

    def use(self, estimates: Estimates, stubborn: Stubborn) -> None:
        """From now on, the estimate is this one, or a higher one from before."""
        if estimates.sums and self.nodes.orders[SLACK] == DEAD_END:
            self.nodes.orders[SLACK] = 0
        lane = self._lanes[0]._replace(estimates=estimates, stubborn=stubborn)
        self._set_lanes(lane, lane.room, 1)

    def step(self, cores: int = 1) -> None:
        """It uses several cores once its steps have grown to their full size."""
        cores = cores if self._work == MOST_WORK else 1
        if cores > len(self._lanes):
            self._set_lanes(self._lanes[0], max(self._lanes[0].room, LANE_ROOM), cores)
        lanes, orders = self._lanes[:cores], self.nodes.orders
        self._make_room(cores * lanes[0].room)
        orders[CEILING], orders[kernel.UNTIL] = int(min(self.ceiling, DEAD_END)), self._work
        orders[kernel.LANES], orders[BATCH] = cores, self._batch * cores if cores > 1 else 1
        if cores == 1:
            self._run(0, kernel.ALL_PARTS)
        else:
            self._round(cores)
        self._take_stock(lanes)
        self._work = min(2 * self._work, MOST_WORK)

    def _round(self, cores: int) -> None:
        """Each lane's batch is made to suit its share of the work, and its room."""
        self._run(0, kernel.CHOOSING)
        others = [threads().submit(self._run, n, kernel.EXPANDING) for n in range(1, cores)]
        self._run(0, kernel.EXPANDING)
        for other in others:
            other.result()
        status, room = self._lanes[cores - 1].status, self._lanes[0].room
        use = max(status[WORK] / self._work, status[kernel.FOUND] / room, 0.45)
        self._batch = min(max(int(self._batch * 0.9 / use), 1), LANE_ROOM)
        for number in range(cores):
            self._run(number, kernel.FILING)

    def _run(self, lane: int, parts: int) -> None:
        self._lanes[lane].status[PARTS] = parts
        self._calls[lane](self._work // 8 + self._one_expansion)

    def _take_stock(self, lanes: Sequence[kernel.Lane]) -> None:
        statuses = [lane.status for lane in lanes]
        self.meter.add(10 * len(lanes), sum([status[WORK] for status in statuses]))
        self._adapt_slack(
            *[sum([lane_status[n] for lane_status in statuses]) for n in (EXPANDED, kernel.AGAIN)]
        )
        self.has_pruned |= any(lane.stubborn.counts[DROPPED] for lane in lanes)
        for goal in [status[GOAL] - 1 for status in statuses if status[GOAL]]:
            if self.nodes.g[goal] < self.ceiling:
                self.path = self._way_to(goal)
                self.ceiling = self.path.cost
        if (lacking := max([status[LACKING] for status in statuses])) > lanes[0].room:
            self._set_lanes(lanes[0], 2 * lacking, len(self._lanes))
        for status in statuses:
            status[WORK : kernel.STATUS] = zeros("q", kernel.STATUS - WORK)

    def _adapt_slack(self, expanded: int, repeats: int) -> None:
        self.expanded += expanded
        self._recent, self._repeats = self._recent + expanded, self._repeats + repeats
        orders = self.nodes.orders
        if self._recent > REPEATS_WINDOW * self.expanded and orders[SLACK] < DEAD_END:
            if self._repeats > MANY_REPEATS * self._recent:
                orders[SLACK] = min(2 * orders[SLACK] + 1, DEAD_END)
            elif self._repeats < FEW_REPEATS * self._recent:
                orders[SLACK] //= 2
            self._recent = self._repeats = 0

    def _set_lanes(self, like: kernel.Lane, room: int, count: int) -> None:
        self._lanes, self._calls = [lane_like(like, room) for _ in range(count)], []
        for place, lane in enumerate(self._lanes):
            lane.status[kernel.PLACE] = place
        grow(self.nodes.batch, LANE_ROOM * count if count > 1 else 1)

    def settle(self, bound: float) -> None:
        """For a bound that it has reached. Successors may since have come in below it."""
        heap, self.ceiling = self.nodes.heap, min(self.ceiling, bound)
        while heap[0] and heap[2] < min(self.ceiling, DEAD_END):
            self.step()

    def _make_room(self, more: int) -> None:
        """An array that grows may move, so the kernel's calls are then bound anew."""
        nodes = self.nodes
        if self.store.make_room(more):
            self.meter.add(50, 30 * len(self.store))
            for column in nodes.g, nodes.h, nodes.rest, nodes.parent, nodes.action:
                grow(column, self.store.room)
            self.nodes = self.nodes._replace(room=self.store.room)
        if nodes.heap[0] + more >= nodes.heap_room:
            self.nodes = self.nodes._replace(heap_room=2 * (nodes.heap[0] + more))
            grow(nodes.heap, 2 * self.nodes.heap_room + 2)
        if not self._calls or nodes is not self.nodes:
            registry = self.store.registry
            self._calls = [kernel.astar.bound(registry, self.nodes, x) for x in self._lanes]

    def ancestors(self, number: int) -> list[int]:
        """From the start to the state itself."""
        way, parent = [number], self.nodes.parent
        while number:
            way.append(number := parent[number])
        return way[::-1]

    def _way_to(self, number: int) -> Path:
        steps = [self.nodes.action[ancestor] for ancestor in self.ancestors(number)[1:]]
        return self.packed.task.path(self._orbits.real_steps(steps))
