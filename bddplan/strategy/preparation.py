"""Runs the analyses that a question allows, and lists the encodings worth trying."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from bddplan.analysis.constants import fold_constants
from bddplan.analysis.groups import Group, find_groups
from bddplan.analysis.mutexes import Mutexes, find_mutexes, prune_for_goal
from bddplan.analysis.relevance import keep_relevant
from bddplan.analysis.transitions import Transitions
from bddplan.bdd.protocol import Engine
from bddplan.encoding.constraints import Constraints
from bddplan.encoding.model import Model
from bddplan.encoding.orders import lexical_order, optimised_order, sort_order
from bddplan.encoding.space import StateSpace
from bddplan.encoding.variables import cover, one_per_fluent
from bddplan.options import Options
from bddplan.task import FALSE, Task

# Larger parts mean fewer images, but uniting two of them cannot be stopped and can take minutes.
# At 100,000 nodes, competition tasks with many actions never got as far as searching.
DEFAULT_THRESHOLD = 15_000

# State variables, from the top of a BDD to its bottom.
Layout = list[Group]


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
    if options.uses("relevance") and keep == Keep.SUBGOALS:
        # Only once: afterwards the goal as a whole may be false, and nothing would seem relevant.
        task = fold_constants(keep_relevant(task))
    relevance = options.uses("relevance") and keep == Keep.ONE_PLAN
    pruned = options.uses("mutexes") and keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)

    def narrowed(task: Task, all_effects: bool = False) -> Task:
        return fold_constants(keep_relevant(task, all_effects)) if relevance else task

    task = narrowed(task, all_effects=True)
    found = find_mutexes(task) if pruned or options.encoding == "auto" else None
    if found is None:
        return Analysed(narrowed(task))
    applicable, mutexes = found
    if not options.uses("mutexes"):
        task = narrowed(task)
        return Analysed(task, mutexes, find_groups(task, mutexes))
    grouped = task = fold_constants(applicable)
    groups = find_groups(task, mutexes)
    if pruned and task.goal != FALSE:
        task, mutexes = prune_for_goal(task, mutexes, [g.fluents for g in groups if g.exactly_one])
    task = narrowed(task) if relevance else fold_constants(task)
    if task.fluents != grouped.fluents or not all(group.exactly_one for group in groups):
        groups = find_groups(task, mutexes)
    return Analysed(task, mutexes, groups, pruned)


def layouts(analysed: Analysed, options: Options) -> Iterator[Layout]:
    """Ordered state variables, the most promising first. Each is computed only when asked for."""
    task = analysed.task
    if options.encoding == "fluents":
        covers = [one_per_fluent(task)]
    else:
        covers = [cover(task, analysed.groups, goal_first) for goal_first in (True, False)]
    if options.order != "auto":
        yield (sort_order if options.order == "sort" else lexical_order)(task, covers[0])
        return
    yield optimised_order(task, covers[0])
    yield sort_order(task, covers[0])
    if covers[-1] != covers[0]:
        yield optimised_order(task, covers[-1])
    if len(covers[0]) < len(task.fluents):
        yield optimised_order(task, one_per_fluent(task))


def build_model(analysed: Analysed, layout: Layout, engine: Engine, options: Options) -> Model:
    space = StateSpace(analysed.task, layout, engine)
    given = options.partition_threshold
    threshold = DEFAULT_THRESHOLD if given is None else math.inf if given == "none" else given
    mutexes, groups = analysed.mutexes, analysed.groups
    constraints = Constraints(space, mutexes, groups) if mutexes and analysed.pruned else None
    transitions = Transitions(analysed.task, layout, mutexes, groups) if mutexes else None
    return Model(space, threshold, options.uses("splitting"), constraints, transitions)
