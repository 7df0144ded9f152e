"""Runs the analyses that a question allows, each through the audit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from bddplan.analysis.cargo import with_cargo_placed
from bddplan.analysis.constants import fold_constants
from bddplan.analysis.groups import find_groups
from bddplan.analysis.invariants import groups_by_shape
from bddplan.analysis.mutexes import Mutexes, find_mutexes, prune_for_goal
from bddplan.analysis.relevance import Relevance
from bddplan.analysis.transitions import Transitions
from bddplan.checker import Audit
from bddplan.claims import Balanced, Groups
from bddplan.options import Options
from bddplan.task import FALSE, Group, Task


class Keep(Enum):
    """What must survive the analyses."""

    ONE_PLAN = "an optimal plan"
    SUBGOALS = "an optimal plan for each set of the goal's parts"
    ALL_PLANS = "every plan"
    ALL_STATES = "every reachable state, and every action that applies in one"


class Analysed(NamedTuple):
    """`audit` has verified all of it, and verifies whatever is built on it.

    `pruned` says that the mutexes are meant for this goal and may constrain the search.
    """

    task: Task
    audit: Audit
    mutexes: Mutexes | None = None
    groups: Sequence[Group] = ()
    pruned: bool = False

    def transitions(self, variables: Sequence[Group]) -> Transitions | None:
        if self.mutexes is None:
            return None
        return Transitions(self.task, variables, self.mutexes, self.groups)


def analyse(task: Task, options: Options, keep: Keep, warn: Callable[[str], None]) -> Analysed:
    audit = Audit(warn)
    if task.goal == FALSE and keep != Keep.ALL_STATES:
        return Analysed(_hopeless(task), audit)
    relevance = Relevance(audit)
    if options.uses("relevance") and keep == Keep.SUBGOALS:
        # Only once: afterwards the goal as a whole may be false, and nothing would seem relevant.
        task = fold_constants(relevance.actions_and_fluents(task), audit)
    narrows = options.uses("relevance") and keep == Keep.ONE_PLAN
    pruned = options.uses("mutexes") and keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)

    def narrowed(task: Task) -> Task:
        return fold_constants(relevance.actions_and_fluents(task), audit) if narrows else task

    def groups_of(task: Task, mutexes: Mutexes) -> list[Group]:
        groups = find_groups(task, mutexes)
        return groups if audit.accepts(task, Groups(groups)) else []

    task = fold_constants(relevance.actions(task), audit) if narrows else task
    found = find_mutexes(task, audit) if pruned or options.encoding == "auto" else None
    if found is None:
        task = narrowed(task)
        return Analysed(
            task, audit, None, structural_groups(task, audit) if options.encoding == "auto" else ()
        )
    applicable, mutexes = found
    if not options.uses("mutexes"):
        task = narrowed(task)
        return Analysed(task, audit, mutexes, groups_of(task, mutexes))
    if placed := with_cargo_placed(applicable, audit):
        applicable, mutexes = find_mutexes(placed, audit) or (placed, mutexes)
    grouped = task = fold_constants(applicable, audit)
    groups = groups_of(task, mutexes)
    if pruned and task.goal != FALSE:
        task, mutexes = prune_for_goal(task, mutexes, groups, audit)
    task = narrowed(task) if narrows else fold_constants(task, audit)
    fewer_actions = len(task.actions) < len(grouped.actions)
    if task.fluents != grouped.fluents or (
        fewer_actions and not all(g.exactly_one for g in groups)
    ):
        groups = groups_of(task, mutexes)
    return Analysed(task, audit, mutexes, groups, pruned)


def structural_groups(task: Task, audit: Audit) -> list[Group]:
    """For where h² would take too long."""
    groups = groups_by_shape(task)
    return groups if audit.accepts(task, Balanced(groups)) else []


def _hopeless(task: Task) -> Task:
    """A goal that is false leaves nothing to search but the initial states."""
    return replace(task, fluents=tuple(sorted(task.unknown)), actions=(), strata=())
