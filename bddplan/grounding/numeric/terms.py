"""Ground arithmetic: polynomials over the values that change, and tests of their sign."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import Atom, Binding, Expression, Literal

# A product of values, in sorted order. A value that no function has is a condition, as 0 or 1.
Monomial = tuple[Atom, ...]
# Sorted, and without zero coefficients, so that equal polynomials are equal tuples.
Polynomial = tuple[tuple[Monomial, Fraction], ...]
ZERO: Polynomial = ()
ONE: Polynomial = (((), Fraction(1)),)


class Quotient(NamedTuple):
    """A value. It is defined where all that it `reads` are, and none of `divisors` is zero."""

    above: Polynomial
    below: Polynomial = ONE
    reads: frozenset[Atom] = frozenset()
    divisors: tuple[Polynomial, ...] = ()


class Test(NamedTuple):
    """`polynomial` is above zero, at least zero, or zero: ">", ">=" or "="."""

    polynomial: Polynomial
    relation: str


def polynomial(terms: Iterable[tuple[Monomial, Fraction]]) -> Polynomial:
    summed: dict[Monomial, Fraction] = {}
    for monomial, factor in terms:
        summed[monomial] = summed[monomial] + factor if monomial in summed else factor
    return tuple(sorted(term for term in summed.items() if term[1]))


def constant(value: Fraction | int) -> Polynomial:
    return (((), Fraction(value)),) if value else ZERO


def variable(atom: Atom) -> Polynomial:
    return (((atom,), Fraction(1)),)


def scaled(expression: Polynomial, factor: Fraction | int) -> Polynomial:
    return tuple([(monomial, f * factor) for monomial, f in expression]) if factor else ZERO


def plus(left: Polynomial, right: Polynomial, factor: Fraction | int = 1) -> Polynomial:
    return polynomial(left + (right if factor == 1 else scaled(right, factor)))


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    if right == ONE:
        return left
    return polynomial((tuple(sorted(a + b)), f * g) for a, f in left for b, g in right)


def value_if_constant(expression: Polynomial) -> Fraction | None:
    if not expression:
        return Fraction(0)
    monomial, factor = expression[-1]
    return None if monomial else factor


def variables(expression: Polynomial) -> set[Atom]:
    return {atom for monomial, _ in expression for atom in monomial}


def quotient(
    expression: Expression,
    binding: Binding,
    static: Mapping[Atom, Fraction],
    changing: Mapping[Atom, object],
) -> Quotient | None:
    """None if it is never defined."""
    if isinstance(expression, Fraction):
        return Quotient(constant(expression))
    if isinstance(expression, Literal):
        atom = expression.atom(binding)
        if atom in changing:
            return Quotient(variable(atom), reads=frozenset([atom]))
        return Quotient(constant(static[atom])) if atom in static else None
    parts = [quotient(part, binding, static, changing) for part in expression.parts]
    result, *rest = (
        [Quotient(ZERO), *parts] if expression.operator == "-" and len(parts) == 1 else parts
    )
    for other in rest:
        result = result and other and combined(expression.operator, result, other)
    return result


def combined(operator: str, left: Quotient, right: Quotient) -> Quotient | None:
    divisors = left.divisors + right.divisors
    if operator in "+-":
        sign = 1 if operator == "+" else -1
        above = plus(times(left.above, right.below), times(right.above, left.below), sign)
        below = times(left.below, right.below)
    elif operator == "*":
        above, below = times(left.above, right.above), times(left.below, right.below)
    else:
        above, below = times(left.above, right.below), times(left.below, right.above)
        divisors += (right.above,) if value_if_constant(right.above) is None else ()
    if (fixed := value_if_constant(below)) is not None and fixed != 1:
        if not fixed:
            return None
        above, below = scaled(above, 1 / fixed), ONE
    return Quotient(above, below, left.reads | right.reads, divisors)
