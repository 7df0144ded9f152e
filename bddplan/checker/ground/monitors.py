"""Trajectory constraints in the ground task. A step notes the state that it leaves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from bddplan.checker.ground.actions import in_normal_form
from bddplan.checker.ground.instances import Instances
from bddplan.pddl.lifted import condition_text
from bddplan.semantics.world import bindings
from bddplan.task import TRUE, Effect, Formula, Task, combine, negated, support


class GroundConstraint(NamedTuple):
    kind: str
    text: str
    conditions: Sequence[Formula]


def ground_constraints(instances: Instances) -> list[GroundConstraint]:
    found = {}
    for kind, variables, conditions, *_ in instances.problem.constraints:
        for binding in bindings(variables, {}):
            text = " ".join(
                [kind, *[condition_text(condition, binding) for condition in conditions]]
            )
            found[text] = kind, conditions, binding
    return [
        GroundConstraint(
            kind, text, [instances.formula(condition, binding) for condition in conditions]
        )
        for text, (kind, conditions, binding) in sorted(found.items())
    ]


def with_monitors(
    task: Task, constraints: Sequence[GroundConstraint], new_atom: Callable[[str], int]
) -> Task:
    """To see the same values twice in a row tells a monitor nothing.

    So where only steps change what it reads, only those that do so need report to it.
    """
    actions, goals, fluents, rules = list(task.actions), [task.goal], [*task.fluents], task.rules()
    for kind, text, conditions in constraints:
        fluents += (memory := [new_atom(f":noted {text}"), new_atom(f":over {text}")])
        needed, effects, at_end = _monitor(
            kind, conditions[0], conditions[-1], memory[0], memory[1]
        )
        goals.append(at_end)
        read = support(conditions, rules)
        changers = [n for n, action in enumerate(actions) if not read.isdisjoint(action.touched())]
        if any(actions[number].kind in ("event", "flip") for number in changers):
            changers = [n for n, action in enumerate(actions) if action.kind in ("action", "end")]
        for number in changers:
            action = actions[number]
            action = action._replace(precondition=combine(True, [action.precondition, needed]))
            actions[number] = in_normal_form(action, [*action.all_effects(), *effects])
    return replace(task, fluents=tuple(fluents), actions=tuple(actions), goal=combine(True, goals))


def _monitor(
    kind: str, first: Formula, second: Formula, noted: int, over: int
) -> tuple[Formula, list[Effect], Formula]:
    """What a state that is left must satisfy, what is noted of it, and what the last one must."""
    if kind in ("always", "at end"):
        return first if kind == "always" else TRUE, [], first
    if kind == "sometime":
        return TRUE, [Effect(first, (noted,), ())], combine(False, [noted, first])
    if kind == "sometime-before":
        allowed = combine(False, [negated(first), noted])
        return allowed, [Effect(second, (noted,), ())], allowed
    if kind == "sometime-after":
        owed = Effect(combine(True, [first, negated(second)]), (noted,), ())
        paid = combine(False, [second, combine(True, [~noted, negated(first)])])
        return TRUE, [owed, Effect(second, (), (noted,))], paid
    assert kind == "at-most-once"
    allowed = combine(False, [negated(first), ~over])
    ended = Effect(combine(True, [negated(first), noted]), (over,), ())
    return allowed, [Effect(first, (noted,), ()), ended], allowed
