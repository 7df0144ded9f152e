"""The layouts of state variables that are worth trying, and the model in one of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bddplan.analysis.pipeline import Analysed
from bddplan.analysis.variables import cover, one_per_fluent
from bddplan.bdd.protocol import Engine
from bddplan.options import Options
from bddplan.symbolic.encoding.constraints import Constraints
from bddplan.symbolic.encoding.model import Model
from bddplan.symbolic.encoding.orders import (
    has_wide_conditions,
    lexical_order,
    optimised_order,
    order_by_effects,
    sort_order,
)
from bddplan.symbolic.encoding.relations import DEFAULT_THRESHOLD
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import Group, Task

# State variables, from the top of a BDD to its bottom.
Layout = list[Group]


def layouts(analysed: Analysed, options: Options) -> Iterator[Layout]:
    """Ordered state variables, the most promising first. Each is computed only when asked for."""
    task = analysed.task
    # While variables are chosen and ordered, the bits of a number count as one.
    live = set(task.fluents)
    numbers = [
        Group(kept)
        for number_bits in task.numbers
        if (kept := tuple(b for b in number_bits if b in live))
    ]
    bits = {bit for number in numbers for bit in number.fluents}
    plain = replace(task, fluents=tuple(f for f in task.fluents if f not in bits))
    for layout in _layouts(plain, analysed.groups, numbers, options):
        yield [
            variable
            for group in layout
            for variable in (
                [Group((b,)) for b in group.fluents] if group.fluents[0] in bits else [group]
            )
        ]


def _layouts(
    task: Task, groups: Sequence[Group], numbers: Layout, options: Options
) -> Iterator[Layout]:
    if options.encoding == "fluents":
        covers = [one_per_fluent(task) + numbers]
    else:
        covers = [cover(task, groups, goal_first) + numbers for goal_first in (True, False)]
    if options.order != "auto":
        yield (sort_order if options.order == "sort" else lexical_order)(task, covers[0])
        return
    yield optimised_order(task, covers[0])
    if has_wide_conditions(task):
        yield order_by_effects(task, covers[0])
    yield sort_order(task, covers[0])
    if covers[-1] != covers[0]:
        yield optimised_order(task, covers[-1])
    if len(covers[0]) < len(task.fluents) + len(numbers):
        yield optimised_order(task, one_per_fluent(task) + numbers)


def build_model(
    analysed: Analysed, layout: Layout, engine: Engine, options: Options, budget: int | None = None
) -> Model:
    space = StateSpace(analysed.task, layout, engine, budget)
    given = options.partition_threshold
    threshold = DEFAULT_THRESHOLD if given is None else math.inf if given == "none" else given
    mutexes, groups = analysed.mutexes, analysed.groups
    constraints = Constraints(space, mutexes, groups) if mutexes and analysed.pruned else None
    return Model(space, threshold, options.uses("splitting"), constraints)
