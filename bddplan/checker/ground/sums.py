"""Arithmetic on formulas. A sum gives some formulas a weight, which counts where they hold."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from math import gcd, lcm

from bddplan.task import FALSE, TRUE, Formula, combine, negated

Sum = Mapping[Formula, Fraction]


def total(terms: Iterable[tuple[Formula, Fraction]]) -> Sum:
    weights: dict[Formula, Fraction] = {}
    for formula, weight in terms:
        weights[formula] = weights.get(formula, 0) + weight
    return {formula: weight for formula, weight in weights.items() if weight and formula != FALSE}


def constant(value: Fraction | int) -> Sum:
    return total([(TRUE, Fraction(value))])


def plus(left: Sum, right: Sum, factor: int = 1) -> Sum:
    return total([*left.items(), *[(formula, factor * w) for formula, w in right.items()]])


def times(left: Sum, right: Sum) -> Sum:
    return total((combine(True, [a, b]), v * w) for a, v in left.items() for b, w in right.items())


def fixed_value(addends: Sum) -> Fraction | None:
    return addends.get(TRUE, Fraction(0)) if addends.keys() <= {TRUE} else None


class Circuit:
    """Each gate is a derived atom, whose rule reads only earlier ones."""

    def __init__(self, new_atom: Callable[[int], int]) -> None:
        self._new_atom, self.rules = new_atom, dict[int, Formula]()
        self._gates: dict[Formula, int] = {}

    def gate(self, formula: Formula) -> Formula:
        if isinstance(formula, int) or not formula.parts:
            return formula
        if formula not in self._gates:
            self._gates[formula] = self._new_atom(len(self._gates))
            self.rules[self._gates[formula]] = formula
        return self._gates[formula]

    def is_negative(self, addends: Sum) -> Formula:
        varying = [weight for formula, weight in addends.items() if formula != TRUE]
        least = addends.get(TRUE, 0) + sum(weight for weight in varying if weight < 0)
        most = addends.get(TRUE, 0) + sum(weight for weight in varying if weight > 0)
        if least >= 0 or most < 0:
            return TRUE if most < 0 else FALSE
        weights = addends.values()
        scale = Fraction(
            lcm(*[w.denominator for w in weights]), gcd(*[w.numerator for w in weights])
        )
        width = int(max(most, -least) * scale).bit_length() + 1
        return self.bits(times(addends, constant(scale)), width)[-1]

    def is_zero(self, addends: Sum) -> Formula:
        below, above = self.is_negative(addends), self.is_negative(plus({}, addends, -1))
        return combine(True, [negated(below), negated(above)])

    def bits(self, addends: Sum, width: int) -> list[Formula]:
        """The lowest bits of a sum of whole weights, in two's complement, by columns."""
        offset, terms = int(addends.get(TRUE, 0)), []
        for formula, weight in addends.items():
            if formula != TRUE:
                # A negative weight counts always, and is given back where the formula is false.
                offset += min(int(weight), 0)
                terms.append((self.gate(formula if weight > 0 else negated(formula)), abs(weight)))
        terms.append((TRUE, Fraction(offset)))
        result, carries = [], list[Formula]()
        for power in range(width):
            column = [formula for formula, weight in terms if int(weight) >> power & 1] + carries
            carries = []
            while len(column) > 1:
                a, b, c, *_ = *column, FALSE
                column = [self._differ(self._differ(a, b), c), *column[3:]]
                pairs = [combine(True, pair) for pair in ((a, b), (a, c), (b, c))]
                carries.append(self.gate(combine(False, pairs)))
            result.append(column[0] if column else FALSE)
        return result

    def _differ(self, a: Formula, b: Formula) -> Formula:
        either = [combine(True, [a, negated(b)]), combine(True, [negated(a), b])]
        return self.gate(combine(False, either))
