"""What the graphs of one task share, whatever their precision."""

from fractions import Fraction
from math import lcm, prod

from bddplan.grounding.over_all import always_lasts, firm_parts
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Expression,
    Junction,
    Literal,
    Problem,
    Update,
    conjuncts,
    parts_in,
)
from bddplan.semantics.demands import Demands
from bddplan.semantics.happenings import Happenings, OpenState
from bddplan.semantics.overlap import Overlap
from bddplan.temporal.advances import Advances
from bddplan.temporal.exact.numbers import caps_in
from bddplan.temporal.exact.once import lasting_gains
from bddplan.temporal.exact.repairs import Repairs, is_order_free


class TimedTask:
    """If it `is_monotone`, no edge has a negative cost, once the `advances` are paid.

    A schema has `gains` if one step of each of its instances is enough.
    """

    def __init__(self, overlap: Overlap) -> None:
        self.overlap, problem = overlap, overlap.problem
        firm = [
            Junction(True, tuple(firm_parts(problem, x))) if always_lasts(problem, x) else ALWAYS
            for x in problem.schemas
        ]
        self.happenings, self.demands = Happenings(overlap, firm), Demands(overlap)
        self.repairs, self.is_order_free = Repairs(overlap, self.demands), is_order_free(problem)
        self.advances = Advances(problem, overlap.shortest)
        self.is_monotone = self.advances.is_monotone
        self.gains = [
            lasting_gains(problem, x) if self.is_monotone else None for x in problem.schemas
        ]
        self.caps = caps_in(problem)
        self.has_responses = any(x.constraint.kind == "always-within" for x in self.demands.all)
        self.has_choices = any(
            reads and all(limit.operator != "=" for limit in schema.limits)
            for schema, reads in zip(overlap.schemas, overlap.reads_duration, strict=True)
        )
        self.has_open_costs = self.has_choices and bool(problem.weights) and not overlap.shortest
        unsure = {x.predicate for x in parts_in(problem.timeline, Literal)}
        unsure |= {rule.head.predicate for stratum in problem.strata for rule in stratum}
        goals = [x for x in conjuncts(problem.goal or ALWAYS) if isinstance(x, Literal)]
        self._goal = Junction(True, tuple(x for x in goals if x.predicate not in unsure))

    def may_end(self, state: OpenState) -> bool:
        """A quick test, of the goals that no timed literal can touch."""
        return self.overlap.dynamics.world(state.known).holds(self._goal, {})


def scale_of(problem: Problem) -> int:
    """So many parts of a unit make most times whole. A zone is slower with any that is not."""
    values: dict[str, list[Fraction]] = {}
    for atom, value in problem.values.items():
        values.setdefault(atom[0], []).append(value)
    for update in parts_in(problem.parts, Update):
        values.setdefault(update.target.predicate, []).extend(_constants(update.amount, values))

    def parts(expression: Expression) -> int:
        if not isinstance(expression, Arithmetic):
            return lcm(*[value.denominator for value in _constants(expression, values)])
        first, *rest = expression.parts
        if expression.operator == "/":
            divisors = [[x.numerator or 1 for x in _constants(part, values)] for part in rest]
            return parts(first) * prod(lcm(*numerators) for numerators in divisors)
        each = list(map(parts, expression.parts))
        return prod(each) if expression.operator == "*" else lcm(*each)

    every = [
        x for whole in (*problem.constraints, *problem.preferences) for x in (whole, *whole.parts)
    ]
    times: list[Expression] = [time for constraint in every for time in constraint.times]
    times += [effect.time or Fraction(0) for effect in problem.timeline]
    times += [limit.right for schema in problem.schemas for limit in schema.limits]
    return lcm(*map(parts, times))


def _constants(expression: Expression, values: dict[str, list[Fraction]]) -> set[Fraction]:
    if isinstance(expression, Literal):
        return set(values.get(expression.predicate, ()))
    return {expression} if isinstance(expression, Fraction) else set()
