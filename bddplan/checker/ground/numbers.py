"""Numbers as bits. One without a grid has no bits, and any comparison of it may hold or not."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from bddplan.checker.ground.instances import Instance, Instances
from bddplan.checker.ground.sums import Circuit, Sum, constant, fixed_value, plus, times
from bddplan.pddl.lifted import (
    Arithmetic,
    Atom,
    Comparison,
    Expression,
    Literal,
    condition_text,
    parts_in,
)
from bddplan.proofs import Grid
from bddplan.task import FALSE, TRUE, Effect, Formula, combine, negated

SIGNS = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}
ADDITIVE = ("increase", "decrease")
ONE = constant(1)


class Numbers:
    """`tests` read only bits. `results` may also read derived atoms, through conditions.

    `outside` is the fluent that says that a number has left its grid.
    """

    def __init__(
        self, instances: Instances, every: Sequence[Instance], grids: Mapping[Atom, Grid]
    ) -> None:
        self._instances = instances
        self._start = instances.problem.values
        atom = instances.internal_atom
        self._updates = [update for instance in every for update in instance.updates]
        self._changing = {number.atom({}): None for _, _, number, _ in self._updates}
        self._grids = {
            x: grids[x] for x in self._changing if x in grids and self._fits(x, grids[x])
        }
        self._bits = {
            x: [atom(f":{x[0]}-bit-{power}", *x[1:]) for power in range(grid.width)]
            for x, grid in self._grids.items()
        }
        self._defined = {
            x: atom(f":{x[0]}-is-defined", *x[1:]) for x in self._changing if x not in self._start
        }
        self.tests = Circuit(lambda n: atom(f":test-gate-{n}"))
        self.results = Circuit(lambda n: atom(f":gate-{n}"))
        self.outside, self.free = atom(":outside"), dict[int, None]()
        self._stops = {x: self._stop(x, every) for x in self._grids}

    def fluents(self) -> list[int]:
        bits = [bit for spelling in self._bits.values() for bit in spelling]
        return [*bits, *self._defined.values(), self.outside, *self.free]

    def initial(self) -> Iterator[int]:
        for x, (low, unit, _) in self._grids.items():
            code = (self._start.get(x, low) - low) // unit
            yield from (bit for power, bit in enumerate(self._bits[x]) if code >> power & 1)

    def value(self, expression: Expression) -> tuple[Sum, Sum] | None:
        """Wherever it is defined, the quotient of these. None if it reads a number without bits."""
        if isinstance(expression, Fraction):
            return constant(expression), ONE
        if isinstance(expression, Literal):
            if (x := expression.atom({})) not in self._changing:
                return constant(self._start.get(x, 0)), ONE
            if x not in self._grids:
                return None
            low, unit, _ = self._grids[x]
            return plus(constant(low), {b: unit * 2**n for n, b in enumerate(self._bits[x])}), ONE
        operator, parts = expression
        parts = (Fraction(0), *parts) if operator == "-" and len(parts) == 1 else parts
        values = [value for part in parts if (value := self.value(part))]
        if len(values) < len(parts):
            return None
        above, below = values[0]
        for top, bottom in values[1:]:
            top, bottom = (bottom, top) if operator == "/" else (top, bottom)
            if operator in "+-":
                above = plus(times(above, bottom), times(top, below), int(f"{operator}1"))
            else:
                above = times(above, top)
            below = times(below, bottom)
        divisor = fixed_value(below)
        return (times(above, constant(1 / divisor)), ONE) if divisor else (above, below)

    def with_constants(
        self, expression: Expression, is_constant: Callable[[Atom], bool]
    ) -> Expression | None:
        """With the values of the numbers that never change. None if one of those has none.

        A grid of one value only guesses that its number is such. `is_constant` must confirm it.
        """
        if isinstance(expression, Arithmetic):
            parts = [self.with_constants(part, is_constant) for part in expression.parts]
            known = tuple(part for part in parts if part is not None)
            return expression._replace(parts=known) if len(known) == len(parts) else None
        if not isinstance(expression, Literal):
            return expression
        if (x := expression.atom({})) not in self._changing:
            return self._start.get(x)
        has_one_value = x in self._grids and not self._grids[x].width
        return self._grids[x].low if has_one_value and is_constant(x) else expression

    def sum_of(self, expression: Expression) -> Sum | None:
        value = self.value(expression)
        return value[0] if value and value[1] == ONE else None

    def is_defined(self, expression: Expression) -> Formula:
        if isinstance(expression, Fraction):
            return TRUE
        if isinstance(expression, Literal):
            x = expression.atom({})
            return TRUE if x in self._start else self._defined.get(x, FALSE)
        divisors = expression.parts[1:] if expression.operator == "/" else ()
        nonzero = [self.holds(Comparison("!=", divisor, Fraction(0))) for divisor in divisors]
        return combine(True, [*map(self.is_defined, expression.parts), *nonzero])

    def holds(self, comparison: Comparison) -> Formula:
        operator, left, right, _ = comparison
        defined = combine(True, [self.is_defined(left), self.is_defined(right)])
        if (difference := self.value(Arithmetic("-", (left, right)))) is None:
            self.free[
                atom := self._instances.internal_atom(f":maybe {condition_text(comparison, {})}")
            ] = None
            return combine(True, [defined, atom])
        sign = times(*difference)
        below, above = self.tests.is_negative(sign), self.tests.is_negative(plus({}, sign, -1))
        either = combine(False, [below, above])
        by_operator = {"<": below, ">": above, "!=": either}
        by_operator |= {">=": negated(below), "<=": negated(above), "=": negated(either)}
        return combine(True, [defined, by_operator[operator]])

    def needs(self, instance: Instance, weights: Mapping[Atom, Fraction]) -> Iterator[Formula]:
        """New values are defined. Increases and decreases add up, and any other updates agree."""
        for condition, operator, number, amount in instance.updates:
            read = [new_value(operator, number, amount), *[number] * (number.atom({}) in weights)]
            yield combine(False, [negated(condition), combine(True, map(self.is_defined, read))])
        for (one, *first), (other, *second) in combinations(instance.updates, 2):
            additive = [first[0] in ADDITIVE, second[0] in ADDITIVE]
            if first[1] == second[1] and not all(additive):
                same = Comparison("=", new_value(*first), new_value(*second))  # type: ignore[arg-type]
                agree = FALSE if any(additive) else self.holds(same)
                yield combine(False, [negated(one), negated(other), agree])

    def effects(self, instance: Instance) -> Iterator[Effect]:
        added: dict[Literal, list[tuple[Formula, Sum | None]]] = {}
        for condition, operator, number, amount in instance.updates:
            if (x := number.atom({})) in self._defined:
                yield Effect(condition, (self._defined[x],), ())
            if x in self._grids and operator in ADDITIVE:
                step = self.sum_of(Arithmetic(SIGNS[operator], (Fraction(0), amount)))
                added.setdefault(number, []).append((condition, step))
            elif x in self._grids:
                yield from self._set(x, condition, self.sum_of(new_value(operator, number, amount)))
        for number, steps in added.items():
            new = self.sum_of(number)
            for condition, step in steps:
                where = {TRUE if len(steps) == 1 else condition: Fraction(1)}
                new = None if new is None or step is None else plus(new, times(where, step))
            yield from self._set(number.atom({}), combine(False, [c for c, _ in steps]), new)

    def _set(self, x: Atom, where: Formula, new: Sum | None) -> Iterator[Effect]:
        low, unit, width = self._grids[x]
        code = times(plus(new or {}, constant(-low)), constant(1 / unit))
        if new is None or any(weight.denominator != 1 for weight in code.values()):
            yield Effect(where, (self.outside,), ())
            return
        past = {
            -1: self.results.is_negative(code),
            1: self.results.is_negative(plus(constant(2**width - 1), code, -1)),
        }
        stop = self._stops[x]
        stopped = past.pop(stop, FALSE)
        yield Effect(combine(True, [where, combine(False, past.values())]), (self.outside,), ())
        for bit, value in zip(self._bits[x], self.results.bits(code, width), strict=True):
            value = combine(stop < 0, [value, negated(stopped) if stop < 0 else stopped])
            if value != bit:
                yield Effect(combine(True, [where, value]), (bit,), ())
                yield Effect(combine(True, [where, negated(value)]), (), (bit,))

    def _fits(self, x: Atom, grid: Grid) -> bool:
        code = (self._start.get(x, grid.low) - grid.low) / grid.unit
        return code.denominator == 1 and 0 <= code < 2**grid.width

    def _stop(self, x: Atom, every: Sequence[Instance]) -> int:
        """The side on which the number may stay at the grid's end, or 0.

        For that it moves only to that side, by constants, and only comparisons with constants
        before that end read it. All values from there on are then alike.
        """
        subject, (low, unit, width) = Literal(x[0], x[1:]), self._grids[x]

        def fixed(expression: Expression) -> Fraction | None:
            static = all(f.atom({}) not in self._changing for f in parts_in(expression, Literal))
            found = self.sum_of(expression) if static else None
            return None if found is None else fixed_value(found)

        steps = [
            fixed(Arithmetic(SIGNS[operator], (Fraction(0), amount)))
            if operator in ADDITIVE
            else None
            for _, operator, number, amount in self._updates
            if number == subject
        ]
        limits = [
            fixed(right) if left == subject else fixed(left) if right == subject else None
            for _, left, right, _ in self._instances.comparisons.values()
            if subject in parts_in((left, right), Literal)
        ]
        for side, end in (1, low + (2**width - 1) * unit), (-1, low):
            onward = all(step is not None and side * step >= 0 for step in steps)
            if onward and all(limit is not None and side * (end - limit) > 0 for limit in limits):
                read = *[amount for *_, amount in self._updates], *[i.schema.cost for i in every]
                return side * all(f.predicate != x[0] for f in parts_in(read, Literal))
        return 0


def new_value(operator: str, number: Literal, amount: Expression) -> Expression:
    return amount if operator == "assign" else Arithmetic(SIGNS[operator], (number, amount))
