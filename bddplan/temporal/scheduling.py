"""Gives turns to the search for schedules and to the proof of a bound, until they meet or stall."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from bddplan.effort import Turns
from bddplan.errors import RefutedError
from bddplan.events import Bounded, Improved, Report, Sized
from bddplan.grounding.values import ground_values
from bddplan.options import Options
from bddplan.pddl.lifted import Goal, Problem
from bddplan.results import Plan, exact_cost
from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.astar import MomentSearch
from bddplan.temporal.bounds import TimeBounds
from bddplan.temporal.moments import Moments, grid_unit, has_moments
from bddplan.temporal.times import Begin, Due, Finish, leanest_plan, timed_plan

if TYPE_CHECKING:
    from bddplan.explicit.numeric.checked import NumericSearch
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
# Bounds are reported this often.
REPORT_SECONDS = 0.1


class Scheduler:
    """After `run`, no schedule costs less than `bound`."""

    def __init__(self, problem: Problem, goal: Goal, options: Options, report: Report) -> None:
        self.overlap, self._goal = (
            Overlap(replace(problem, goal=goal.condition), options.shortest),
            goal,
        )
        self._options, self._report = options, report
        self.best: Plan | None = None
        self.bound: Fraction | float = Fraction(0)
        self._has_path = False
        self._over, self._failure = threading.Event(), list[BaseException]()
        self._began, self._counted = time.monotonic(), 0.0
        self._improved = self._next_check = self._next_report = 0.0

    def run(self, seconds: float = INFINITE) -> None:
        proof, proved = self._proving(), 0.0
        turns = Turns([proof])
        try:
            while not self._is_over() and self._now() < seconds:
                if self._counted > ALONE_SECONDS or not turns:
                    self._search_too(turns)
                way, began = turns.next(), self._now()
                if (effort := next(way, None)) is None:
                    turns.leave(way)
                    continue
                self._counted += effort
                proved += (taken := self._now() - began) * (way is proof)
                turns.charge(way, taken, self._share(proved) if way is proof else 1)
                self._take_news(self._now() > self._next_check)
            self._take_news(not self.is_settled())
        finally:
            self._over.set()

    def is_settled(self) -> bool:
        return self.bound >= (Fraction(self.best.cost) if self.best else INFINITE)

    def _is_over(self) -> bool:
        options, best = self._options, self.best
        if self._failure:
            raise self._failure[0]
        if self.is_settled() or not best:
            return self.is_settled()
        stalled = self._now() - self._improved > max(STALL_SECONDS, self._improved)
        return options.accepts(Fraction(best.cost), self.bound) if options.improves else stalled

    def _now(self) -> float:
        return self._counted if self._options.repeatable else time.monotonic() - self._began

    def _share(self, proved: float) -> float:
        near = self.best and self.bound >= (1 - HOPEFUL_GAP) * Fraction(self.best.cost)
        return HOPEFUL_SHARE if near else 1 if proved < PROBATION_SECONDS else LAGGING_SHARE

    @cached_property
    def _search(self) -> "NumericSearch[Plan]":
        from bddplan.explicit.numeric.checked import NumericSearch

        return NumericSearch(
            self.overlap.problem, self._goal.condition, self._options.shortest, self._plan_of
        )

    def _search_too(self, turns: Turns[Iterator[float]]) -> None:
        if "_search" in vars(self):
            return
        threads = 1 if self._options.repeatable else self._options.threads or 1
        for seed in range(threads - 1):
            threading.Thread(
                target=self._help, args=[self._search.searcher(seed)], daemon=True
            ).start()
        # Where another thread searches, this one need not wait for a compiler with it.
        turns.join(self._search.searcher(threads - 1), PROBATION_SECONDS * (threads > 1) / 2)

    def _help(self, steps: Iterator[float]) -> None:
        try:
            while not self._over.is_set():
                next(steps)
        except BaseException as error:
            self._failure.append(error)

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

    def _take_news(self, is_due: bool) -> None:
        if is_due and "_search" in vars(self) and self._search.has_news():
            began = self._now()
            self._offer(self._search.news())
            self._next_check = began + (self._now() - began) / CHECKING_SHARE

    def _offer(self, plan: Plan | None) -> None:
        if plan and Fraction(plan.cost) < self.bound:
            raise RefutedError("a search has proved a bound above the cost of a checked plan")
        if plan and (not self.best or plan.cost < self.best.cost):
            self.best, self._improved = plan, self._now()
            self._report(Improved(plan, self._goal.text))

    def _proving(self) -> Iterator[float]:
        """Loosely first. If no schedule is as cheap as that graph's path, then on the grid."""
        overlap, ground = self.overlap, ground_values(self.overlap.problem)
        self._report(Sized({"fluents": len(ground.task.fluents), "actions": len(ground.steps)}))
        loose = Moments(overlap, self._goal.condition, None)
        bounds = TimeBounds(overlap, ground, loose.deadlines)
        for node in loose.starts():
            left = bounds.time_left(node)
            self._raise(INFINITE if left is None else left * overlap.per_time)
        yield 1e-3
        if has_moments(overlap):
            yield from self._searching(MomentSearch(overlap, loose, bounds, True))
            if (unit := grid_unit(overlap)) and self._has_path:
                graph = Moments(overlap, self._goal.condition, unit)
                yield from self._searching(MomentSearch(overlap, graph, bounds, False))

    def _searching(self, search: MomentSearch) -> Iterator[float]:
        for effort in search.steps:
            search.ceiling = Fraction(self.best.cost) if self.best else INFINITE
            self._raise(search.bound)
            yield effort
        self._next_report, self._has_path = 0, search.path is not None
        self._raise(search.bound)
        if search.path is not None:
            self._offer(leanest_plan(self.overlap, self._goal.condition, search.path))
        yield 1e-3

    def _raise(self, bound: Fraction | float) -> None:
        self.bound = max(self.bound, bound)
        if isinstance(self.bound, Fraction) and self._now() >= self._next_report:
            self._next_report = self._now() + REPORT_SECONDS
            self._report(Bounded(exact_cost(self.bound)))
