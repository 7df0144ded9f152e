"""Which tasks are analysed on arrays."""

from collections.abc import Sized
from dataclasses import replace

from bddplan.task import Table, Task

# From so many actions or facts on, the analyses run on arrays and as kernels. A smaller task is
# done with them in half a second, and so must not wait for a compiler.
LARGE_ACTIONS, LARGE_FACTS = 8_000, 1_500


def is_large(task: Task, facts: Sized) -> bool:
    many = len(task.actions) >= LARGE_ACTIONS or len(facts) >= LARGE_FACTS
    return many or isinstance(task.actions, Table)


def tabled(task: Task) -> Task:
    from bddplan.columns.table import ActionTable

    return replace(task, actions=ActionTable.of(task.actions))
