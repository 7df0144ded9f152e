"""A set of values of some variables, given by linear limits. Variable 0 is always zero."""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, product
from operator import ge
from typing import Any

from bddplan.checker.schedules.programs import Limit, Peak, peak

# A gap is twice the most that a difference may be, less one if it must stay below that.
Gap = Any
NO_GAP = math.inf
REMEMBERED_PEAKS = 10_000


class Region:
    """`gaps[a][b]` limits a - b, as tightly as the other gaps imply. `others` are more limits."""

    __slots__ = ("gaps", "is_contradicted", "others")

    def __init__(self, gaps: list[list[Gap]], others: Sequence[Limit] = ()) -> None:
        self.gaps, self.others, self.is_contradicted = gaps, list(others), False

    def copy(self) -> "Region":
        twin = Region([line.copy() for line in self.gaps], self.others)
        twin.is_contradicted = self.is_contradicted
        return twin

    def is_empty(self) -> bool:
        return self.is_contradicted or (bool(self.others) and self.peak({}) is None)

    def new(self) -> int:
        """A further variable, without any limit."""
        for line in self.gaps:
            line.append(NO_GAP)
        self.gaps.append([*[NO_GAP] * len(self.gaps), 0])
        return len(self.gaps) - 1

    def order(self, lesser: int, greater: int, is_strict: bool = False) -> None:
        self._narrow(lesser, greater, -is_strict)

    def narrow(self, a: int, b: int, most: int, is_strict: bool) -> None:
        """To where a - b is at most so much, or less."""
        self._narrow(a, b, 2 * most - is_strict)

    def limit(self, terms: Mapping[int, int], most: int | Fraction, is_strict: bool) -> None:
        whole = {x: weight * most.denominator for x, weight in terms.items() if x and weight}
        factor = math.gcd(most.numerator, *whole.values()) or 1
        whole, top = {x: weight // factor for x, weight in whole.items()}, most.numerator // factor
        if sorted(whole.values()) in ([], [1], [-1], [-1, 1]):
            sides = {weight: x for x, weight in whole.items()}
            self.narrow(sides.get(1, 0), sides.get(-1, 0), top, is_strict)
        elif (limit := Limit(frozenset(whole.items()), top, is_strict)) not in self.others:
            self.others.append(limit)

    def peak(self, terms: Mapping[int, int]) -> Peak | None:
        named = {0, *terms, *[x for limit in self.others for x, _ in limit.terms]}
        wanted = frozenset(term for term in terms.items() if term[0])
        return _peak(wanted, (*self.others, *self._limits(named)))

    def lowest(self, variable: int) -> int | Fraction | None:
        """The variable is never less. None if there is no such value."""
        if not self.others:
            gap = self.gaps[0][variable]
            return None if gap is NO_GAP else -int((gap + 1) // 2)
        found = self.peak({variable: -1})
        return None if found is None or found.value is None else -found.value

    def contains(self, other: "Region") -> bool:
        pairs = zip(self.gaps, other.gaps, strict=True)
        if all(all(map(ge, mine, theirs)) for mine, theirs in pairs):
            return all(other._keeps(limit) for limit in self.others)
        if not other.others:
            return False
        every = product(range(len(self.gaps)), repeat=2)
        unsure = (self._as_limit(a, b) for a, b in every if self.gaps[a][b] < other.gaps[a][b])
        return all(other._keeps(limit) for limit in chain(unsure, self.others))

    def let_rise(self, variables: Collection[int]) -> None:
        """Adds at least all values in which these are higher, each by the same amount."""
        self._cancel(variables)
        self.others = [limit for limit in self.others if _slope(limit, variables) <= 0]
        for a in variables:
            self.gaps[a] = [gap if b in variables else NO_GAP for b, gap in enumerate(self.gaps[a])]

    def move(self, variables: Collection[int], amount: int) -> None:
        for a, b in product(range(len(self.gaps)), repeat=2):
            if self.gaps[a][b] is not NO_GAP:
                self.gaps[a][b] += 2 * amount * ((a in variables) - (b in variables))
        self.others = [x._replace(most=x.most + amount * _slope(x, variables)) for x in self.others]

    def restricted(self, variables: Sequence[int]) -> "Region":
        """The values of just these, numbered in this order. It may change this region."""
        places = {variable: place for place, variable in enumerate(variables)}
        while left := {x for limit in self.others for x, _ in limit.terms} - places.keys():
            self._forget(min(left))
        others = [
            limit._replace(terms=frozenset((places[x], weight) for x, weight in limit.terms))
            for limit in self.others
        ]
        return Region([[self.gaps[a][b] for b in variables] for a in variables], others)

    def _forget(self, variable: int) -> None:
        self._cancel([variable])
        self.others = [limit for limit in self.others if not _slope(limit, [variable])]
        for other in range(len(self.gaps)):
            if other != variable:
                self.gaps[variable][other] = self.gaps[other][variable] = NO_GAP
        self._drop_implied()

    def _cancel(self, variables: Collection[int]) -> None:
        """Adds what follows from two limits of which one rises with these, and the other falls."""
        if not any(_slope(limit, variables) for limit in self.others):
            return
        others, every = set(self.others), [*self.others, *self._limits(range(len(self.gaps)))]
        rising = [(x, slope) for x in every if (slope := _slope(x, variables)) > 0]
        falling = [(x, -slope) for x in every if (slope := _slope(x, variables)) < 0]
        for (one, up), (two, down) in product(rising, falling):
            if one in others or two in others:
                first, second = dict(one.terms), dict(two.terms)
                terms = {x: down * first.get(x, 0) + up * second.get(x, 0) for x in first | second}
                self.limit(terms, down * one.most + up * two.most, one.is_strict or two.is_strict)

    def _drop_implied(self) -> None:
        for limit in sorted(self.others, key=lambda limit: -len(limit.terms)):
            self.others.remove(limit)
            self.others += [limit] * (not self._keeps(limit))

    def _keeps(self, limit: Limit) -> bool:
        if limit in self.others or (found := self.peak(dict(limit.terms))) is None:
            return True
        if found.value is None:
            return False
        return found.value < limit.most or (
            found.value == limit.most and found.is_strict >= limit.is_strict
        )

    def _narrow(self, a: int, b: int, gap: Gap) -> None:
        gaps = self.gaps
        if gap >= gaps[a][b]:
            return
        if _joined(gap, gaps[b][a]) < 0:
            self.is_contradicted = True
            return
        onward = [(d, _joined(gap, rest)) for d, rest in enumerate(gaps[b]) if rest is not NO_GAP]
        for line in gaps:
            if (first := line[a]) is not NO_GAP and _joined(first, gap) < line[b]:
                for d, rest in onward:
                    line[d] = min(line[d], first + rest + (first & rest & 1))

    def _limits(self, variables: Collection[int]) -> list[Limit]:
        pairs = product(variables, repeat=2)
        return [self._as_limit(a, b) for a, b in pairs if a != b and self.gaps[a][b] is not NO_GAP]

    def _as_limit(self, a: int, b: int) -> Limit:
        terms, gap = frozenset(term for term in ((a, 1), (b, -1)) if term[0]), self.gaps[a][b]
        return Limit(terms, (gap + 1) // 2, gap % 2 == 1)


@lru_cache(REMEMBERED_PEAKS)
def _peak(terms: frozenset[tuple[int, int]], limits: tuple[Limit, ...]) -> Peak | None:
    return peak(dict(terms), limits)


def _joined(one: Gap, two: Gap) -> Gap:
    return NO_GAP if two is NO_GAP else one + two + (one & two & 1)


def _slope(limit: Limit, variables: Collection[int]) -> int:
    return sum(weight for variable, weight in limit.terms if variable in variables)
