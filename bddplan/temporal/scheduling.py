"""Races the search for schedules against the proof of a bound, until they meet or stall."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from bddplan.errors import RefutedError
from bddplan.events import Report
from bddplan.options import Options
from bddplan.pddl.lifted import Goal, Problem
from bddplan.portfolio.race import Entrant, Race
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.exact import exact_search
from bddplan.temporal.times import Begin, Due, Finish, timed_plan

if TYPE_CHECKING:
    from bddplan.explicit.numeric.moves import NumericMove

# The proof runs alone for this much counted effort, which settles a small task.
ALONE_SECONDS = 0.05
# Improvement has stalled after this long without it, and after as long as it took until then.
STALL_SECONDS = 5.0
# The proof's share of its core: while its bound may soon meet the best plan, and otherwise.
HOPEFUL_SHARE, LAGGING_SHARE = 5, 0.15
# It may if it is within this share of the plan's cost, or has not yet had this long.
HOPEFUL_GAP, PROBATION_SECONDS = Fraction(3, 10), 1.0
# Better plans are checked no more often than leaves this share of the time to that.
CHECKING_SHARE = 0.15


class Scheduler:
    """After `run`, the `race` has the best schedule and the bound."""

    def __init__(self, problem: Problem, goal: Goal, options: Options, report: Report) -> None:
        self.overlap = Overlap(replace(problem, goal=goal.condition), options.shortest)
        self._goal, self._options, self._report = goal, options, report
        self.race = Race(options, report, goal.text)
        steps = exact_search(self.overlap, goal.condition, self.race, self._offer, report)
        self._proof = Entrant(steps, share=self._share, tool=self.overlap)
        self._next_check = 0.0

    def run(self, seconds: float = INFINITE) -> None:
        race, threads = self.race, 1 if self._options.repeatable else self._options.threads or 1

        def is_over() -> bool:
            return self._is_over() or race.seconds >= seconds

        race.enter(self._proof)
        race.run(lambda: is_over() or race.counted > ALONE_SECONDS)
        if not is_over():
            self._search_too(threads)
            race.run(is_over, threads)
            if not self.is_settled():
                self._offer(self._search.news())

    def is_settled(self) -> bool:
        return self.race.bound >= self.race.ceiling

    def _is_over(self) -> bool:
        options, race = self._options, self.race
        if self.is_settled() or not race.best:
            return self.is_settled()
        stalled = race.seconds - race.improved > max(STALL_SECONDS, race.improved)
        return options.accepts(race.ceiling, race.bound) if options.improves else stalled

    def _share(self) -> float:
        race = self.race
        if race.best and race.bound >= (1 - HOPEFUL_GAP) * race.ceiling:
            return HOPEFUL_SHARE
        return 1 if race.spent(self._proof) < PROBATION_SECONDS else LAGGING_SHARE

    def _search_too(self, threads: int) -> None:
        from bddplan.explicit.numeric.checked import NumericSearch

        race = self.race
        self._search: NumericSearch[Plan] = NumericSearch(
            self.overlap.problem, self._goal.condition, self._options.shortest, self._plan_of
        )

        def has_news() -> bool:
            return race.seconds > self._next_check and self._search.has_news()

        race.enter(Entrant(self._taking_news(), is_due=has_news, tool=self.overlap))
        for seed in range(threads):
            race.enter(Entrant(self._search.searcher(seed)))

    def _plan_of(self, moves: list["NumericMove"]) -> Plan | None:
        from bddplan.explicit.numeric.kernels.moves import END, PLAIN, START

        happenings: list[Begin | Finish | Due] = []
        for move in moves:
            schema, objects = move.step.schema, move.step.instance.objects
            words = schema.name, *objects[: len(schema.parameters)]
            if schema.time is not None:
                happenings.append(Due(schema.name, schema.time))
            elif schema.name in self._search.real:
                happenings += [Begin(words, objects, move.extra)] * (move.kind != END)
                happenings += [Finish(words)] * (move.kind not in (PLAIN, START))
        return timed_plan(self.overlap, self._goal.condition, happenings)

    def _taking_news(self) -> Iterator[float]:
        while True:
            began = self.race.seconds
            self._offer(self._search.news())
            self._next_check = began + (self.race.seconds - began) / CHECKING_SHARE
            yield 0

    def _offer(self, plan: Plan | None) -> None:
        if plan and Fraction(plan.cost) < self.race.bound:
            raise RefutedError("a search has proved a bound above the cost of a checked plan")
        if plan:
            self.race.offer(plan)
