"""A convex set of values for some times and numbers, which are variables 1, 2 and so on.

Most limits are on a difference of two variables. They stand in a matrix that is closed under
shortest paths, as in the tools for timed automata. Variable 0 is zero. Any other limit is a row.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from operator import ge
from typing import Any, NamedTuple

from bddplan.temporal.exact.simplex import Row, Supremum, supremum

ZERO = 0
REMEMBERED_PROGRAMS = 20_000
# An entry is twice the limit, plus one if the difference may reach it. Without a limit it is FREE.
Entry = Any
FREE, AT_MOST_ZERO, BELOW_ZERO = math.inf, 1, 0


class Zone(NamedTuple):
    """`matrix[i][j]` limits variable i minus variable j. An empty zone has no matrix."""

    matrix: tuple[tuple[Entry, ...], ...] = ((AT_MOST_ZERO,),)
    rows: tuple[Row, ...] = ()

    @property
    def is_empty(self) -> bool:
        return not self.matrix or (bool(self.rows) and self.greatest({}).value < 0)

    def with_variable(self) -> tuple["Zone", int]:
        """The new one may have any value."""
        if not (size := len(self.matrix)):
            return self, ZERO
        matrix = (*[(*line, FREE) for line in self.matrix], (FREE,) * size + (AT_MOST_ZERO,))
        return Zone(matrix, self.rows), size

    def ordered(self, first: int, second: int, entry: Entry = AT_MOST_ZERO) -> "Zone":
        """Where the first minus the second keeps to the entry."""
        matrix = self.matrix
        if not matrix or matrix[first][second] <= entry:
            return self
        if _plus(entry, matrix[second][first]) < AT_MOST_ZERO:
            return EMPTY
        onward, lines = [(n, x) for n, x in enumerate(matrix[second]) if x is not FREE], []
        for line in matrix:
            if (way := _plus(line[first], entry)) < line[second]:
                entries = list(line)
                for n, rest in onward:
                    if (whole := way + rest - ((way | rest) & 1)) < entries[n]:
                        entries[n] = whole
                line = tuple(entries)
            lines.append(line)
        return Zone(tuple(lines), self.rows)

    def where(self, weights: Mapping[int, int], bound: int | Fraction, strict: bool) -> "Zone":
        """Where the weighted sum is at most the bound, or below it."""
        terms = sorted((n, w * bound.denominator) for n, w in weights.items() if w and n != ZERO)
        if not terms:
            return self if bound > 0 or (bound == 0 and not strict) else EMPTY
        common = math.gcd(bound.numerator, *[weight for _, weight in terms])
        row = Row(tuple((n, w // common) for n, w in terms), bound.numerator // common, strict)
        ends = {weight: variable for variable, weight in row.weights}
        if len(ends) == len(terms) and ends.keys() <= {1, -1}:
            entry = 2 * row.bound + (not strict)
            return self.ordered(ends.get(1, ZERO), ends.get(-1, ZERO), entry)
        return self if row in self.rows or not self.matrix else Zone(self.matrix, (*self.rows, row))

    def greatest(self, weights: Mapping[int, int]) -> Supremum:
        return _greatest(self, tuple(term for term in weights.items() if term[0] != ZERO))

    def least(self, variable: int) -> int | Fraction | float:
        """The infimum, in a zone that is not empty."""
        if self.rows:
            return -self.greatest({variable: -1}).value
        entry = self.matrix[ZERO][variable]
        return -FREE if entry is FREE else -int(entry >> 1)

    def includes(self, other: "Zone") -> bool:
        if not other.rows and not all(map(ge, chain(*self.matrix), chain(*other.matrix))):
            return False
        if not (self.rows or other.rows):
            return True
        tighter = (
            _row(i, j, entry)
            for i, line in enumerate(self.matrix)
            for j, entry in enumerate(line)
            if entry < other.matrix[i][j]
        )
        return all(row in other.rows or other._implies(row) for row in chain(tighter, self.rows))

    def kept(self, variables: Sequence[int]) -> "Zone":
        """Its shadow on these, which are numbered anew. One may be named twice."""
        zone = self
        while left := {n for row in zone.rows for n, _ in row.weights}.difference(variables):
            zone = zone._moved({min(left)}, both_ways=True)
        if not zone.matrix:
            return zone
        matrix = tuple([tuple([zone.matrix[i][j] for j in variables]) for i in variables])
        rows = [
            row._replace(weights=tuple(sorted((variables.index(n), w) for n, w in row.weights)))
            for row in zone.rows
        ]
        return Zone(matrix, tuple(rows))

    def raised(self, variables: Collection[int]) -> "Zone":
        """With all values that come from adding one amount to each of these, and maybe more."""
        return self._moved(variables, both_ways=False)

    def shifted(self, variables: Collection[int], amount: int) -> "Zone":
        steps = [2 * amount * (n in variables) for n in range(len(self.matrix))]
        matrix = tuple(
            tuple(x if x is FREE else x + steps[i] - steps[j] for j, x in enumerate(line))
            for i, line in enumerate(self.matrix)
        )
        rows = [x._replace(bound=x.bound + amount * _rate(x, variables)) for x in self.rows]
        return Zone(matrix, tuple(rows))

    def limits(self) -> list[Row]:
        return [*self.rows, *_differences(self, range(len(self.matrix)))]

    def _moved(self, variables: Collection[int], both_ways: bool) -> "Zone":
        """Fourier and Motzkin's elimination. Two entries of the matrix are not combined."""
        if not self.matrix:
            return self
        matrix = list(self.matrix)
        for i in variables:
            matrix[i] = tuple([x if j in variables else FREE for j, x in enumerate(matrix[i])])
            for j in range(len(matrix)) if both_ways else ():
                matrix[j] = matrix[j] if i == j else (*matrix[j][:i], FREE, *matrix[j][i + 1 :])
        rates = {row: _rate(row, variables) for row in self.rows}
        staying = [x for x, rate in rates.items() if rate == 0 or (rate < 0 and not both_ways)]
        zone = Zone(tuple(matrix), tuple(staying))
        if not any(rates.values()):
            return zone
        every = [(row, rate) for row in self.limits() if (rate := _rate(row, variables))]
        for upper, up in every:
            for lower, down in every if up > 0 else ():
                if down < 0 and (upper in rates or lower in rates):
                    weights = {n: -down * weight for n, weight in upper.weights}
                    for n, weight in lower.weights:
                        weights[n] = weights.get(n, 0) + up * weight
                    bound = up * lower.bound - down * upper.bound
                    zone = zone.where(weights, bound, upper.strict or lower.strict)
        return zone._lean()

    def _lean(self) -> "Zone":
        """Without the rows that follow from the rest."""
        tightest: dict[object, Row] = {}
        for row in sorted(self.rows, key=lambda row: (row.bound, not row.strict)):
            tightest.setdefault(row.weights, row)
        zone = Zone(self.matrix, tuple(tightest.values()))
        for row in sorted(zone.rows, key=lambda row: -len(row.weights)):
            others = Zone(self.matrix, tuple(x for x in zone.rows if x is not row))
            zone = others if others._implies(row) else zone
        return zone

    def _implies(self, row: Row) -> bool:
        value, is_attained = self.greatest(dict(row.weights))
        return value < row.bound or (value == row.bound and not (row.strict and is_attained))


EMPTY = Zone(())


@lru_cache(REMEMBERED_PROGRAMS)
def _greatest(zone: Zone, objective: tuple[tuple[int, int], ...]) -> Supremum:
    """The closed matrix says all that the other variables mean for those that are involved."""
    involved = {
        ZERO,
        *[n for terms in (objective, *[x.weights for x in zone.rows]) for n, _ in terms],
    }
    return supremum(dict(objective), [*zone.rows, *_differences(zone, involved)])


def _differences(zone: Zone, variables: Collection[int]) -> Iterator[Row]:
    for i in variables:
        for j in variables:
            if i != j and zone.matrix[i][j] is not FREE:
                yield _row(i, j, zone.matrix[i][j])


def _plus(one: Entry, other: Entry) -> Entry:
    return FREE if one is FREE or other is FREE else one + other - ((one | other) & 1)


def _row(first: int, second: int, entry: Entry) -> Row:
    weights = tuple(term for term in ((first, 1), (second, -1)) if term[0] != ZERO)
    return Row(weights, entry >> 1, not entry & 1)


def _rate(row: Row, variables: Collection[int]) -> int:
    return sum(weight for variable, weight in row.weights if variable in variables)
