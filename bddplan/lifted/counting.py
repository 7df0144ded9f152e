"""Counts the instances that grounding would list, without keeping any, and in short steps."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from bddplan.grounding.sizes import sizes_from
from bddplan.lifted.kernels import joins, relaxing
from bddplan.lifted.kernels.atoms import UNTIL, WORK
from bddplan.lifted.kernels.guides import Hints
from bddplan.lifted.kernels.relaxing import relax
from bddplan.lifted.queries import Compiler
from bddplan.lifted.relaxations import Join, grown_relaxation, joins_of, new_relaxation
from bddplan.lifted.rules import Rules
from bddplan.lifted.storage import grown_store, new_store
from bddplan.lifted.task import LiftedTask, fits_the_kernels, lifted_task
from bddplan.lifted.work import JOIN_WORK, PYTHON_STEPS, STEP_WORK, WORK_SECONDS
from bddplan.native.arrays import blank, longs
from bddplan.pddl.lifted import ALWAYS, Problem
from bddplan.proofs import Question

# A task is too wide if it has more instances, or if counting them takes more effort.
MOST_INSTANCES, MOST_SECONDS = 100_000, 1.0


class Count:
    """`instances` grows until it `is_complete`. One that has an atom twice may count twice."""

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self.instances, self.is_complete = 0, False

    def steps(self) -> Iterator[float]:
        """Each gives its counted effort."""
        task, compiler, compiled = self._task, Compiler(self._task), list[Join]()
        for rule in Rules(task).instances():
            for join in joins_of(task, compiler, rule, joins.ANY):
                compiled.append(join)
                yield JOIN_WORK * (1 + len(rule.body) // 4) * WORK_SECONDS
        code, hints = compiler.joins(), blank(Hints)._replace(stamp=longs([1]))
        store, _ = new_store(task, compiler, {}, [], [])
        relaxation = new_relaxation(compiler, compiled, [], is_filtered=False)
        counted = [number for number, join in enumerate(compiled) if join.rule.operator]
        outcome = relaxing.FULL
        while True:
            if outcome == relaxing.FULL:
                store = grown_store(store)
                relaxation = grown_relaxation(relaxation, store.atoms.most_rows + 1)
            before = store.tally[WORK]
            store.tally[UNTIL] = before + STEP_WORK
            outcome = relax.expect(STEP_WORK * PYTHON_STEPS)(store, code, hints, relaxation)
            # The atoms of an effect for all objects take as much room as instances do.
            atoms = store.atoms.count[0] - len(task.tables.atoms) - len(compiler.listings)
            self.instances = max(sum(relaxation.solutions[number] for number in counted), atoms)
            if outcome >= 0:
                break
            yield (store.tally[WORK] - before + 1) * WORK_SECONDS
        self.is_complete = True


def is_too_wide(problem: Problem) -> bool:
    """Whether to do without a remark that needs the ground task. Numbers and time are ignored."""
    if not (sizes_from(problem, MOST_INSTANCES) and fits_the_kernels(problem)):
        return False
    task = lifted_task(Question(replace(problem, metric=False), ALWAYS, shortest=True))
    assert task, "each schema has one price"
    count = Count(task)
    for seconds in accumulate(count.steps()):
        if count.instances > MOST_INSTANCES or seconds > MOST_SECONDS:
            break
    return not count.is_complete
