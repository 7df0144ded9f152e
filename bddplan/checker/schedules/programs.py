"""The greatest value of a linear sum under linear limits, in exact arithmetic."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple


class Limit(NamedTuple):
    """The sum of these multiples of variables is at most `most`, or if `is_strict`, less."""

    terms: frozenset[tuple[int, int]]
    most: int
    is_strict: bool


class Peak(NamedTuple):
    """The sum is at most `value`, or if `is_strict`, less. None is no limit at all."""

    value: Fraction | None
    is_strict: bool = False


def peak(terms: Mapping[int, int], limits: Sequence[Limit]) -> Peak | None:
    """None if the limits contradict each other.

    It looks for the best multiples of the limits that add up to the sum, by the simplex method with
    Bland's rule. Each column has an entry for every variable, and then three prices: how much of
    the sum is still uncovered, the limit's value, and its strictness.
    """
    variables = sorted({*terms, *[variable for limit in limits for variable, _ in limit.terms]})
    signs = [-1 if terms.get(variable, 0) < 0 else 1 for variable in variables]

    def column(weights: Mapping[int, int], most: int, is_strict: bool) -> list[int]:
        entries = [sign * weights.get(x, 0) for x, sign in zip(variables, signs, strict=True)]
        return [*entries, -sum(entries), most, -is_strict]

    columns = [column(dict(limit.terms), limit.most, limit.is_strict) for limit in limits]
    columns.append(column(terms, 0, False))
    members, denominator = [n - len(variables) for n in range(len(variables))], 1
    while better := [n for n, entries in enumerate(columns[:-1]) if entries[-3:] < [0, 0, 0]]:
        chosen, target = columns[better[0]], columns[-1]
        places = [place for place in range(len(variables)) if chosen[place] > 0]
        if not places:
            return None
        place = min(places, key=lambda n: (Fraction(target[n], chosen[n]), members[n]))
        for n, entries in enumerate(columns):
            kept, pairs = entries[place], zip(entries, chosen, strict=True)
            columns[n] = [
                (own * chosen[place] - other * kept) // denominator for own, other in pairs
            ]
            columns[n][place] = kept
        members[place], denominator = better[0], chosen[place]
    uncovered, value, strictness = columns[-1][-3:]
    return Peak(None) if uncovered else Peak(Fraction(-value, denominator), strictness != 0)
