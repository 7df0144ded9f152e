"""Trajectory constraints as monitors: at most two fluents each, which the actions keep up to date.

A monitor observes states. It sees the same in a state that follows an equal one, so an action that
cannot change its conditions need not report to it. Where it can, an action reports the state that
it leads to, by regression. Otherwise it reports the state it leaves, and the goal the last one.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bddplan.analysis.tidying import tidy
from bddplan.grounding.phases import is_event
from bddplan.task import (
    FALSE,
    TRUE,
    Action,
    Effect,
    Formula,
    Symbols,
    Task,
    atom_of,
    combine,
    negated,
    substitute,
    support,
)

FLUENTS = {"always": 0, "sometime": 1, "at-most-once": 2, "sometime-before": 1, "sometime-after": 1}


class Monitor(NamedTuple):
    kind: str
    conditions: Sequence[Formula]
    fluents: Sequence[int]

    def observe(self, first: Formula, second: Formula = TRUE) -> tuple[Formula, list[Effect]]:
        """What must hold, and what is noted, in a state where its conditions have these values."""
        if self.kind == "always":
            return first, []
        noted = self.fluents[0]
        if self.kind == "sometime":
            return TRUE, [Effect(first, (noted,), ())]
        if self.kind == "sometime-before":
            return combine(False, [negated(first), noted]), [Effect(second, (noted,), ())]
        if self.kind == "sometime-after":
            owed = combine(True, [first, negated(second)])
            return TRUE, [Effect(owed, (noted,), ()), Effect(second, (), (noted,))]
        over = self.fluents[1]
        ends = Effect(combine(True, [negated(first), noted]), (over,), ())
        return combine(False, [negated(first), ~over]), [Effect(first, (noted,), ()), ends]

    def at_end(self, observed: bool) -> Formula:
        """What the last state must satisfy, if it has been observed or if not."""
        if self.kind == "sometime":
            return combine(False, [self.fluents[0], FALSE if observed else self.conditions[0]])
        if self.kind == "sometime-after":
            first, second = self.conditions
            clear = ~self.fluents[0]
            return (
                clear
                if observed
                else combine(False, [second, combine(True, [clear, negated(first)])])
            )
        return TRUE if observed else self.observe(*self.conditions)[0]


def with_monitors(
    task: Task, constraints: Sequence[tuple[str, Sequence[Formula]]], symbols: Symbols
) -> Task:
    rules, actions, goals = task.rules(), list(task.actions), [task.goal]
    fluents, initial = list(task.fluents), set(task.initial)
    touching: dict[int, set[int]] = {}
    for number, action in enumerate(actions):
        for fluent in action.touched():
            touching.setdefault(fluent, set()).add(number)
    for kind, conditions in constraints:
        if kind == "at end":
            goals.append(conditions[0])
            continue
        monitor = Monitor(kind, conditions, [symbols.new(f":{kind}") for _ in range(FLUENTS[kind])])
        fluents += monitor.fluents
        read = support(conditions, rules)
        reporting = {number for fluent in read for number in touching.get(fluent, ())}
        by_events = any(is_event(actions[number]) for number in reporting)
        ahead = not by_events and read == support(conditions, {}) and read.isdisjoint(task.unknown)
        if by_events:
            reporting = {number for number, action in enumerate(actions) if not is_event(action)}
        if ahead:
            start = {atom: atom in task.initial for atom in (*read, *monitor.fluents)}
            needed, effects = monitor.observe(*conditions)
            goals.append(substitute(needed, start))
            initial.update(
                f for e in effects if substitute(e.condition, start) == TRUE for f in e.adds
            )
        for number in reporting:
            action = actions[number]
            seen = [_after(action, condition) for condition in conditions] if ahead else conditions
            needed, effects = monitor.observe(*seen)
            needed = combine(True, [action.precondition, needed])
            actions[number] = tidy(
                action._replace(precondition=needed, effects=(*action.effects, *effects))
            )
        goals.append(monitor.at_end(observed=ahead))
    return replace(
        task,
        fluents=tuple(fluents),
        initial=frozenset(initial),
        actions=tuple(action for action in actions if action.precondition != FALSE),
        goal=combine(True, goals),
    )


def _after(action: Action, formula: Formula) -> Formula:
    """What must hold before the action, for the formula to hold after it."""
    if not isinstance(formula, int):
        return combine(formula.conjunctive, [_after(action, part) for part in formula.parts])
    atom, effects = atom_of(formula), action.all_effects()
    added = combine(False, [effect.condition for effect in effects if atom in effect.adds])
    deleted = combine(False, [effect.condition for effect in effects if atom in effect.deletes])
    holds = combine(False, [added, combine(True, [atom, negated(deleted)])])
    return holds if formula >= 0 else negated(holds)
