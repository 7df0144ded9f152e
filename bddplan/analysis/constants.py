"""Removes atoms that never change. Every plan and every reachable state is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bddplan.analysis.passes import passes_over
from bddplan.analysis.tidying import tidy
from bddplan.checker import Audit
from bddplan.claims import Constants
from bddplan.task import (
    FALSE,
    TRUE,
    Action,
    Effect,
    Formula,
    Task,
    atom_of,
    literals_in,
    substitute,
)

# Each round is a pass over the task, and a long chain would need one a link. Stopping early only
# leaves a variable that the search never changes.
MAX_ROUNDS = 10


def fold_constants(task: Task, audit: Audit) -> Task:
    for _ in range(MAX_ROUNDS):
        values = _constants(task)
        if not values or not audit.accepts(task, Constants(values)):
            break
        task = _with_values(task, values)
    return task


def with_goal(task: Task, goal: Formula) -> Task:
    """The task with a goal over any of its atoms, also those that were folded."""
    return replace(task, goal=folded(task, goal, {*task.fluents, *task.rules()}))


def folded(task: Task, formula: Formula, live: set[int]) -> Formula:
    """The formula with the values of all atoms but the task's fluents and derived ones."""
    atoms = set(map(atom_of, literals_in(formula)))
    return substitute(formula, {atom: atom in task.initial for atom in atoms if atom not in live})


def _restricted(action: Action, fluents: set[int]) -> Action:
    def kept(changed: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([fluent for fluent in changed if fluent in fluents])

    effects = [Effect(e.condition, kept(e.adds), kept(e.deletes)) for e in action.effects]
    return action._replace(
        adds=kept(action.adds),
        deletes=kept(action.deletes),
        effects=tuple([effect for effect in effects if effect.adds or effect.deletes]),
    )


def projected(task: Task, fluents: set[int]) -> Sequence[Action]:
    """The actions with their effects on these fluents only."""
    return _rewritten(task, {}, fluents)


def _constants(task: Task) -> dict[int, bool]:
    added, deleted = (atoms | task.unknown for atoms in passes_over(task).changed())
    values = {
        fluent: fluent in task.initial
        for fluent in task.fluents
        if fluent not in (deleted if fluent in task.initial else added)
    }
    return values | {h: body == TRUE for h, body in task.rules().items() if body in (TRUE, FALSE)}


def _rewritten(task: Task, values: Mapping[int, bool], fluents: set[int]) -> Sequence[Action]:
    literals = {*values, *[~atom for atom in values]}

    def rewritten(action: Action) -> Action | None:
        if values and (action.effects or not literals.isdisjoint(literals_in(action.precondition))):
            effects = [
                e._replace(condition=substitute(e.condition, values)) for e in action.effects
            ]
            precondition = substitute(action.precondition, values)
            if precondition == FALSE:
                return None
            action = tidy(action._replace(precondition=precondition, effects=tuple(effects)))
        return action if fluents.issuperset(action.touched()) else _restricted(action, fluents)

    return passes_over(task).simplified(values, set(task.fluents) - fluents, rewritten)


def _with_values(task: Task, values: Mapping[int, bool]) -> Task:
    fluents = set(task.fluents).difference(values)
    return replace(
        task,
        fluents=tuple(fluent for fluent in task.fluents if fluent in fluents),
        actions=_rewritten(task, values, fluents),
        initial=task.initial.union(atom for atom, value in values.items() if value),
        goal=substitute(task.goal, values),
        escape=None if task.escape in values else task.escape,
        constraint=substitute(task.constraint, values),
        strata=tuple(
            {head: substitute(body, values) for head, body in stratum.items() if head not in values}
            for stratum in task.strata
        ),
    )
