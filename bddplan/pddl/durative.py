"""Reads a durative action as two phases: its start and its end.

If actions run one at a time, nothing lies between the two, and `?duration` becomes its expression.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

from bddplan.errors import BddplanError, UnsupportedError
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.effects import Context, EffectReader
from bddplan.pddl.fields import read_fields
from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    NOTE,
    Arithmetic,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Expression,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    Variable,
    conjuncts,
    join,
    parts_in,
)
from bddplan.pddl.metrics import updated
from bddplan.pddl.preferences import is_preference, name_and_body, read_with_preferences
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


LIMITS = ("=", "<=", ">=", "<", ">")
ONLY_WITH_OVERLAP = "which --sequential does not take"


class DurativeReader:
    """Reads one action. `number` tells its notes from those of the others."""

    def __init__(
        self, conditions: ConditionReader, effects: EffectReader, sequential: bool, number: int
    ) -> None:
        self._conditions, self._effects, self._sequential = conditions, effects, sequential
        self._number, self._parameters = number, tuple[Variable, ...]()
        # What it does at each time. What it does over all is its watches.
        self._changes: dict[int, list[Effect]] = {START: [], END: [], OVER_ALL: []}
        self._preferences: dict[int, list[Constraint]] = {START: [], END: []}

    def read(self, section: Group) -> Schema:
        name, conditions = name_of(section), self._conditions
        fields = read_fields(section[2:], (":parameters", ":duration", ":condition", ":effect"))
        if ":duration" not in fields:
            raise invalid(name, "a durative action needs a :duration")
        self._parameters = parameters = variables_of(
            fields.get(":parameters"), conditions.vocabulary
        )
        context, place = Context(extended({}, parameters)), place_of(name)
        limits = list(self._limits(fields[":duration"], context.scope, START))
        duration: Expression = DURATION
        needs: list[tuple[int, Condition]] = [limit for limit in limits if limit[0] == END]
        if self._sequential:
            if [(time, limit.operator) for time, limit in limits] != [(START, "=")]:
                what = "a duration that is a range, and not (= ?duration ...)"
                raise unsupported(fields[":duration"], f"{what}, {ONLY_WITH_OVERLAP}")
            duration, limits = limits[0][1].right, []
        conditions.duration = duration
        try:
            needs += self._needs(fields[":condition"], context) if ":condition" in fields else []
            if ":effect" in fields:
                self._read_effects(fields[":effect"], context, [])
        finally:
            conditions.duration = None
        if self._sequential and not (isinstance(duration, Fraction) and duration >= 0):
            needs.append((START, Comparison(">=", duration, Fraction(0), place)))
        start, end, over_all = (
            conjuncts(join(True, [condition for time, condition in needs if time == when]))
            for when in (START, END, OVER_ALL)
        )

        def phase(when: int, needed: tuple[Condition, ...]) -> Schema:
            effects, preferences = tuple(self._changes[when]), tuple(self._preferences[when])
            # An end says by position what holds over all, so even a single part stays in a list.
            whole = Junction(True, needed) if when == END else join(True, list(needed))
            return Schema(
                str(name),
                parameters,
                (),
                whole,
                effects,
                Fraction(0),
                place,
                preferences=preferences,
            )

        return phase(START, start)._replace(
            end=phase(END, over_all + end)._replace(over_all=len(over_all)),
            duration=duration,
            limits=tuple(limit for time, limit in limits if time == START),
            watches=tuple(self._changes[OVER_ALL]),
        )

    def _limits(self, node: Node, scope: Scope, time: int) -> Iterator[tuple[int, Comparison]]:
        for group in self._effects.conjuncts(node):
            if (stated_time := _time(group)) in (START, END):
                yield from self._limits(group[2], scope, stated_time)
            elif len(group) == 3 and group.head in LIMITS and group[1] == "?duration":
                amount = self._conditions.expression(group[2], scope)
                yield time, Comparison(str(group.head), DURATION, amount, place_of(group))
            else:
                self._conditions.vocabulary.errors.note(
                    expected(group, "(= ?duration NUMBER), or the same with <= or >=")
                )

    def _needs(self, node: Node, context: Context) -> Iterator[tuple[int, Condition]]:
        for group in self._effects.conjuncts(node):
            if (time := _time(group)) is not None:
                hard, soft = read_with_preferences(
                    group[2], self._conditions, context.scope, context.variables
                )
                for preference in soft:
                    self._add_preference(preference, [(time, preference.conditions[0])], group)
                yield time, hard
            elif group.head == "forall":
                body, inner = self._effects.for_all(group, context)
                for time, condition in self._needs(body, inner):
                    yield (
                        time,
                        Quantified(True, inner.variables[len(context.variables) :], condition),
                    )
            elif is_preference(group):
                name, body = name_and_body(group)
                preference = Constraint("at end", context.variables, (), place_of(group), name=name)
                self._add_preference(preference, list(self._needs(body, context)), group)
            else:
                self._conditions.vocabulary.errors.note(
                    expected(group, "(at start ...), (over all ...) or (at end ...)")
                )

    def _add_preference(
        self, preference: Constraint, needs: list[tuple[int, Condition]], node: Node
    ) -> None:
        time = END if any(time != START for time, _ in needs) else START
        condition = self._seen_at(time, needs, preference.variables, node)
        self._preferences[time].append(preference._replace(conditions=(condition,)))

    def _read_effects(
        self, node: Node, context: Context, needs: list[tuple[int, Condition]]
    ) -> None:
        for group in self._effects.conjuncts(node):
            if (time := _time(group)) is not None and group.head == "at":
                condition = self._seen_at(time, needs, context.variables, group)
                self._changes[time] += self._effects.read(
                    group[2], context._replace(condition=condition)
                )
            elif group.head == "forall":
                self._read_effects(*self._effects.for_all(group, context), needs)
            elif group.head == "when" and len(group) == 3:
                self._read_effects(group[2], context, [*needs, *self._needs(group[1], context)])
            else:
                self._conditions.vocabulary.errors.note(_untimed(group))

    def _seen_at(
        self,
        when: int,
        needs: list[tuple[int, Condition]],
        variables: tuple[Variable, ...],
        node: Node,
    ) -> Condition:
        """One condition, at one end, for these. The end learns of earlier ones by a note."""
        if self._sequential:
            needs = [(min(time, END), condition) for time, condition in needs]
        start, end, over_all = (
            [c for time, c in needs if time == wanted_time]
            for wanted_time in (START, END, OVER_ALL)
        )
        if when == START and (end or over_all):
            raise unsupported(
                node, "an effect at the start, under a condition that is only known later"
            )
        if when == START or not (start or over_all):
            return join(True, start + end)
        if self._sequential:
            what = "an effect at one end, under a condition at the other"
            raise unsupported(node, f"{what}, {ONLY_WITH_OVERLAP}")
        name = f"{NOTE}-{self._number}-{len(self._changes[START])}"
        note = Literal(name, self._parameters + variables)
        self._changes[START].append(Effect(variables, join(True, start), (note,)))
        self._changes[END].append(Effect(variables, ALWAYS, (note._replace(positive=False),)))
        if over_all:
            self._changes[OVER_ALL].append(Effect(variables, join(True, over_all), (note,)))
        return join(True, [note, *end])


def _untimed(effect: Group) -> BddplanError:
    """What is used up is taken at the start, so that no other step can count on it meanwhile."""
    discrete, rates = re.subn(r"(?<= )#t(?=[ )])", "?duration", node_text(effect))
    if not rates:
        return expected(effect, "(at start ...) or (at end ...)")
    time = "start" if effect.head == "decrease" else "end"
    advice = f"make the whole change at once: write (at {time} {discrete})"
    return unsupported(effect, f"continuous change (#t); {advice}")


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
