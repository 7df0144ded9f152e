"""What the phases of a step cost in the ground task, and that the step never lowers the metric.

Signs are judged without the grids: a plan may leave those, and take the step then. Only a proof
that there is no plan shows that none leaves them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from bddplan.checker.ground.instances import Instance, bound
from bddplan.checker.ground.numbers import ADDITIVE, SIGNS, Numbers, new_value
from bddplan.checker.ground.sums import Sum, constant, fixed_value, plus, times
from bddplan.checker.signs import Guard, Interval, Ranges
from bddplan.claims import require
from bddplan.pddl.lifted import (
    Arithmetic,
    Atom,
    Expression,
    Literal,
    Problem,
    Update,
    parts_in,
    value_of,
)
from bddplan.task import FALSE, TRUE, Formula, combine, negated

# An action whose cost reads the state is split, one for each value.
MAX_COSTS = 20_000
NEGATIVE = "a step may have a negative cost"


class Costs:
    """`is_constant` is asked about the numbers whose grid has only one value."""

    def __init__(
        self, problem: Problem, numbers: Numbers, is_constant: Callable[[Atom], bool]
    ) -> None:
        self._numbers, self._is_constant, self._ranges = numbers, is_constant, Ranges(problem)
        self._weights: Mapping[Atom, Fraction] = problem.weights
        self._changed_by_events = {
            update.target.predicate for update in parts_in(problem.events, Update)
        }

    def of_step(self, step: Sequence[Instance]) -> tuple[Fraction, list[Sum]]:
        """What is known of both phases' costs at the start, and the rest of each phase's cost."""
        fixed, varying = Fraction(0), [constant(0) for _ in step]
        prepaid = Interval(fixed, fixed)
        for phase, instance in enumerate(step):
            for condition, written in self._terms(instance):
                if (term := self._with_constants(written)) is None:
                    continue  # Where an undefined term counts, the step does not apply.
                interval, amount = self._range(term, instance), self._numbers.sum_of(term)
                value = None if amount is None else fixed_value(amount)
                is_known = phase == 0 or self._outlasts(step[0], term)
                if value is not None and condition == TRUE and is_known:
                    fixed, prepaid = fixed + value, prepaid.plus(interval)
                    continue
                require(interval.is_never_negative, NEGATIVE)
                # A term that is left out only makes the task cheaper.
                paid = times({condition: Fraction(1)}, amount or {})
                varying[phase] = plus(varying[phase], paid)
        require(prepaid.is_never_negative, NEGATIVE)
        return max(fixed, Fraction(0)), varying

    def cases(self, cost: Sum) -> list[tuple[Formula, Fraction]]:
        """Each value that a sum which is never negative may have, and where it has it."""
        values = {cost.get(TRUE, Fraction(0))}
        for weight in [weight for formula, weight in cost.items() if formula != TRUE]:
            values |= {value + weight for value in values}
            require(len(values) <= MAX_COSTS, "a cost has too many values")
        is_zero = self._numbers.results.is_zero
        return [(is_zero(plus(cost, constant(-x))), x) for x in sorted(values) if x >= 0]

    def _with_constants(self, expression: Expression) -> Expression | None:
        return self._numbers.with_constants(expression, self._is_constant)

    def _range(self, term: Expression, instance: Instance) -> Interval:
        if not any(parts_in(term, Literal)):
            value = value_of(term, {}, {}) or Fraction(0)  # After a division by zero, any will do.
            return Interval(value, value)
        sides = [
            [self._with_constants(bound(side, instance.binding)) for side in guard]
            for guard in self._ranges.guards(instance.schema)
        ]
        guards = [Guard(a, b) for a, b in sides if a is not None and b is not None]
        return self._ranges.of(term, guards)

    def _outlasts(self, start: Instance, term: Expression) -> bool:
        """Whether the term has the same value at the end as before this start."""
        changed = {number.atom({}) for _, _, number, _ in start.updates}
        return not any(
            number.atom({}) in changed or number.predicate in self._changed_by_events
            for number in parts_in(term, Literal)
        )

    def _terms(self, instance: Instance) -> Iterator[tuple[Formula, Expression]]:
        yield TRUE, bound(instance.schema.cost, instance.binding)
        earlier: dict[Atom, Formula] = {}
        for condition, operator, number, amount in instance.updates:
            if (weight := self._weights.get(x := number.atom({}))) is None:
                continue
            if operator in ADDITIVE:
                growth = Arithmetic(SIGNS[operator], (Fraction(0), amount))
            else:
                # Several that agree count once.
                growth = Arithmetic("-", (new_value(operator, number, amount), number))
                before = earlier.get(x, FALSE)
                earlier[x] = combine(False, [before, condition])
                condition = combine(True, [condition, negated(before)])
            yield condition, Arithmetic("*", (weight, growth))
