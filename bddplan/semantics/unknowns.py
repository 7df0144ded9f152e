"""Numbers whose values are left open, such as a duration that is still to be chosen.

An unknown stands in for a `Fraction` in the ordinary evaluation of conditions and effects. Each
comparison that depends on it splits the evaluation into two cases.
"""

import typing
from collections.abc import Callable, Hashable, Iterator, Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple, TypeVar

Value = TypeVar("Value")


class Linear(NamedTuple):
    """The sum of `constant` and the weighted unknowns, divided by `divisor`, which is positive."""

    weights: frozenset[tuple[Hashable, int]]
    constant: int
    divisor: int


class Inequality(NamedTuple):
    """`linear` is at most zero, and if it is `strict`, below zero."""

    linear: Linear
    strict: bool

    def opposite(self) -> "Inequality":
        weights, constant, divisor = self.linear
        negated = frozenset((name, -weight) for name, weight in weights)
        return Inequality(Linear(negated, -constant, divisor), not self.strict)


class Case:
    """The answers that one evaluation assumes. A new question is answered with yes."""

    def __init__(self, answers: dict[Hashable, bool]) -> None:
        self.answers, self.others = answers, list[dict[Hashable, bool]]()

    def unknown(self, name: Hashable) -> Fraction:
        return _Unknown(self, {name: Fraction(1)}, Fraction(0)).simplest()

    def assumes(self, question: Hashable) -> bool:
        if question not in self.answers:
            self.others.append(self.answers | {question: False})
        return self.answers.setdefault(question, True)

    @property
    def given(self) -> tuple[Inequality, ...]:
        return tuple(
            question if answer else question.opposite()
            for question, answer in self.answers.items()
            if isinstance(question, Inequality)
        )


def cases(evaluate: Callable[[Case], Value | None]) -> Iterator[Value]:
    """The result in each case that has one. Some cases may contradict themselves."""
    untried = [dict[Hashable, bool]()]
    while untried:
        case = Case(untried.pop())
        result = evaluate(case)
        untried += case.others
        if result is not None:
            yield result


def is_known(number: object) -> bool:
    return not isinstance(number, _Unknown)


def linear_of(number: object) -> Linear:
    if isinstance(number, Fraction):
        return Linear(frozenset(), number.numerator, number.denominator)
    assert isinstance(number, _Unknown)
    divisor = lcm(number.constant.denominator, *[x.denominator for x in number.weights.values()])
    weights = frozenset((name, int(weight * divisor)) for name, weight in number.weights.items())
    return Linear(weights, int(number.constant * divisor), divisor)


class _Unknown:
    """A product or a quotient of unknowns is a further unknown, of which nothing is known."""

    __hash__: typing.ClassVar[None] = None  # type: ignore[assignment]

    def __init__(self, case: Case, weights: Mapping[Hashable, Fraction], constant: Fraction):
        self._case, self.weights, self.constant = case, weights, constant

    def simplest(self) -> Fraction:
        self.weights = {name: weight for name, weight in self.weights.items() if weight}
        return typing.cast(Fraction, self) if self.weights else self.constant

    def __add__(self, other: "Fraction | _Unknown") -> Fraction:
        if not isinstance(other, _Unknown):
            return _Unknown(self._case, self.weights, self.constant + other).simplest()
        weights = dict(self.weights)
        for name, weight in other.weights.items():
            weights[name] = weights.get(name, 0) + weight
        return _Unknown(self._case, weights, self.constant + other.constant).simplest()

    def __mul__(self, other: "Fraction | _Unknown") -> Fraction:
        if isinstance(other, _Unknown):
            return self._case.unknown(("*", linear_of(self), linear_of(other)))
        weights = {name: weight * other for name, weight in self.weights.items()}
        return _Unknown(self._case, weights, self.constant * other).simplest()

    def __rtruediv__(self, other: Fraction) -> Fraction:
        return other * self._case.unknown(("/", linear_of(self)))

    def __truediv__(self, other: Fraction) -> Fraction:
        return self * (Fraction(1) / other)

    def __neg__(self) -> Fraction:
        return self * Fraction(-1)

    def __sub__(self, other: Fraction) -> Fraction:
        return self + -other

    def __rsub__(self, other: Fraction) -> Fraction:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__

    def _is_below(self, other: Fraction, strict: bool) -> bool:
        if is_known(excess := self - other):
            return excess < 0 if strict else excess <= 0
        return self._case.assumes(Inequality(linear_of(excess), strict))

    def __lt__(self, other: Fraction) -> bool:
        return self._is_below(other, True)

    def __le__(self, other: Fraction) -> bool:
        return self._is_below(other, False)

    def __gt__(self, other: Fraction) -> bool:
        return not self <= other

    def __ge__(self, other: Fraction) -> bool:
        return not self < other

    def __eq__(self, other: object) -> bool:
        number = typing.cast(Fraction, other)
        return other is not None and self <= number and self >= number
