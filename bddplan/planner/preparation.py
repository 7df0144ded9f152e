"""Runs the analyses that a question allows, and lists the encodings worth trying."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from bddplan.analysis.constants import fold_constants
from bddplan.analysis.groups import Group, find_groups
from bddplan.analysis.mutexes import Mutexes, find_mutexes, prune_for_goal
from bddplan.analysis.relevance import keep_relevant
from bddplan.bdd.protocol import Engine
from bddplan.encoding.constraints import Constraints
from bddplan.encoding.model import Model
from bddplan.encoding.orders import lexical_order, optimised_order, sort_order
from bddplan.encoding.space import StateSpace
from bddplan.encoding.variables import cover, one_per_fluent
from bddplan.options import Options
from bddplan.task import FALSE, Task

# Larger parts mean fewer images, but uniting two large ones can take very long.
DEFAULT_THRESHOLD = 100_000


class Keep(Enum):
    """What must survive the analyses."""

    ONE_PLAN = "an optimal plan"
    SUBGOALS = "an optimal plan for each set of the goal's parts"
    ALL_PLANS = "every plan"
    ALL_STATES = "every reachable state, and every action that applies in one"


@dataclass(frozen=True)
class Analysed:
    """`pruned` says that the mutexes are meant for this goal and may constrain the search."""

    task: Task
    mutexes: Mutexes | None = None
    groups: Sequence[Group] = ()
    pruned: bool = False


def analyse(task: Task, options: Options, keep: Keep) -> Analysed:
    relevance = options.uses("relevance") and keep in (Keep.ONE_PLAN, Keep.SUBGOALS)
    if relevance:
        task = fold_constants(keep_relevant(task))
    pruned = options.uses("mutexes") and keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)
    found = find_mutexes(task) if pruned or options.encoding == "auto" else None
    if found is None:
        return Analysed(task)
    applicable, mutexes = found
    if options.paper:
        return Analysed(task, mutexes, find_groups(applicable, mutexes))
    task = fold_constants(applicable)
    groups = find_groups(task, mutexes)
    if pruned and task.goal != FALSE:
        actions = len(task.actions)
        task, mutexes = prune_for_goal(task, mutexes, [g.fluents for g in groups if g.exactly_one])
        if len(task.actions) < actions:
            task = fold_constants(task)
            groups = find_groups(task, mutexes)
    return Analysed(task, mutexes, groups, pruned)


def layouts(analysed: Analysed, options: Options) -> Iterator[list[Group]]:
    """Ordered state variables, the most promising first. Each is computed only when asked for."""
    task = analysed.task
    if options.encoding == "fluents":
        covers = [one_per_fluent(task)]
    else:
        covers = [cover(task, analysed.groups, goal_first) for goal_first in (True, False)]
    seen = []
    for variables in covers[: 1 if covers[0] == covers[-1] else 2]:
        if options.order == "auto":
            optimised = optimised_order(task, variables)
            orders = [optimised, optimised[::-1], sort_order(task, variables)]
        else:
            orders = [(sort_order if options.order == "sort" else lexical_order)(task, variables)]
        for order in orders:
            if order not in seen:
                seen.append(order)
                yield order


def build_model(analysed: Analysed, layout: list[Group], engine: Engine, options: Options) -> Model:
    space = StateSpace(analysed.task, layout, engine)
    given = options.partition_threshold
    threshold = DEFAULT_THRESHOLD if given is None else math.inf if given == "none" else given
    constraints = None
    if analysed.pruned and analysed.mutexes:
        constraints = Constraints(space, analysed.mutexes, analysed.groups)
    return Model(space, threshold, options.uses("splitting"), constraints)
