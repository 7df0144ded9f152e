"""Verifies the ranges of numbers: they hold at the start, and each move stays inside them."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product

from bddplan.claims import Capped, Interval, Polynomial, Ranges, require

Terms = dict[tuple[tuple[str, ...], ...], Fraction]


def verify_ranges(claim: Ranges) -> None:
    for atom, value in claim.start.items():
        low, high = claim.ranges[atom]
        inside = (low is None or low <= value) and (high is None or value <= high)
        require(inside, "a number starts outside its range")
    for atom, new, guards in claim.moves:
        for side, end in zip((-1, 1), claim.ranges[atom], strict=True):
            if end is not None:
                signed = {monomial: side * factor for monomial, factor in new}
                sums = [
                    signed,
                    *[guarded for guard in guards for guarded in _with_guard(signed, guard)],
                ]
                tops = [top for terms in sums if (top := _highest(terms, claim.ranges)) is not None]
                require(tops and min(tops) <= side * end, "a number may leave its range")


def verify_capped(claim: Capped) -> None:
    """It never comes back from there, and each test has its final sign by then."""
    capped = (claim.number,)

    def reads(polynomial: Polynomial) -> bool:
        return any(claim.number in monomial for monomial, _ in polynomial)

    require(not any(map(reads, claim.costs)), "a cost reads a capped number")
    for atom, new, _ in claim.moves:
        terms = dict(new)
        if atom == claim.number:
            onward = claim.side * terms.pop((), 0) >= 0 and terms == {capped: 1}
            require(onward, "a capped number may come back")
        else:
            require(not reads(new), "another number reads a capped one")
    for terms in [dict(test) for test in claim.tests if reads(test)]:
        offset = terms.pop((), Fraction(0))
        require(terms.keys() == {capped}, "a capped number is compared with more than a constant")
        require(claim.side * (claim.end + offset / terms[capped]) > 0, "a test looks past a cap")


def _with_guard(terms: Terms, guard: Polynomial) -> list[Terms]:
    """The sums with those positive multiples of the guard that cancel a term. None is lower."""
    multiples = [
        -terms[monomial] / factor for monomial, factor in guard if monomial and monomial in terms
    ]
    return [
        terms | {monomial: terms.get(monomial, 0) + multiple * factor for monomial, factor in guard}
        for multiple in multiples
        if multiple > 0
    ]


def _highest(terms: Terms, ranges: Mapping[tuple[str, ...], Interval]) -> Fraction | None:
    """A product is greatest in a corner. A value without a range is a condition: 0 or 1."""
    total = Fraction(0)
    for monomial, factor in terms.items():
        values = []
        ends = [
            zip(ranges.get(atom, (Fraction(0), Fraction(1))), (-1, 1), strict=True)
            for atom in monomial
        ]
        for corner in product(*ends):
            value, endless = factor, False
            for end, side in corner:
                value, endless = value * (side if end is None else end), endless or end is None
            if endless and value > 0:
                return None
            if not (endless and value):
                values.append(value)
        total += max(values, default=0)
    return total
