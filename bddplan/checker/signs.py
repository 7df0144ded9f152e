"""Shows from the text of a problem that no step lowers the metric, which every bound rests on.

First, by induction over the happenings, some functions are never negative. Then each part of a
step's cost gets a least value, by interval arithmetic.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Effect,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    conjuncts,
)

ZERO = Fraction(0)


class Interval(NamedTuple):
    """An end that is None is infinite."""

    low: Fraction | None = None
    high: Fraction | None = None

    @property
    def is_never_negative(self) -> bool:
        return self.low is not None and self.low >= 0

    def negated(self) -> "Interval":
        low, high = self
        return Interval(None if high is None else -high, None if low is None else -low)

    def plus(self, other: "Interval") -> "Interval":
        pairs = zip(self, other, strict=True)
        return Interval(*[None if a is None or b is None else a + b for a, b in pairs])

    def times(self, other: "Interval") -> "Interval":
        """A product is extreme where both factors are."""
        finite, infinite_signs = list[Fraction](), set[int]()
        for a, side_a in zip(self, (-1, 1), strict=True):
            for b, side_b in zip(other, (-1, 1), strict=True):
                if a == 0 or b == 0:
                    finite.append(ZERO)
                elif a is not None and b is not None:
                    finite.append(a * b)
                else:
                    infinite_signs.add(1 if ((a or side_a) > 0) == ((b or side_b) > 0) else -1)
        return Interval(
            None if -1 in infinite_signs else min(finite, default=None),
            None if 1 in infinite_signs else max(finite, default=None),
        )

    def reciprocal(self) -> "Interval":
        low, high = self
        if low is None or low < 0:
            return self.negated().reciprocal().negated() if high and high < 0 else Interval()
        return Interval(1 / high if high else ZERO, 1 / low if low else None)

    def within(self, other: "Interval") -> "Interval":
        lows = [end for end in (self.low, other.low) if end is not None]
        highs = [end for end in (self.high, other.high) if end is not None]
        return Interval(max(lows, default=None), min(highs, default=None))


class Guard(NamedTuple):
    """`greater` is at least `lesser` in the state that a happening reads."""

    greater: Expression
    lesser: Expression


def guards_in(condition: Condition) -> Iterator[Guard]:
    for part in conjuncts(condition):
        if isinstance(part, Comparison) and part.operator in (">", ">=", "="):
            yield Guard(part.left, part.right)
        if isinstance(part, Comparison) and part.operator in ("<", "<=", "="):
            yield Guard(part.right, part.left)


class Ranges:
    """What holds of the numbers in every state that any plan passes, whatever its cost."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        changes = [
            (happening, effect, update)
            for happening in problem.happenings
            for effect in happening.effects
            for update in effect.updates
        ]
        self._changing = {update.target.predicate for _, _, update in changes}
        self._first_values: dict[str, Interval] = {}
        for (function, *_), value in problem.values.items():
            low, high = self._first_values.get(function, (value, value))
            assert low is not None
            assert high is not None
            self._first_values[function] = Interval(min(low, value), max(high, value))
        self._never_negative = self._changing - {
            atom[0] for atom, value in problem.values.items() if value < 0
        }
        while refuted := {
            update.target.predicate
            for happening, effect, update in changes
            if update.target.predicate in self._never_negative
            and not self._stays_above_zero(happening, effect, update)
        }:
            self._never_negative -= refuted

    def guards(self, happening: Schema, effect: Effect | None = None) -> list[Guard]:
        """Where actions overlap, an `over all` condition need not hold as its action ends."""
        timed = self._problem.is_timed
        needed = happening.instant_condition if timed else happening.precondition
        return [*guards_in(needed), *guards_in(effect.condition if effect else ALWAYS)]

    def of(self, expression: Expression, guards: Sequence[Guard] = ()) -> Interval:
        """It holds the expression's value, wherever that is defined and the guards hold."""
        if isinstance(expression, Fraction):
            return Interval(expression, expression)
        if isinstance(expression, Literal):
            interval = self._of_function(expression)
        else:
            interval = self._of_operation(expression, guards)
        for greater, lesser in guards:
            if greater == expression:
                interval = interval.within(Interval(low=self.of(lesser).low))
            if lesser == expression:
                interval = interval.within(Interval(high=self.of(greater).high))
        return interval

    def _of_function(self, number: Literal) -> Interval:
        if number == DURATION or number.predicate in self._never_negative:
            return Interval(low=ZERO)
        if number.predicate in self._changing:
            return Interval()
        if (value := self._problem.values.get(number.atom({}))) is not None:
            return Interval(value, value)
        # A function without any value is never defined, so that every interval holds it.
        return self._first_values.get(number.predicate, Interval(ZERO, ZERO))

    def _of_operation(self, operation: Arithmetic, guards: Sequence[Guard]) -> Interval:
        operator, parts = operation
        result, *others = [self.of(part, guards) for part in parts]
        if operator == "-" and not others:
            return result.negated()
        for other in others:
            if operator in ("+", "-"):
                result = result.plus(other if operator == "+" else other.negated())
            else:
                result = result.times(other if operator == "*" else other.reciprocal())
        if operator == "-" and len(parts) == 2 and Guard(*parts) in guards:
            return result.within(Interval(low=ZERO))
        return result

    def _stays_above_zero(self, happening: Schema, effect: Effect, update: Update) -> bool:
        """Updates that only raise a value, or set it, cannot harm each other. Others add up."""
        guards = self.guards(happening, effect)
        if update.operator not in ("increase", "decrease"):
            return self.of(update.amount, guards).is_never_negative
        if self.of(_change(update), guards).is_never_negative:
            return True
        lowering = [
            other
            for sibling in happening.effects
            for other in sibling.updates
            if other.target.predicate == update.target.predicate
            and other.operator in ("increase", "decrease")
            and not self.of(_change(other), self.guards(happening, sibling)).is_never_negative
        ]
        # Under `forall`, it meets each value once only if its target names all the variables.
        is_alone = len(lowering) == 1 and set(effect.variables) <= set(update.target.terms)
        sign = "+" if update.operator == "increase" else "-"
        after = Arithmetic(sign, (update.target, update.amount))
        return is_alone and self.of(after, guards).is_never_negative


