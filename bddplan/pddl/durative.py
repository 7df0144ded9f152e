"""Reads a durative action as two phases, with nothing in between.

What must hold over all of it is thus needed once: after the start's effects, by the end.
"""

from collections.abc import Iterator
from fractions import Fraction

from bddplan.errors import UnsupportedError
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.effects import Context, EffectReader
from bddplan.pddl.fields import read_fields
from bddplan.pddl.lifted import (
    Arithmetic,
    Comparison,
    Condition,
    Effect,
    Expression,
    Literal,
    Problem,
    Quantified,
    Schema,
    conjuncts,
    join,
    parts_in,
)
from bddplan.pddl.metrics import updated
from bddplan.pddl.schemas import name_of, variables_of
from bddplan.pddl.tree import (
    Group,
    Node,
    expected,
    invalid,
    node_text,
    place_of,
    unsupported,
)
from bddplan.pddl.vocabulary import Scope, extended

START, END, OVER_ALL = 0, 1, 2
TIMES = {("at", "start"): START, ("over", "all"): OVER_ALL, ("at", "end"): END}


class DurativeReader:
    def __init__(self, conditions: ConditionReader, effects: EffectReader) -> None:
        self._conditions, self._effects = conditions, effects

    def read(self, section: Group) -> Schema:
        name, conditions = name_of(section), self._conditions
        fields = read_fields(section[2:], (":parameters", ":duration", ":condition", ":effect"))
        if ":duration" not in fields:
            raise invalid(name, "a durative action needs a :duration")
        parameters = variables_of(fields.get(":parameters"), conditions.vocabulary)
        scope, place = extended({}, parameters), place_of(name)
        conditions.duration = duration = self._duration(fields[":duration"], scope)
        try:
            needs = list(self._needs(fields[":condition"], scope)) if ":condition" in fields else []
            changes = (
                list(self._changes(fields[":effect"], Context(scope)))
                if ":effect" in fields
                else []
            )
        finally:
            conditions.duration = None
        if not (isinstance(duration, Fraction) and duration >= 0):
            needs.append((START, Comparison(">=", duration, Fraction(0), place)))
        start, end, over_all = (
            conjuncts(join(True, [condition for time, condition in needs if time == when]))
            for when in (START, END, OVER_ALL)
        )

        def phase(when: int, needed: tuple[Condition, ...]) -> Schema:
            effects = tuple(effect for time, effect in changes if time == when)
            return Schema(
                str(name), parameters, (), join(True, list(needed)), effects, Fraction(0), place
            )

        last = phase(END, over_all + end)._replace(over_all=len(over_all))
        return phase(START, start)._replace(end=last, duration=duration)

    def _duration(self, node: Node, scope: Scope) -> Expression:
        parts = list(self._effects.conjuncts(node))
        if len(parts) != 1 or parts[0].head in ("<=", ">=", "<", ">", "at"):
            raise unsupported(node, "a duration that is a range, and not (= ?duration ...)")
        if len(parts[0]) != 3 or parts[0][:2] != ["=", "?duration"]:
            raise expected(node, "(= ?duration NUMBER)")
        return self._conditions.expression(parts[0][2], scope)

    def _needs(self, node: Node, scope: Scope) -> Iterator[tuple[int, Condition]]:
        for group in self._effects.conjuncts(node):
            if (time := _time(group)) is not None:
                yield time, self._conditions.read(group[2], scope)
            elif group.head == "forall":
                body, inner = self._effects.for_all(group, Context(scope))
                for time, condition in self._needs(body, inner.scope):
                    yield time, Quantified(True, inner.variables, condition)
            elif group.head == "preference":
                raise unsupported(group, "preferences")
            else:
                raise expected(group, "(at start ...), (over all ...) or (at end ...)")

    def _changes(self, node: Node, context: Context) -> Iterator[tuple[int, Effect]]:
        for group in self._effects.conjuncts(node):
            if (time := _time(group)) is not None and group.head == "at":
                yield from ((time, effect) for effect in self._effects.read(group[2], context))
            elif group.head == "forall":
                yield from self._changes(*self._effects.for_all(group, context))
            elif group.head == "when" and len(group) == 3:
                needs = list(self._needs(group[1], context.scope))
                both = join(True, [context.condition, *[condition for _, condition in needs]])
                for time, effect in self._changes(group[2], context._replace(condition=both)):
                    if any(min(other, END) != time for other, _ in needs):
                        raise unsupported(
                            group, "an effect at one end, under a condition at the other"
                        )
                    yield time, effect
            elif "#t" in node_text(group).replace(")", " ").split():
                raise unsupported(group, "continuous change (#t)")
            else:
                raise expected(group, "(at start ...) or (at end ...)")


def _time(group: Group) -> int | None:
    timed = len(group) == 3 and isinstance(group[1], str) and isinstance(group[2], Group)
    return TIMES.get((group.head, str(group[1]))) if timed else None


def refuse_late_durations(problem: Problem) -> None:
    """`?duration` has become its expression, which is right at the end only if that is static."""
    changing = updated(problem)
    for schema in problem.schemas:
        if schema.end and any(f.predicate in changing for f in parts_in(schema.duration, Literal)):
            late = (*parts_in(schema.end, Arithmetic), *parts_in(schema.end, Literal))
            if any(_holds(expression, schema.duration) for expression in late):
                message = (
                    "unsupported: ?duration at the end, where the duration reads a changing value"
                )
                raise UnsupportedError(schema.place.locate(message))


def _holds(whole: object, part: object) -> bool:
    return whole is part or (
        isinstance(whole, Arithmetic) and any(_holds(x, part) for x in whole.parts)
    )
