"""Races the searches for schedules against the proofs of a bound, until they meet or stall."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

from bddplan.errors import RefutedError
from bddplan.events import Report, Sized
from bddplan.grounding.values import ground_values
from bddplan.options import Options
from bddplan.pddl.lifted import Goal, Problem, parts_in
from bddplan.portfolio.race import Entrant, Race
from bddplan.proofs import LoadProof
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.exact.refining import ExactSearch
from bddplan.temporal.times import Begin, Due, Finish, timed_plan

if TYPE_CHECKING:
    from bddplan.explicit.numeric.moves import NumericMove
    from bddplan.temporal.structure import Structure

# The exact search runs alone for this much counted effort, which settles a small task.
ALONE_SECONDS = 0.05
# Where any plan will do, it gets this share of that, unless the task has no more steps than this.
HASTY_SHARE, FEW_STEPS = 0.15, 20
# The searches on a shop or a site have a head start, which is longer on a task with many steps.
HEAD_START_SECONDS, LARGE_HEAD_START_SECONDS, LARGE_STEPS = 0.2, 4.0, 5_000
# They compute in floating point, so they leave a task alone that has a greater number than this.
MAX_NUMBER = 10**15
# Improvement has stalled after this long without it, and after as long as it took until then.
STALL_SECONDS = 5.0
# A shop whose bound is within this share of its plan may soon be proved, and gets this long.
CLOSE_GAP, CLOSE_STALL_SECONDS = Fraction(1, 20), 10.0
# The exact search's share of a core: while its bound may soon meet the best plan, and otherwise.
HOPEFUL_SHARE, LAGGING_SHARE = 5, 0.15
# It may if it is within this share of the plan's cost, or has not yet had this long.
HOPEFUL_GAP, PROBATION_SECONDS = Fraction(3, 10), 1.0
# The share of a search for plans while another one has found the best, at most so long ago.
TRAILING_SHARE, LEAD_SECONDS = 0.2, 1.5
# In a plan of fewer steps, none can wait behind a gap that it would fit.
LEAST_CROWDED = 3
# Better plans are checked no more often than leaves this share of the time to that.
CHECKING_SHARE = 0.15


class Source(Protocol):
    """Of plans. To ask for the news is to have them checked."""

    def has_news(self) -> bool: ...
    def news(self) -> Plan | None: ...


class Scheduler:
    """After `run`, the `race` has the best schedule and the bound."""

    def __init__(self, problem: Problem, goal: Goal, options: Options, report: Report) -> None:
        self.overlap = Overlap(replace(problem, goal=goal.condition), options.shortest)
        self._goal, self._options = goal, options
        self.race = Race(options, report, goal.text)
        self.ground = ground_values(self.overlap.problem)
        report(Sized({"fluents": len(self.ground.task.fluents), "actions": len(self.ground.steps)}))
        self._is_large = len(self.ground.steps) > LARGE_STEPS
        self.exact = ExactSearch(self.overlap, self.ground, self.race, self._offer)
        self._exact = Entrant(
            self.exact.steps, share=self._exact_share, is_due=self._is_exact_due, tool=self.overlap
        )
        # Plans are checked beside the exact search, and no two threads may share an `Overlap`.
        self._checking = Overlap(self.overlap.problem, options.shortest)
        self._structure: Structure | None = None
        self._sources, self._next_check = list[Source](), 0.0
        self._leader: Source | None = None
        self._led: Plan | None = None
        self._any_plan = False

    def run(self, seconds: float = INFINITE, any_plan: bool = False) -> None:
        """If `any_plan` will do, it ends with the first, and the exact search soon steps back."""
        race, threads = self.race, 1 if self._options.repeatable else self._options.threads or 1

        def is_over() -> bool:
            return self._is_over() or race.seconds >= seconds or (any_plan and bool(race.best))

        self._any_plan = any_plan
        race.enter(self._exact)
        is_hasty = any_plan and len(self.ground.steps) > FEW_STEPS
        alone = ALONE_SECONDS * (HASTY_SHARE if is_hasty else 1)
        race.run(lambda: is_over() or race.counted > alone or self._is_large)
        if not is_over():
            self._search_too(threads)
            race.run(is_over, threads)
            if not self.is_settled():
                self._take_news()
        if race.best and not any_plan and len(race.best.steps) >= LEAST_CROWDED:
            self._cut_waits(race.best)

    def is_settled(self) -> bool:
        return self.race.bound >= self.race.ceiling

    def is_a_shop(self) -> bool:
        return self._structure is not None and self._structure.is_a_shop

    def load_proof(self) -> LoadProof | None:
        """If the loads alone settle the task."""
        structure = self._structure
        return structure.proof if structure and structure.proved >= self.race.ceiling else None

    def _is_over(self) -> bool:
        options, race = self._options, self.race
        if self.is_settled() or not race.best:
            return self.is_settled()
        is_close = self.is_a_shop() and race.bound >= (1 - CLOSE_GAP) * race.ceiling
        patience = CLOSE_STALL_SECONDS if is_close else STALL_SECONDS
        stalled = race.seconds - race.improved > max(patience, race.improved)
        return options.accepts(race.ceiling, race.bound) if options.improves else stalled

    def _is_open(self) -> bool:
        return self._structure is not None and self._structure.is_open

    def _has_waited(self) -> bool:
        head_start = LARGE_HEAD_START_SECONDS if self._is_large else HEAD_START_SECONDS
        return not self._structure or not self._is_open() or self._structure.seconds > head_start

    def _is_exact_due(self) -> bool:
        """On a large task each of its steps takes seconds, and it is only a last resort."""
        if self._is_large and self.race.best and self._is_open():
            return False
        return self._has_waited() or not (self._is_large or self._any_plan)

    def _exact_share(self) -> float:
        race = self.race
        is_ahead = self._structure is None or race.bound > self._structure.proved
        if race.best and is_ahead and race.bound >= (1 - HOPEFUL_GAP) * race.ceiling:
            return HOPEFUL_SHARE
        is_new = race.spent(self._exact) < PROBATION_SECONDS
        return 1 if is_new and (is_ahead or not race.best) else LAGGING_SHARE

    def _share(self, source: Source | None) -> float:
        is_trailing = self._is_open() and self._leader not in (None, source)
        is_recent = self.race.seconds - self.race.improved < LEAD_SECONDS
        return TRAILING_SHARE if is_trailing and is_recent else 1

    def _search_too(self, threads: int) -> None:
        from bddplan.temporal.splitting import Splitter
        from bddplan.temporal.structure import Structure

        race = self.race
        self._sources.append(Splitter(self._checking, self.ground, race))
        if _is_moderate(self.overlap.problem):
            self._structure = Structure(self._checking, self.ground, race, self._share)
            self._sources += self._structure.drafts

        def has_news() -> bool:
            is_urgent = self._structure is not None and self._structure.has_optimal_draft
            is_time = is_urgent or race.seconds > self._next_check
            return is_time and any(source.has_news() for source in self._sources)

        def is_needed() -> bool:
            return self._has_waited() and not (self._structure and self._structure.is_enough)

        race.enter(Entrant(self._taking_news(), is_due=has_news))
        race.enter(Entrant(self._entering_plain_values(threads), is_due=is_needed))

    def _entering_plain_values(self, threads: int) -> Iterator[float]:
        from bddplan.explicit.numeric.checked import NumericSearch

        search = NumericSearch(
            self.overlap.problem, self._goal.condition, self._options.shortest, self._plan_of
        )
        self._sources.append(search)
        for seed in range(threads):
            self.race.enter(Entrant(search.searcher(seed), share=lambda: self._share(search)))
        yield 0

    def _plan_of(self, moves: list["NumericMove"]) -> Plan | None:
        from bddplan.explicit.numeric.kernels.moves import END, PLAIN, START

        real = {schema.name for schema in self.overlap.problem.schemas}
        happenings: list[Begin | Finish | Due] = []
        for move in moves:
            schema, (number, objects, _) = move.step.schema, move.step.instance
            words = schema.name, *objects[: len(schema.parameters)]
            if schema.time is not None:
                happenings.append(Due(schema.name, schema.time))
            elif schema.name in real:
                happenings += [Begin(words, objects, move.extra, number)] * (move.kind != END)
                happenings += [Finish(words, number)] * (move.kind not in (PLAIN, START))
        return timed_plan(self._checking, self._goal.condition, happenings)

    def _taking_news(self) -> Iterator[float]:
        while True:
            began = self.race.seconds
            self._take_news()
            pause = (self.race.seconds - began) / CHECKING_SHARE if self.race.best else 0
            self._next_check = began + pause
            yield 0

    def _take_news(self) -> None:
        for source in self._sources:
            if (plan := source.news()) is not None and plan.cost < self.race.ceiling:
                self._leader, self._led = source, plan
                self._offer(plan)

    def _cut_waits(self, plan: Plan) -> None:
        """The searches on a shop or a site leave none."""
        from bddplan.temporal.sites.waits import without_waits

        drafts = self._structure.drafts if self._structure else []
        is_packed = plan is self._led and self._leader in drafts
        if not is_packed and _is_moderate(self.overlap.problem):
            prompt = without_waits(self._checking, self.ground, plan)
            self._offer(prompt)
            self.race.best = prompt

    def _offer(self, plan: Plan | None) -> None:
        if plan and Fraction(plan.cost) < self.race.bound:
            raise RefutedError("a search has proved a bound above the cost of a checked plan")
        if plan:
            self.race.offer(plan)


def _is_moderate(problem: Problem) -> bool:
    numbers = [*problem.values.values(), *problem.weights.values(), problem.per_time]
    return all(abs(x) <= MAX_NUMBER for x in (*numbers, *parts_in(problem.parts, Fraction)))