def _change(update: Update) -> Expression:
    """What an update adds to its target."""
    operator, target, amount = update
    if operator in ("increase", "decrease"):
        return amount if operator == "increase" else Arithmetic("-", (amount,))
    if operator == "assign":
        return Arithmetic("-", (amount, target))
    factor = amount if operator == "scale-up" else Arithmetic("/", (Fraction(1), amount))
    return Arithmetic("*", (target, Arithmetic("-", (factor, Fraction(1)))))


def no_step_lowers_the_metric(problem: Problem) -> bool:
    """False if that cannot be shown. Where actions overlap, each start and each end is a step."""
    if not problem.metric and not problem.is_timed:
        return True
    penalties = [problem.penalties.get(wanted.name or "", 0) for wanted in problem.all_preferences]
    if min([problem.per_time, *penalties]) < 0:
        return False
    if problem.is_timed:
        steps: list[Sequence[Schema]] = [[happening] for happening in problem.happenings]
    else:
        steps = [schema.phases() for schema in (*problem.schemas, *problem.events)]
    ranges = Ranges(problem)
    return all(_cost(problem, ranges, phases).is_never_negative for phases in steps)


def least_cost(
    problem: Problem, ranges: Ranges, phases: Sequence[Schema], limits: Sequence[Comparison] = ()
) -> Fraction | None:
    """In any state, with a duration that has kept to these limits. None if it cannot be shown."""
    guards = []
    for limit in limits:
        low, high = ranges.of(limit.right)
        guards += [Guard(DURATION, low)] if low is not None and "<" not in limit.operator else []
        guards += [Guard(high, DURATION)] if high is not None and ">" not in limit.operator else []
    return _cost(problem, ranges, phases, guards).low


def _cost(
    problem: Problem, ranges: Ranges, phases: Sequence[Schema], given: Sequence[Guard] = ()
) -> Interval:
    cost = Interval(low=ZERO)
    for phase in phases:
        cost = cost.plus(ranges.of(phase.cost, ranges.guards(phase)))
        for effect in phase.effects:
            for update in effect.updates:
                for number, weight in problem.weights.items():
                    if not _may_name(update.target, number):
                        continue
                    change = Arithmetic("*", (weight, _change(update)))
                    part = ranges.of(change, [*ranges.guards(phase, effect), *given])
                    if _counts_once(effect, update):
                        cost = cost.plus(part)
                    elif part.low is not None and not effect.variables:
                        cost = cost.plus(Interval(low=min(part.low, ZERO)))
                    elif not part.is_never_negative:
                        return Interval()
    return cost


def _may_name(target: Literal, number: Atom) -> bool:
    words = zip(target.atom({}), number, strict=False)
    return all(word == name or not isinstance(word, str) for word, name in words)


def _counts_once(effect: Effect, update: Update) -> bool:
    """Any other may happen many times or never, or agree with its like and count as one."""
    is_certain = effect.condition == ALWAYS and not (effect.variables or effect.choices)
    is_ground = all(isinstance(term, str) for term in update.target.terms)
    return is_certain and is_ground and update.operator in ("increase", "decrease")
