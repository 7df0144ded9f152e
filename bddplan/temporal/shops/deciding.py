"""Asks the branching kernel whether a shop has a schedule within a horizon."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from bddplan.effort import ELEMENT_SECONDS
from bddplan.native.arrays import in_runs, ints, longs, zeros
from bddplan.proofs import Overloaded
from bddplan.temporal.shops.kernels import branching, windows
from bddplan.temporal.shops.model import Shop

# The work of one call of the kernel.
CALL_WORK = 5_000_000
# The numbers that one call may log, and that a proof may have. A longer one is not kept.
LOG_ROOM, MAX_LOG = 400_000, 20_000_000
# The margins that are saved along one branch.
MAX_SAVED = 4_000_000


class Timetable(NamedTuple):
    """Each operation's start and mode. The starts may be in any unit."""

    starts: Sequence[int]
    modes: Sequence[int]
    makespan: int

    @property
    def order(self) -> list[int]:
        return sorted(range(len(self.starts)), key=self.starts.__getitem__)


class Refuted(NamedTuple):
    proof: Overloaded | None


class Decider:
    """It remembers from one question to the next which operations are hard to place."""

    def __init__(self, shop: Shop) -> None:
        self._shop, operations = shop, shop.operations
        size, count = len(operations), len(shop.resources)
        modes = [mode for operation in operations for mode in operation.modes]
        demands, users = zeros("i", len(modes) * count), [dict[int, None]() for _ in range(count)]
        owners = [number for number, operation in enumerate(operations) for _ in operation.modes]
        for place, (mode, owner) in enumerate(zip(modes, owners, strict=True)):
            for resource, amount in mode.demands:
                demands[place * count + resource], users[resource][owner] = amount, None
        breaks = [operation.breaks for operation in operations]
        breaks += [sorted((-until, -since) for since, until in some) for some in breaks]
        self._model = model = windows.Model(
            size,
            count,
            longs(resource.capacity for resource in shop.resources),
            *in_runs(users),
            ints(accumulate([len(operation.modes) for operation in operations], initial=0)),
            longs(mode.duration for mode in modes),
            demands,
            ints(accumulate(map(len, breaks), initial=0)),
            longs(since for some in breaks for since, _ in some),
            longs(until for some in breaks for _, until in some),
        )
        widest = max(map(len, users))
        depth = min(size + sum(len(some) ** 2 for some in users) // 2, MAX_SAVED // (2 * size))
        arcs = 2 * (depth + sum(len(operation.predecessors) for operation in operations))
        room = min(LOG_ROOM, 200 * size * size)
        self._state = windows.State(
            status=zeros("q", windows.STATUS_SIZE),
            margin=zeros("q", 2 * size),
            length=zeros("q", size),
            demand=zeros("i", size * count),
            first_arc=zeros("i", 2 * size),
            next_arc=zeros("i", arcs),
            arc_target=zeros("i", arcs),
            queue=zeros("i", 2 * size),
            is_queued=zeros("b", 2 * size),
            is_stale=zeros("b", count),
            ranked=model.user * 2,
            weight=longs([1] * size),
            member=zeros("i", widest),
            early=zeros("q", widest),
            late=zeros("q", widest),
            log_room=room,
            log=zeros("q", room),
        )
        frame = branching.OPERATIONS + widest + 2
        self._tree = branching.Tree(
            depth,
            frame,
            zeros("i", (depth + 1) * frame),
            zeros("q", 2 * size * depth),
            zeros("i", size),
            zeros("q", size),
        )
        self._kernel = branching.branch.bound(model, self._state, self._tree)
        self.outcome: Timetable | Refuted | None = None
        # About the work of narrowing all windows a few times.
        self.least_work = 30 * sum(len(some) ** 2 for some in users) + 100 * size

    def deciding(self, horizon: int, work: int, guide: Timetable | None = None) -> Iterator[float]:
        """Sets the `outcome`, which is None if this much work is not enough.

        It tries the orders of the `guide` first.
        """
        state, status, log = self._state, self._state.status, longs()
        self._begin(horizon, guide)
        outcome, is_logged = branching.GOES_ON, True
        while outcome == branching.GOES_ON and (began := status[windows.WORK]) < work:
            status[windows.UNTIL], status[windows.LOGGED] = min(began + CALL_WORK, work), 0
            outcome = self._kernel(min(CALL_WORK, work))
            is_logged &= status[windows.LOGGED] <= state.log_room and len(log) < MAX_LOG
            log += state.log[: status[windows.LOGGED] * is_logged]
            yield (status[windows.WORK] - began) * ELEMENT_SECONDS + 2e-7 * len(state.margin)
        self.outcome = self._timetable() if outcome == branching.FOUND else None
        if outcome == branching.REFUTED:
            shop, names = self._shop, [resource.name for resource in self._shop.resources]
            proof = Overloaded(shop.needed, names, shop.unit, horizon, log)
            self.outcome = Refuted(proof if is_logged else None)

    def _timetable(self) -> Timetable:
        starts = self._state.margin[: self._model.size].tolist()
        modes = [a - b for a, b in zip(self._tree.mode, self._model.mode_start, strict=False)]
        return Timetable(starts, modes, max(map(sum, zip(starts, self._state.length, strict=True))))

    def _begin(self, horizon: int, guide: Timetable | None) -> None:
        state, operations, size = self._state, self._shop.operations, self._model.size
        state.status[:], state.is_queued[:] = zeros("q", windows.STATUS_SIZE), zeros("b", 2 * size)
        state.first_arc[:], arc = ints([-1] * 2 * size), 0
        for number, (_, predecessors, release, _, latest, _) in enumerate(operations):
            state.margin[number] = release
            state.margin[number + size] = 0 if latest is None else max(horizon - latest, 0)
            for earlier in predecessors:
                for node, target in ((earlier, number), (number + size, earlier + size)):
                    state.arc_target[arc], state.next_arc[arc] = target, state.first_arc[node]
                    state.first_arc[node], arc = arc, arc + 1
        state.status[windows.HORIZON], state.status[windows.ARCS] = horizon, arc
        self._tree.guide[:] = longs(guide.starts) if guide else zeros("q", size)
