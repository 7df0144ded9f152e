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
from bddplan.transforms.monitors import MONITORS, NOTED, Monitor, filled


class GroundMonitor(NamedTuple):
    monitor: Monitor
    fluents: Sequence[int]

    def observe(self, conditions: Sequence[Formula]) -> tuple[Formula, list[Effect]]:
        """What must hold, and what is noted, in a state where its conditions have these values."""
        effects = []
        for where, literal in self.monitor.notes:
            fluent = (self.fluents[atom_of(literal) - NOTED],)
            adds, deletes = (fluent, ()) if literal >= 0 else ((), fluent)
            effects.append(Effect(self.formula(where, conditions), adds, deletes))
        return negated(self.formula(self.monitor.breach, conditions)), effects

    def formula(self, formula: Formula, conditions: Sequence[Formula]) -> Formula:
        return filled(formula, [conditions[0], conditions[-1], *self.fluents], combine, negated)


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
        meaning = MONITORS[kind]
        monitor = GroundMonitor(meaning, [symbols.new(f":{kind}") for _ in range(meaning.fluents)])
        fluents += monitor.fluents
        read = support(conditions, rules)
        reporting = {number for fluent in read for number in touching.get(fluent, ())}
        by_events = any(is_event(actions[number]) for number in reporting)
        ahead = not by_events and read == support(conditions, {}) and read.isdisjoint(task.unknown)
        if by_events:
            reporting = {number for number, action in enumerate(actions) if not is_event(action)}
        if ahead:
            start = {atom: atom in task.initial for atom in (*read, *monitor.fluents)}
            needed, effects = monitor.observe(conditions)
            goals.append(substitute(needed, start))
            initial.update(
                f for e in effects if substitute(e.condition, start) == TRUE for f in e.adds
            )
        for number in reporting:
            action = actions[number]
            seen = [_after(action, condition) for condition in conditions] if ahead else conditions
            needed, effects = monitor.observe(seen)
            needed = combine(True, [action.precondition, needed])
            actions[number] = tidy(
                action._replace(precondition=needed, effects=(*action.effects, *effects))
            )
        at_end = [meaning.observed_goal] if ahead else [meaning.goal, negated(meaning.breach)]
        goals += [monitor.formula(formula, conditions) for formula in at_end]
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
