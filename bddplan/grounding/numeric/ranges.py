"""Which values each number can take: multiples of a unit, between two ends.

The ends come from interval analysis. Where it finds none, one is guessed.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil, floor, prod

from bddplan.claims import GuardedUpdate, Interval, Ranges
from bddplan.errors import UnsupportedError
from bddplan.grounding.forms import Grid
from bddplan.grounding.instances import common_unit
from bddplan.grounding.numeric import terms
from bddplan.grounding.numeric.terms import Polynomial
from bddplan.pddl.lifted import Atom, atom_text
from bddplan.pddl.source import Place

# An end that still moves after this many rounds is taken to have no limit, and then narrowed again.
PATIENT_ROUNDS, NARROWING_ROUNDS = 2, 3
# The first guess leaves room for this many steps, and each further one for this many times more.
FIRST_STEPS, WIDENING = 16, 16
BIT: Interval = (Fraction(0), Fraction(1))


def unit_of(polynomial: Polynomial, units: Mapping[Atom, Fraction]) -> Fraction:
    return common_unit(
        [f * prod(units.get(atom, 1) for atom in monomial) for monomial, f in polynomial]
    )


def find_units(
    start: Mapping[Atom, Fraction], news: Mapping[tuple[Atom, Polynomial], Place]
) -> dict[Atom, Fraction]:
    """A unit that still shrinks when every value has had its turn twice would shrink for ever.

    The unit of a number that is always zero is zero.
    """
    units, rounds = {atom: abs(value) for atom, value in start.items()}, 0
    while True:
        shrunk = None
        for (atom, new), place in news.items():
            if (unit := common_unit([units[atom], unit_of(new, units)])) != units[atom]:
                units[atom], shrunk = unit, (atom, place)
        if shrunk is None:
            return units
        rounds += 1
        if rounds > 2 * len(units) + 64 or units[shrunk[0]].denominator.bit_length() > 4_096:
            message = f"unsupported: {atom_text(shrunk[0])} may be divided without end"
            raise UnsupportedError(shrunk[1].locate(f"{message}, so it cannot be held exactly"))


def interval(polynomial: Polynomial, ranges: Mapping[Atom, Interval]) -> Interval:
    """None is an end without limit."""
    low: Fraction | None = Fraction(0)
    high = low
    for monomial, factor in polynomial:
        term_range: Interval = factor, factor
        for atom in monomial:
            term_range = _product(term_range, ranges.get(atom, BIT))
        low = None if low is None or term_range[0] is None else low + term_range[0]
        high = None if high is None or term_range[1] is None else high + term_range[1]
    return low, high


def guarded(
    polynomial: Polynomial, guards: Sequence[Polynomial], ranges: Mapping[Atom, Interval]
) -> Interval:
    """The interval where all guards are at least zero.

    Adding a positive multiple of a guard cannot lower a value, so the sum's upper end bounds it.
    """
    lows, highs = ([end] for end in interval(polynomial, ranges))
    factors = dict(polynomial)
    for guard in guards:
        for multiple in {
            -factors[monomial] / f for monomial, f in guard if monomial and monomial in factors
        }:
            low, high = interval(terms.plus(polynomial, guard, multiple), ranges)
            highs.append(high) if multiple > 0 else lows.append(low)
    known = [[end for end in ends if end is not None] for ends in (lows, highs)]
    return max(known[0], default=None), min(known[1], default=None)


def find_ranges(start: Mapping[Atom, Fraction], moves: Sequence[GuardedUpdate]) -> Ranges:
    first: dict[Atom, Interval] = {atom: (value, value) for atom, value in start.items()}

    def after(
        ranges: Mapping[Atom, Interval], base: Mapping[Atom, Interval]
    ) -> dict[Atom, Interval]:
        grown = dict(base)
        for atom, new, guards in moves:
            grown[atom] = _hull(grown[atom], guarded(new, guards, ranges))
        return grown

    ranges, rounds = first, 0
    while (grown := after(ranges, ranges)) != ranges:
        rounds += 1
        if rounds > PATIENT_ROUNDS:
            for atom, (low, high) in grown.items():
                grown[atom] = (
                    low if low == ranges[atom][0] else None,
                    high if high == ranges[atom][1] else None,
                )
        ranges = grown
    for _ in range(NARROWING_ROUNDS):
        narrower = after(ranges, first)
        if after(narrower, narrower) == narrower:
            ranges = narrower
    return Ranges(start, moves, ranges)


def grid(
    proved: Interval, unit: Fraction, seen: Sequence[Fraction], step: Fraction, level: int
) -> Grid:
    """`seen` are values that matter, such as the first, and `step` is the largest change by one."""
    if not unit:
        return Grid(Fraction(0), Fraction(0), Fraction(1))
    room = FIRST_STEPS * max(step, unit) * WIDENING**level
    low = min(seen) - room if proved[0] is None else proved[0]
    high = max(seen) + room if proved[1] is None else proved[1]
    return Grid(ceil(low / unit) * unit, floor(high / unit) * unit, unit)


def _hull(one: Interval, other: Interval) -> Interval:
    low = None if one[0] is None or other[0] is None else min(one[0], other[0])
    return low, None if one[1] is None or other[1] is None else max(one[1], other[1])


def _product(one: Interval, other: Interval) -> Interval:
    """An end is a pair: -1, 0 or 1 times infinity, and a number."""
    ends = []
    for a, a_side in zip(one, (-1, 1), strict=True):
        for b, b_side in zip(other, (-1, 1), strict=True):
            if a is not None and b is not None:
                ends.append((0, a * b))
            else:
                sign = (a_side if a is None else a) * (b_side if b is None else b)
                ends.append(((sign > 0) - (sign < 0), Fraction(0)))
    low, high = min(ends), max(ends)
    return None if low[0] else low[1], None if high[0] else high[1]
