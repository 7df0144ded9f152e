"""Shows from the text of a problem that costs are never negative, which every bound rests on."""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    Arithmetic,
    Comparison,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    conjuncts,
    parts_in,
)

# A float is an infinite end.
End = Fraction | float
Span = tuple[End, End]
ANY: Span = (-math.inf, math.inf)
NOT_NEGATIVE: Span = (Fraction(0), math.inf)


class Signs:
    def __init__(self, problem: Problem) -> None:
        self._problem, values = problem, dict[str, list[Fraction]]()
        for atom, value in problem.values.items():
            values.setdefault(atom[0], []).append(value)
        self._spans: dict[str, Span] = {name: (min(x), max(x)) for name, x in values.items()}
        updates = [
            (happening, update)
            for happening in problem.happenings
            for update in parts_in(happening.effects, Update)
        ]
        self._changing = {update.target.predicate for _, update in updates}
        for name in self._changing:
            self._spans[name] = NOT_NEGATIVE if min(values.get(name, [0])) >= 0 else ANY
        while falling := {
            update.target.predicate
            for schema, update in updates
            if self._spans[update.target.predicate] != ANY and not self._keeps_sign(schema, update)
        }:
            self._spans |= dict.fromkeys(falling, ANY)

    def span(self, expression: Expression) -> Span:
        """Wherever the expression is defined, its value lies between these."""
        if isinstance(expression, Literal):
            value = self._problem.values.get(expression.atom({}))
            if value is not None and expression.predicate not in self._changing:
                return value, value
            return self._spans.get(expression.predicate, NOT_NEGATIVE)
        if not isinstance(expression, Arithmetic):
            return expression, expression
        first, *rest = map(self.span, expression.parts)
        if expression.operator == "-":
            turned = [(-high, -low) for low, high in rest or [first]]
            return reduce(_plus, turned, first) if rest else turned[0]
        if expression.operator == "/":
            rest = [_inverse(span) for span in rest]
        return reduce(_plus if expression.operator == "+" else _times, rest, first)

    def no_step_lowers_the_metric(self) -> bool:
        """Where actions overlap, a bound may fall between two ends. So each end is a step."""
        problem = self._problem
        names = [preference.name or "" for preference in problem.all_preferences]
        if problem.per_time < 0 or any(problem.penalties.get(name, 0) < 0 for name in names):
            return False
        if problem.is_timed:
            return all(self.least_cost([happening]) >= 0 for happening in problem.happenings)
        return not problem.metric or all(
            self.least_cost(schema.phases()) >= 0 for schema in problem.schemas
        )

    def lasting(self, schema: Schema) -> "Signs":
        """The same for one durative action, whose duration keeps to its limits."""
        spans = [(limit.operator, self.span(limit.right)) for limit in schema.limits]
        least = max([Fraction(0), *[low for operator, (low, _) in spans if "<" not in operator]])
        most = min([math.inf, *[high for operator, (_, high) in spans if ">" not in operator]])
        signs = copy.copy(self)
        signs._spans = self._spans | {DURATION.predicate: (least, max(least, most))}
        return signs

    def least_cost(self, phases: Sequence[Schema]) -> End:
        total = self.span(phases[0].cost)
        for effect in [effect for phase in phases for effect in phase.effects]:
            is_certain = effect.condition == ALWAYS and not (effect.variables or effect.choices)
            for operator, target, amount in effect.updates:
                is_ground = all(isinstance(term, str) for term in target.terms)
                for atom, weight in self._problem.weights.items():
                    if atom == target.atom({}) if is_ground else atom[0] == target.predicate:
                        sign = {"increase": weight, "decrease": -weight}.get(operator)
                        growth = ANY if sign is None else _times((sign, sign), self.span(amount))
                        if effect.variables:
                            growth = NOT_NEGATIVE if growth[0] >= 0 else ANY
                        elif not (is_ground and is_certain):
                            growth = min(growth[0], Fraction(0)), math.inf
                        total = _plus(total, growth)
        return total[0]

    def _keeps_sign(self, schema: Schema, update: Update) -> bool:
        operator, target, amount = update
        if operator != "decrease":
            return self.span(amount)[0] >= 0
        alike = [
            effect
            for effect in schema.effects
            for other in effect.updates
            if other.operator == operator and other.target.predicate == target.predicate
        ]
        # Two actions that end at one instant may both rely on what held over all of them.
        guard = schema.instant_condition if self._problem.is_timed else schema.precondition
        floors = [
            part.right if ">" in part.operator else part.left
            for part in conjuncts(guard)
            if isinstance(part, Comparison) and part.operator not in ("=", "!=")
            if target == (part.left if ">" in part.operator else part.right)
        ]
        enough = any(x == amount or self.span(x)[0] >= self.span(amount)[1] for x in floors)
        return len(alike) == 1 and not alike[0].variables and enough


def _plus(one: Span, other: Span) -> Span:
    low, high = (
        a if isinstance(a, float) else b if isinstance(b, float) else a + b
        for a, b in zip(one, other, strict=True)
    )
    return low, high


def _times(one: Span, other: Span) -> Span:
    def product(a: End, b: End) -> End:
        if a and b and float in (type(a), type(b)):
            return math.inf if (a > 0) == (b > 0) else -math.inf
        return a * b if a and b else Fraction(0)

    corners = [product(a, b) for a in one for b in other]
    return min(corners), max(corners)


def _inverse(span: Span) -> Span:
    low, high = span
    if low == high and low:
        return 1 / low, 1 / low
    return NOT_NEGATIVE if low >= 0 else ANY
