"""Follows the log of a proof that some operations cannot all end within a horizon.

Times are whole. An operation has a margin on each side: the least time before it, and after it. A
node is an operation on the first side, or that plus their number on the second, where time runs
backward from the horizon. The margins follow precedences and breaks without an entry in the log.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

from bddplan import inferences
from bddplan.claims import require
from bddplan.proofs import Tick


class Mode(NamedTuple):
    """`demands` are pairs of a resource and an amount. One that takes no time has none."""

    length: int
    demands: tuple[tuple[int, int], ...]


class Job(NamedTuple):
    """For each of its `breaks`, it ends by the first time, or starts at the second or later."""

    modes: Sequence[Mode]
    predecessors: Sequence[int]
    release: int
    due: int | None
    breaks: Sequence[tuple[int, int]]


class _Case(NamedTuple):
    """An assumption, with the state before it, and the assumptions that were refuted there."""

    assumption: tuple[int, int, int]
    margins: list[int]
    mode: tuple[int, dict[int, int]]
    is_empty: bool
    refuted: set[tuple[int, int, int]]


class Replay:
    """Its state holds of every schedule within the horizon that keeps the open assumptions."""

    def __init__(self, jobs: Sequence[Job], capacities: Sequence[int], horizon: int) -> None:
        self._jobs, self._capacities, self._horizon = jobs, capacities, horizon
        self._size = size = len(jobs)
        self._lengths = [min(mode.length for mode in job.modes) for job in jobs]
        self._demands = [_least_demands(job.modes) for job in jobs]
        self._users = [set[int]() for _ in capacities]
        self._arcs: list[list[int]] = [[] for _ in range(2 * size)]
        for number, job in enumerate(jobs):
            for resource, _ in [demand for mode in job.modes for demand in mode.demands]:
                self._users[resource].add(number)
            for earlier in job.predecessors:
                self._arcs[earlier].append(number)
                self._arcs[number + size].append(earlier + size)
        self._margins = [job.release for job in jobs]
        self._margins += [0 if job.due is None else max(horizon - job.due, 0) for job in jobs]
        self._breaks = [sorted(job.breaks) for job in jobs]
        self._breaks += [sorted((horizon - b, horizon - a) for a, b in job.breaks) for job in jobs]
        self._cases, self._refuted = list[_Case](), set[tuple[int, int, int]]()
        self._is_empty = self._is_done = False
        self._tick: Tick = lambda: None

    def refutes(self, log: Sequence[int], tick: Tick) -> bool:
        rules: dict[int, Callable[[int, int, int, int], None]] = {
            inferences.LAST: self._last,
            inferences.BEHIND: self._behind,
            inferences.BLOCKED: self._blocked,
            inferences.ASSUME_ORDER: self._assume_order,
            inferences.ASSUME_MODE: self._assume_mode,
            inferences.NO_ROOM: lambda *_: self._close(False),
            inferences.OVERLOAD: self._overload,
            inferences.ALL_ORDERS: self._all_orders,
            inferences.ALL_MODES: self._all_modes,
        }
        self._tick = tick
        self._spread(range(2 * self._size))
        require(len(log) % inferences.ENTRY == 0, "the log is cut off")
        entries = zip(*[iter(log)] * inferences.ENTRY, strict=True)
        for rule, resource, node, first, second in entries:
            tick()
            is_known = 0 <= resource < len(self._capacities) and 0 <= node < 2 * self._size
            require(rule in rules and is_known and not self._is_done, "an entry has no meaning")
            rules[rule](resource, node, first, second)
        return self._is_done

    def _spread(self, nodes: Iterable[int]) -> None:
        margins, size, pending = self._margins, self._size, deque(nodes)
        while pending and not self._is_empty:
            node = pending.popleft()
            for since, until in self._breaks[node]:
                if margins[node] + self._lengths[node % size] > since:
                    margins[node] = max(margins[node], until)
            end = margins[node] + self._lengths[node % size]
            self._is_empty = end + margins[node - size] > self._horizon
            for target in self._arcs[node]:
                if margins[target] < end:
                    self._tick()
                    margins[target] = end
                    pending.append(target)

    def _push(self, is_justified: bool, node: int, margin: int) -> None:
        """Once a window is empty, no schedule is left, and so anything holds of all."""
        require(is_justified or self._is_empty, "a window is narrowed without a reason")
        if margin > self._margins[node]:
            self._margins[node] = margin
            self._spread([node])

    def _windows(self, resource: int, node: int, but: int) -> list[tuple[int, int, int, int]]:
        """On the node's side: each user's earliest start, length, latest end and demand."""
        margins, size = self._margins, self._size
        side = node - node % size
        return [
            (margins[side + n], self._lengths[n], self._horizon - margins[side + n - size], demand)
            for n in self._users[resource]
            if n != but and (demand := self._demands[n].get(resource))
        ]

    def _is_alone_on(self, resource: int, node: int) -> bool:
        return self._capacities[resource] <= 1 and resource in self._demands[node % self._size]

    def _last(self, resource: int, node: int, limit: int, _: int) -> None:
        """If it and those that must end by the limit cannot all do so, it comes after them."""
        job = node % self._size
        others = [window for window in self._windows(resource, node, job) if window[2] <= limit]
        with_it = _one_by_one([*others, (self._margins[node], self._lengths[job], 0, 0)])
        self._push(self._is_alone_on(resource, node) and with_it > limit, node, _one_by_one(others))

    def _behind(self, resource: int, node: int, *_: int) -> None:
        """It comes after those that must start before it can end."""
        job = node % self._size
        end = self._margins[node] + self._lengths[job]
        others = [x for x in self._windows(resource, node, job) if x[2] - x[1] < end]
        self._push(self._is_alone_on(resource, node), node, _one_by_one(others))

    def _blocked(self, resource: int, node: int, since: int, until: int) -> None:
        """It cannot end before a period that is too full for it, and so starts after that."""
        job = node % self._size
        load = sum(
            demand
            for early, length, late, demand in self._windows(resource, node, job)
            if late - length <= since and early + length >= until
        )
        demand = self._demands[job].get(resource, 0)
        is_full = since < until and demand > 0 and load + demand > self._capacities[resource]
        self._push(is_full and self._margins[node] + self._lengths[job] > since, node, until)

    def _overload(self, resource: int, node: int, since: int, until: int) -> None:
        windows = self._windows(resource, node, -1)
        load = sum(x[1] * x[3] for x in windows if since <= x[0] and x[2] <= until)
        self._close(load > self._capacities[resource] * max(until - since, 0))

    def _assume_order(self, _: int, earlier: int, later: int, __: int) -> None:
        require(earlier < self._size and 0 <= later < self._size, "an entry has no meaning")
        self._open(inferences.ASSUME_ORDER, earlier, later)
        self._arcs[earlier].append(later)
        self._arcs[later + self._size].append(earlier + self._size)
        self._spread([earlier, later + self._size])

    def _assume_mode(self, _: int, job: int, mode: int, __: int) -> None:
        require(job < self._size and 0 <= mode < len(self._jobs[job].modes), "no such mode")
        self._open(inferences.ASSUME_MODE, job, mode)
        length, demands = self._jobs[job].modes[mode]
        self._lengths[job], self._demands[job] = length, dict(demands)
        self._spread([job, job + self._size])

    def _all_orders(self, resource: int, job: int, *_: int) -> None:
        """Periods that overlap two by two all overlap at some time."""
        orders = {(a, b) for rule, a, b in self._refuted if rule == inferences.ASSUME_ORDER}
        crowd = {job % self._size}.union(*orders)
        load = sum(self._demands[member].get(resource, 0) for member in crowd)
        self._close(orders.issuperset(permutations(crowd, 2)) and load > self._capacities[resource])

    def _all_modes(self, _: int, job: int, *__: int) -> None:
        modes = range(len(self._jobs[job % self._size].modes))
        self._close(all((inferences.ASSUME_MODE, job, mode) in self._refuted for mode in modes))

    def _open(self, rule: int, job: int, detail: int) -> None:
        mode = self._lengths[job], self._demands[job]
        case = _Case((rule, job, detail), self._margins, mode, self._is_empty, self._refuted)
        self._cases.append(case)
        self._margins, self._refuted = self._margins.copy(), set()

    def _close(self, is_refuted: bool) -> None:
        require(is_refuted or self._is_empty, "a case is closed that may have a schedule")
        self._is_done = not self._cases
        if self._cases:
            assumption, self._margins, mode, self._is_empty, self._refuted = self._cases.pop()
            self._refuted.add(assumption)
            rule, job, later = assumption
            self._lengths[job], self._demands[job] = mode
            if rule == inferences.ASSUME_ORDER:
                self._arcs[job].pop()
                self._arcs[later + self._size].pop()


def _least_demands(modes: Sequence[Mode]) -> dict[int, int]:
    first, *others = [dict(mode.demands) for mode in modes]
    least = {r: min([amount, *[x.get(r, 0) for x in others]]) for r, amount in first.items()}
    return {resource: amount for resource, amount in least.items() if amount}


def _one_by_one(windows: Iterable[tuple[int, int, int, int]]) -> int:
    """When they can all have ended, at the earliest."""
    done = 0
    for early, length, _, _ in sorted(windows):
        done = max(done, early) + length
    return done
