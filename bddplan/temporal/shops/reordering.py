"""Runs the tabu search on a shop whose resources are all machines."""

from collections.abc import Iterator
from itertools import accumulate

from bddplan.effort import ELEMENT_SECONDS
from bddplan.native.arrays import in_runs, ints, longs, zeros
from bddplan.temporal.shops.deciding import CALL_WORK, Timetable
from bddplan.temporal.shops.kernels import orders, tabu
from bddplan.temporal.shops.model import Shop

# The pairs of operations that the search can tell apart.
MAX_SLOTS = 2**20


def has_only_machines(shop: Shop) -> bool:
    """And no breaks."""
    is_plain = all(resource.capacity == 1 or resource.is_group for resource in shop.resources)
    return is_plain and not any(operation.breaks for operation in shop.operations)


class Reorderer:
    """Its times are finer than the shop's. Each operation takes one more, for the gap after it."""

    def __init__(self, shop: Shop) -> None:
        self._shop, operations = shop, shop.operations
        size, machines = len(operations), len(shop.resources)
        self._fine = fine = size + 2
        modes = [mode for operation in operations for mode in operation.modes]
        held = [[r for r, _ in mode.demands if not shop.resources[r].is_group] for mode in modes]
        users, successors = [0] * machines, [list[int]() for _ in operations]
        for number, operation in enumerate(operations):
            for machine in {machine for mode in operation.modes for machine, _ in mode.demands}:
                users[machine] += 1
            for earlier in operation.predecessors:
                successors[earlier].append(number)
        line_start = ints(accumulate([count + 1 for count in users], initial=1))
        self._floor = floor = orders.Floor(
            size,
            machines,
            longs(each.release * fine + (each.release > 0) for each in operations),
            longs(orders.NEVER if each.due is None else each.due * fine + 1 for each in operations),
            *in_runs([*[operation.predecessors for operation in operations], *successors]),
            ints(accumulate([len(operation.modes) for operation in operations], initial=0)),
            longs(mode.duration * fine + 1 for mode in modes),
            *in_runs(held),
            line_start,
        )
        self._orders = orders.Orders(
            status=zeros("q", orders.STATUS_SIZE),
            mode=zeros("i", size),
            length=zeros("q", size),
            line=ints([-1] * (line_start[-1] + 1)),
            line_end=zeros("i", machines),
            place=zeros("i", size * machines),
            order=zeros("i", size),
            waits_for=zeros("i", size),
            head=zeros("q", size),
            tail=zeros("q", size),
        )
        slots = min(1 << (size * size).bit_length(), MAX_SLOTS)
        self._memory = tabu.Memory(
            slots=slots,
            until=zeros("q", slots),
            mode_until=zeros("q", len(modes)),
            move=zeros("q", tabu.MOVE_SIZE),
            trial=zeros("i", size),
            trial_head=zeros("q", size),
            best_order=ints(self._first_order()),
            best_mode=floor.mode_start[:size],
        )
        status = self._orders.status
        status[orders.RANDOM], status[orders.STALLED] = 1, tabu.PATIENCE
        status[orders.TARGET], status[orders.BEST] = (shop.horizon + 1) * fine, orders.NEVER

    def steps(self) -> Iterator[tuple[float, Timetable | None]]:
        """The effort, and now and then a schedule that is in time and shorter than the last."""
        state, status = self._orders, self._orders.status
        kernel = tabu.improve.bound(self._floor, state, self._memory)
        while True:
            status[orders.WORK], status[orders.UNTIL], found = 0, CALL_WORK, None
            while kernel(CALL_WORK) == tabu.IMPROVED:
                if status[orders.SPAN] <= status[orders.TARGET]:
                    found = self._timetable()
                    status[orders.WORK] += 100 * self._floor.size
                    status[orders.TARGET] = found.makespan * self._fine - 1
                    status[orders.BEST] = orders.NEVER
            yield status[orders.WORK] * ELEMENT_SECONDS, found

    def _timetable(self) -> Timetable:
        state = self._orders
        modes = [a - b for a, b in zip(state.mode, self._floor.mode_start, strict=False)]
        end = max(map(sum, zip(state.head, state.length, strict=True)))
        return Timetable(state.head.tolist(), modes, end // self._fine)

    def _first_order(self) -> list[int]:
        """By earliest start."""
        starts: list[int] = []
        operations = self._shop.operations
        for operation in operations:
            ends = [starts[n] + operations[n].modes[0].duration for n in operation.predecessors]
            starts.append(max([operation.release, *ends]))
        return sorted(range(len(starts)), key=starts.__getitem__)
