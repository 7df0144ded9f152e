"""A* on projections that grow, until the cheapest plan of one is a plan of the task.

It suits a task with many actions of which a short plan needs few. A projection begins with the
goal's variables, and gains those on which its plan fails.
"""

import random
from collections.abc import Generator, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from bddplan.analysis.pipeline import Analysed, Keep, analyse
from bddplan.analysis.variables import cover
from bddplan.claims import Distances, Forgotten, Reduction
from bddplan.explicit.projections import Coarse, attempt, is_plain, projected
from bddplan.explicit.refining import CHEAP, RefiningAStar
from bddplan.options import Options
from bddplan.proofs import Evidence
from bddplan.task import FALSE, INFINITE, Path, Task, atom_of, owners, required

# It gives up once a projection has this share of the actions. The task's own searches do as well.
MOST_ACTIONS = 0.15
# A coarse plan is tried with so many choices of real actions.
ATTEMPTS = 8
# What it takes to look at an action, and to analyse one.
LOOKING_SECONDS, ANALYSIS_SECONDS = 1e-6, 2e-5


class Prover(NamedTuple):
    """The `reductions` lead to the task of the `search`. Without one, its goal is false."""

    reductions: Sequence[Reduction]
    search: RefiningAStar | None


class SharpeningAStar:
    """It gives up before its states and tables take `memory` bytes."""

    has_tables, bytes = False, 0

    def __init__(self, analysed: Analysed, options: Options, memory: int) -> None:
        self.warnings: list[str] = []
        self.bound: float = 0
        self.path: Path | None = None
        self._analysed, self._options, self.memory = analysed, options, memory
        self._known: Path | None = None
        self._cores = 1
        self._prover: Prover | None = None
        self._steps = self._work()

    def step(self, known: Path | None, cores: int = 1) -> float:
        self._known, self._cores = known or self._known, cores
        return next(self._steps, 0)

    def proof(self, bound: float) -> Evidence | None:
        """It is that of the smallest projection which has reached the bound."""
        if self._prover is None or self.bound < bound:
            return None
        reductions, search = self._prover
        if search is None:
            return Evidence(reductions, Distances({}, bound))
        own = search.proof(bound)
        return own and Evidence([*reductions, *own.reductions], own.search)

    def _work(self) -> Iterator[float]:
        task, generator = self._analysed.task, random.Random(0)
        if task.goal == FALSE or not is_plain(task) or _is_dear(task):
            return
        variables = cover(task, self._analysed.groups, goal_first=True)
        owner = owners(variables)

        def with_their_variables(atoms: set[int]) -> frozenset[int]:
            return frozenset(x for atom in atoms for x in variables[owner[atom]].fluents)

        kept = with_their_variables(set(map(atom_of, required(task.goal))))
        causes = cache(partial(_causes, task, kept))
        while coarse := projected(task, kept, MOST_ACTIONS * len(task.actions)):
            yield LOOKING_SECONDS * (len(task.actions) + 1)
            before = self.bound
            if (plan := (yield from self._solving(coarse, kept))) is None:
                return
            attempts = [attempt(task, coarse, plan, generator) for _ in range(ATTEMPTS)]
            path, failed = min(attempts, key=lambda tried: len(tried.failed))
            if not failed:
                self.path = path
                yield LOOKING_SECONDS
                return
            if self.bound == before:
                # The plan has only turned to another of many like things, so all of those come in.
                predicates = {task.atoms[atom][0] for atom in failed & causes()}
                failed |= {atom for atom in causes() if task.atoms[atom][0] in predicates}
            kept |= with_their_variables(failed)

    def _solving(self, coarse: Coarse, kept: frozenset[int]) -> Generator[float, None, Path | None]:
        """A cheapest plan, unless there is none below the known one, or the memory is full."""
        reductions = [*self._analysed.audit.trail, Forgotten(kept)]
        analysed = analyse(coarse.task, self._options, Keep.ONE_PLAN, self.warnings.append)
        yield ANALYSIS_SECONDS * (len(coarse.members) + 1)
        if analysed.task.goal == FALSE:
            self.bound, self._prover = INFINITE, Prover([*reductions, *analysed.audit.trail], None)
        if analysed.task.goal == FALSE or analysed.mutexes is None:
            return None
        search = RefiningAStar(analysed, self._options, self.memory // 2)
        while effort := search.step(self._known, self._cores):
            self.warnings += search.warnings
            search.warnings.clear()
            if search.bound > self.bound or self._prover is None:
                self.bound, self._prover = search.bound, Prover(reductions, search)
            yield effort
        return search.path if search.path and search.path.cost <= self.bound else None


def _is_dear(task: Task) -> bool:
    return any(action.cost > CHEAP for action in task.actions)


def _causes(task: Task, atoms: frozenset[int]) -> set[int]:
    """What the actions that change these atoms read."""
    changing = [action for action in task.actions if not atoms.isdisjoint(action.touched())]
    return {atom_of(literal) for action in changing for literal in required(action.precondition)}
