"""Which step goes into which lane, and into which of its rows."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from math import sqrt
from typing import NamedTuple


class Bar(NamedTuple):
    start: float
    end: float
    words: tuple[str, ...]
    is_critical: bool = False


# Each lane's rows, in none of which two bars overlap.
Lanes = dict[str, list[list[Bar]]]


def lanes_for(objects: Iterable[str], bars: Sequence[Bar]) -> Lanes:
    """A step is in the lane of each of these objects that it names, or else in its action's."""
    lanes, others = {name: list[Bar]() for name in objects}, dict[str, list[Bar]]()
    for bar in sorted(bars):
        named = [lanes[name] for name in dict.fromkeys(bar.words[1:]) if name in lanes]
        for lane in named or [others.setdefault(f"({bar.words[0]})", [])]:
            lane.append(bar)
    return {name: _rows(members) or [[]] for name, members in (lanes | others).items()}


def lanes_of(bars: Sequence[Bar]) -> Lanes:
    """Each step is in one lane, that of an object which acts, or else in its action's.

    An object acts if many steps name it, early among their objects, and one after another.
    """
    bars, naming = sorted(bars), dict[str, list[int]]()
    for number, bar in enumerate(bars):
        for name in dict.fromkeys(bar.words[1:]):
            naming.setdefault(name, []).append(number)
    lanes, placed = dict[str, list[Bar]](), set[int]()

    def ranked(name: str) -> tuple[float, str]:
        named = [bars[number] for number in naming[name]]
        merit = sum(1 / sqrt(bar.words.index(name, 1)) for bar in named) / sqrt(len(_rows(named)))
        return -merit, name

    # An object is ranked again only when its turn comes, if it has lost steps to other lanes.
    candidates = sorted(map(ranked, naming))
    while candidates:
        _, name = heappop(candidates)
        left = [number for number in naming[name] if number not in placed]
        if len(left) == len(naming[name]):
            lanes[name] = [bars[number] for number in left]
            placed.update(left)
        elif left:
            naming[name] = left
            heappush(candidates, ranked(name))
    for bar in [bar for bar in bars if len(bar.words) == 1]:
        lanes.setdefault(f"({bar.words[0]})", []).append(bar)
    return {name: _rows(sorted(members)) for name, members in lanes.items()}


def _rows(bars: Sequence[Bar]) -> list[list[Bar]]:
    """Bars come by their starts, and each goes into the first row that is free."""
    rows, free, busy = list[list[Bar]](), list[int](), list[tuple[float, int]]()
    for bar in bars:
        while busy and busy[0][0] <= bar.start + 1e-9:
            heappush(free, heappop(busy)[1])
        if not free:
            free.append(len(rows))
            rows.append([])
        rows[row := heappop(free)].append(bar)
        heappush(busy, (bar.end, row))
    return rows
