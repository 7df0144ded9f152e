"""Small linear programs, exactly: the simplex method on the dual, in whole numbers."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple


class Row(NamedTuple):
    """The weighted sum of some variables is at most `bound`, and if it is `strict`, below it."""

    weights: tuple[tuple[int, int], ...]
    bound: int
    strict: bool


class Supremum(NamedTuple):
    """It is minus infinity over an empty set."""

    value: Fraction | float
    is_attained: bool


def supremum(objective: Mapping[int, int], rows: Sequence[Row]) -> Supremum:
    """The dual has an equation for each variable, and a column for each row.

    Its costs have three parts, which count in this order: an infinite one for the first basis, a
    row's bound, and an infinitely small one for its strictness.
    """
    table = {variable: [0] * len(rows) + [weight] for variable, weight in objective.items()}
    for column, row in enumerate(rows):
        for variable, weight in row.weights:
            table.setdefault(variable, [0] * (len(rows) + 1))[column] = weight
    lines = [line if line[-1] >= 0 else [-x for x in line] for line in table.values()]
    basis, divisor = list(range(-len(lines), 0)), 1
    lines += [
        [-sum(line[column] for line in lines) for column in range(len(rows) + 1)],
        [*[row.bound for row in rows], 0],
        [*[-row.strict for row in rows], 0],
    ]
    while True:
        costs = list(zip(*lines[-3:], strict=True))
        entering = next((n for n, cost in enumerate(costs[:-1]) if cost < (0, 0, 0)), None)
        if entering is None:
            infinite, value, slack = costs[-1]
            return Supremum(math.inf if infinite else Fraction(-value, divisor), not slack)
        ratios = [
            (Fraction(lines[n][-1], lines[n][entering]), basic, n)
            for n, basic in enumerate(basis)
            if lines[n][entering] > 0
        ]
        if not ratios:
            return Supremum(-math.inf, False)
        leaving = min(ratios)[2]
        pivot_line, basis[leaving] = lines[leaving], entering
        pivot = pivot_line[entering]
        for n, line in enumerate(lines):
            if n != leaving:
                factor, pairs = line[entering], zip(line, pivot_line, strict=True)
                lines[n] = [(x * pivot - factor * y) // divisor for x, y in pairs]
        divisor = pivot
