"""The passes over all actions: on objects for a small task, and on arrays for a large one."""

from dataclasses import replace

from bddplan.analysis.passes.objects import Passes
from bddplan.task import Table, Task

# From so many actions on, arrays save more time than NumPy takes to load.
LARGE_ACTIONS = 8_000


def passes_over(task: Task) -> Passes:
    if not isinstance(task.actions, Table):
        return Passes(task)
    from bddplan.analysis.passes.arrays import ArrayPasses

    return ArrayPasses(task)


def tabled_if_large(task: Task) -> Task:
    if len(task.actions) < LARGE_ACTIONS:
        return task
    from bddplan.columns.table import ActionTable

    return replace(task, actions=ActionTable.of(task.actions))
