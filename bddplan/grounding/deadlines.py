"""Rewrites the constraints that speak of times, for a search whose plans are checked afterwards.

They become timed literals, and constraints without times. The limit of `always-within` is lost,
and `hold-after` also asks for the state that holds at its time. So no bound may rest on the result.
"""

from dataclasses import replace
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    Binding,
    Condition,
    Constraint,
    Effect,
    Literal,
    Problem,
    Schema,
    join,
    negate,
    rebound,
)
from bddplan.semantics.world import bindings

# To look at a state takes the search a moment, which a deadline must allow.
GRACE = Fraction(1, 10**4)


def without_times(problem: Problem) -> Problem:
    """The new actions, which note that something holds in time, follow the problem's own."""
    rewriter = _Rewriter()
    constraints = [
        instance for each in problem.constraints for instance in rewriter.instances(each, {})
    ]
    preferences = [
        instance for each in problem.preferences for instance in rewriter.instances(each, {})
    ]
    return replace(
        problem,
        schemas=(*problem.schemas, *rewriter.looks),
        timeline=(*problem.timeline, *rewriter.timeline),
        constraints=tuple(constraints),
        preferences=tuple(preferences),
    )


class _Rewriter:
    def __init__(self) -> None:
        self.looks: list[Schema] = []
        self.timeline: list[Schema] = []

    def instances(self, constraint: Constraint, outer: Binding) -> list[Constraint]:
        if not (constraint.times or constraint.parts or outer):
            return [constraint]
        return [
            self._rewritten(constraint, binding)
            for binding in bindings(constraint.variables, outer)
        ]

    def _rewritten(self, constraint: Constraint, binding: Binding) -> Constraint:
        kind = constraint.kind
        times = constraint.times
        conditions = rebound(constraint.conditions, binding)
        parts = [
            instance for part in constraint.parts for instance in self.instances(part, binding)
        ]
        if kind == "within":
            late, met = self._after(times[0] + GRACE), Literal(f":met-{len(self.looks)}", ())
            self.looks.append(_schema(met, join(True, [negate(late), *conditions])))
            kind, conditions = "at end", (met,)
        elif kind in ("hold-during", "hold-after"):
            begun, *ended = map(self._after, times)
            held = join(False, [negate(begun), *ended, *conditions])
            parts = [Constraint("always", (), (held,)), Constraint("at end", (), (begun,))]
            kind, conditions = "and", ()
        elif kind == "always-within":
            kind = "sometime-after"
        return Constraint(kind, (), conditions, constraint.place, (), constraint.name, tuple(parts))

    def _after(self, time: Fraction) -> Literal:
        passed = Literal(f":passed-{len(self.timeline)}", ())
        self.timeline.append(_schema(passed, ALWAYS)._replace(time=time))
        return passed


def _schema(made: Literal, needed: Condition) -> Schema:
    return Schema(made.predicate, (), (), needed, (Effect((), ALWAYS, (made,)),), Fraction(0))
