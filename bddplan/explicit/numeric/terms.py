"""Terms as code for a kernel, and as linear sums."""

from fractions import Fraction
from math import prod

from bddplan.explicit.numeric.kernels import values
from bddplan.grounding.values import Number, Operation, Term
from bddplan.native.arrays import ints

OPERATIONS = {
    "+": values.PLUS,
    "-": values.MINUS,
    "*": values.TIMES,
    "/": values.OVER,
    "max": values.GREATER,
    "min": values.LESSER,
}


class Code:
    """`values` has the numbers' first values, and gains the constants."""

    def __init__(self, first_values: list[float]) -> None:
        self.values, self.first, self.code = first_values, ints([0]), ints()
        self._terms: dict[Term, int] = {}
        self._constants: dict[Fraction | None, int] = {}

    def number_of(self, term: Term) -> int:
        if term not in self._terms:
            self._write(term)
            self._terms[term] = len(self._terms)
            self.first.append(len(self.code))
        return self._terms[term]

    def _write(self, term: Term) -> None:
        if isinstance(term, Number):
            self.code.append(term.position)
        elif isinstance(term, Operation):
            alone = term.operator == "-" and len(term.parts) == 1
            for place, part in enumerate((Fraction(0), *term.parts) if alone else term.parts):
                self._write(part)
                self.code.extend([OPERATIONS[term.operator]] * (place > 0))
        else:
            if term not in self._constants:
                self._constants[term] = len(self.values)
                self.values.append(as_float(term))
            self.code.append(self._constants[term])


def as_float(value: Fraction | None) -> float:
    return values.NAN if value is None or abs(value) >= values.HUGE else float(value)


def slopes(term: Term) -> dict[int, Fraction] | None:
    """How much it grows with each number. None unless it is linear."""
    if not isinstance(term, Operation):
        return {term.position: Fraction(1)} if isinstance(term, Number) else {}
    constants = [part for part in term.parts if isinstance(part, Fraction)]
    factors = [
        Fraction(-1 if term.operator == "-" and (n or len(term.parts) == 1) else 1)
        for n in range(len(term.parts))
    ]
    if term.operator in "*/":
        divides = term.operator == "/"
        if len(constants) < len(term.parts) - 1 or (
            divides and (term.parts[1] != constants[0] or not constants[0])
        ):
            return None
        factors = [1 / constants[0] if divides else prod(constants, start=Fraction(1))] * len(
            factors
        )
    total: dict[int, Fraction] = {}
    for factor, part_slopes in zip(factors, map(slopes, term.parts), strict=True):
        if part_slopes is None:
            return None
        for number, slope in part_slopes.items():
            total[number] = total.get(number, 0) + factor * slope
    return total
