"""Binary arithmetic as derived atoms. Each gate is a rule, and becomes one BDD over the bits."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from bddplan.grounding.forms import Grid
from bddplan.grounding.instances import common_unit
from bddplan.grounding.numeric.terms import Polynomial
from bddplan.pddl.lifted import Atom
from bddplan.task import FALSE, TRUE, Formula, Symbols, combine, negated

# A natural number, with its least significant bit first.
Word = Sequence[Formula]


class Number(NamedTuple):
    """`grid.low`, plus `word` times `grid.unit`."""

    grid: Grid
    word: Word


class Circuits:
    """`rules` are in the order in which they can be evaluated."""

    def __init__(self, symbols: Symbols, numbers: Mapping[Atom, Number]) -> None:
        self._symbols, self._numbers = symbols, numbers
        self.rules: dict[int, Formula] = {}
        self._gates: dict[Formula, int] = {}

    def test(self, polynomial: Polynomial, relation: str) -> Formula:
        more, less = self._sides(polynomial, None)
        pairs = list(zip_longest(more, less, fillvalue=FALSE))
        if relation == "=":
            return combine(True, [negated(self._differ(a, b)) for a, b in pairs])
        holds: Formula = TRUE if relation == ">=" else FALSE
        for a, b in pairs:
            holds = self._majority(a, negated(b), holds)
        return holds

    def code(self, polynomial: Polynomial, grid: Grid) -> Word:
        """The bits of a value, wherever it lies on the grid."""
        more, less = self._sides((*polynomial, ((), -grid.low)), grid.unit)
        width = grid.width
        flipped = [negated(bit) for bit in [*less, *[FALSE] * width][:width]]
        return [*self._sum(more[:width], flipped, TRUE), *[FALSE] * width][:width]

    def _sides(self, polynomial: Polynomial, unit: Fraction | None) -> tuple[Word, Word]:
        """Two words whose difference is the polynomial, in this unit or in any."""
        summed: dict[tuple[Atom, ...], Fraction] = {}
        for monomial, factor in polynomial:
            expanded: list[tuple[tuple[Atom, ...], Fraction]] = [((), factor)]
            for atom in monomial:
                low, high, step = self._numbers[atom].grid
                step *= low < high
                expanded = [
                    x
                    for product, f in expanded
                    for x in ((product, f * low), ((*product, atom), f * step))
                ]
            for product, factor_ in expanded:
                summed[product] = summed.get(product, 0) + factor_
        unit = unit or common_unit(list(summed.values())) or Fraction(1)
        sides: list[Word] = [[], []]
        for monomial, factor in sorted(summed.items(), reverse=True):
            whole = abs(factor / unit)
            assert whole.denominator == 1
            word: Word = [
                TRUE if whole.numerator >> i & 1 else FALSE
                for i in range(whole.numerator.bit_length())
            ]
            for atom in monomial:
                word = self._product(self._numbers[atom].word, word)
            sides[factor < 0] = self._sum(sides[factor < 0], word, FALSE)
        return sides[0], sides[1]

    def _product(self, left: Word, right: Word) -> Word:
        result: Word = []
        for shift, bit in enumerate(right):
            if bit != FALSE:
                row = [self._gate(combine(True, [bit, other])) for other in left]
                result = self._sum(result, [*[FALSE] * shift, *row], FALSE)
        return result

    def _sum(self, left: Word, right: Word, carry: Formula) -> Word:
        result = []
        for a, b in zip_longest(left, right, fillvalue=FALSE):
            result.append(self._differ(self._differ(a, b), carry))
            carry = self._majority(a, b, carry)
        return result if carry == FALSE else [*result, carry]

    def _differ(self, a: Formula, b: Formula) -> Formula:
        either = [combine(True, [a, negated(b)]), combine(True, [negated(a), b])]
        return self._gate(combine(False, either))

    def _majority(self, a: Formula, b: Formula, c: Formula) -> Formula:
        a, b, c = sorted((a, b, c), key=lambda x: x not in (TRUE, FALSE))
        if a in (TRUE, FALSE):
            return self._gate(combine(a == FALSE, [b, c]))
        return self._gate(
            combine(False, [combine(True, pair) for pair in ((a, b), (a, c), (b, c))])
        )

    def _gate(self, formula: Formula) -> Formula:
        if isinstance(formula, int) or not formula.parts:
            return formula
        if formula not in self._gates:
            self._gates[formula] = self._symbols.new(":gate")
            self.rules[self._gates[formula]] = formula
        return self._gates[formula]
