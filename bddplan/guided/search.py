"""Searches the parts of a task that counts of actions pick out, for ever new counts."""

from collections.abc import Collection, Iterator

from bddplan.analysis.pipeline import Keep, analyse
from bddplan.effort import Meter
from bddplan.explicit.refining import RefiningAStar
from bddplan.explicit.states import States
from bddplan.guided.counts import Program
from bddplan.options import Options
from bddplan.proofs import Evidence
from bddplan.task import FALSE, INFINITE, Path, Task, required

# A part is searched if it has no more than this share of the actions. It gets so many seconds, and
# so many for each of its actions, of which the last go into its analysis.
MOST_ACTIONS, PART_SECONDS, PART_ACTION_SECONDS, ANALYSIS_SECONDS = 0.3, 0.2, 3e-4, 4e-5


class GuidedSearch:
    """`promise` is what the counts cost, once they are solved. It is not proved."""

    has_tables, bytes = False, 0

    def __init__(self, task: Task, options: Options, memory: int) -> None:
        self.bound: float = 0
        self.path: Path | None = None
        self.warnings: list[str] = []
        self.promise: int | None = None
        self._task, self._options, self.memory = task, options, memory
        self._known: Path | None = None
        self._meter = Meter()
        self._steps = self._work()

    def step(self, known: Path | None, cores: int = 1) -> float:
        if known and known.cost < self._ceiling:
            self._known = known
        return self._meter.lap() if next(self._steps, False) is None else 0

    def proof(self, bound: float) -> Evidence | None:
        return None

    @property
    def _ceiling(self) -> float:
        return self._known.cost if self._known else INFINITE

    def _work(self) -> Iterator[None]:
        program, self._states = Program(self._task, self._meter), States(self._task)
        while (counts := (yield from program.fresh())) and counts.cost < self._ceiling:
            self.promise = counts.cost
            yield
            yield from self._search(wide := self._around(counts.taken))
            if whole := (yield from program.rounded(counts, self._ceiling)):
                yield from self._search(whole.taken.keys())
                if (narrow := self._around(whole.taken)) != wide:
                    yield from self._search(narrow)

    def _around(self, taken: Collection[int]) -> list[int]:
        """The actions that need and add only what holds at first, or one of these adds."""
        task = self._task
        effects = [effect for number in taken for effect in task.actions[number].all_effects()]
        untouched = set(task.fluents).difference(task.initial, *[x.adds for x in effects])
        self._meter.add(len(task.actions) // 2, 0)
        return [
            number
            for number, action in enumerate(task.actions)
            if untouched.isdisjoint([*action.adds, *required(action.precondition)])
        ]

    def _search(self, kept: Collection[int]) -> Iterator[None]:
        task, meter = self._task, self._meter
        if len(kept) > MOST_ACTIONS * len(task.actions):
            return
        until = meter.seconds + PART_SECONDS + PART_ACTION_SECONDS * len(kept)
        part = analyse(task.keeping(kept), self._options, Keep.ONE_PLAN, self.warnings.append)
        meter.seconds += ANALYSIS_SECONDS * (len(kept) + len(task.fluents))
        if part.task.goal == FALSE or part.mutexes is None:
            return
        search = RefiningAStar(part, self._options, self.memory)
        while meter.seconds < until and (effort := search.step(self._known)):
            meter.seconds += effort
            yield
        self.warnings += search.warnings
        plan = search.path and self._states.replayed(search.path.actions)
        if plan and (path := task.path(plan)).cost < self._ceiling:
            self.path = self._known = path
        yield
