"""A* with potentials, and dives for a plan at its bound."""

import math
import random
import time
from collections.abc import Hashable, Iterator
from itertools import islice

from bddplan.portfolio import tuning
from bddplan.portfolio.member import Job, Scheduler
from bddplan.portfolio.members.symbolic import Symbolic
from bddplan.portfolio.setting import Setting
from bddplan.symbolic.diving import dive
from bddplan.symbolic.encoding.layouts import Layout, build_model
from bddplan.symbolic.search import Search
from bddplan.verifier.claims.kinds import Potentials


class SymbolicAStar(Symbolic):
    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        super().__init__(setting, scheduler)
        options = setting.options
        wanted = options.direction == "auto" and options.uses("potentials")
        self._program_due = 0.0 if wanted and not setting.task.unknown else math.inf
        self._potentials: Potentials | None = None
        self._diving: Iterator[None] = iter(())
        self._dived = self._dive_ends = 0.0
        self._generator = random.Random(0)

    def make(self, layout: Layout, budget: int | None) -> Search:
        setting, potentials = self.setting, self._potentials
        analysed = setting.analysed
        model = build_model(analysed, layout, setting.engine, setting.options, budget)
        transitions = analysed.transitions(layout)
        assert potentials and transitions
        if sorted(layout) != sorted(potentials.steps.variables):
            steps = transitions.steps()
            accepted = analysed.audit.accepts(analysed.task, steps)
            potentials = (
                potentials._replace(steps=steps, found_over=potentials.variables)
                if accepted
                else None
            )
        return Search(model, self.clock, "auto", setting.options.frontier, potentials)

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        setting = self.setting
        due = self.now.warm and self.now.layout is not None and self.now.spent >= self._program_due
        if due and self.now.may_prepare(setting.analysed.task):
            yield Job(self, -math.inf, self, self._find_potentials)
        yield from super().jobs(claimed)
        if self._dive_is_due():
            yield Job(self, -2, (self, "diving"), self._dive)

    def _find_potentials(self) -> float:
        from bddplan.analysis.potentials import find_potentials
        from bddplan.analysis.program import Allowance

        self._program_due = math.inf
        setting, layout = self.setting, self.now.layout or []
        analysed, timed = setting.analysed, self.clock.timed
        allowance = Allowance(max(tuning.PROGRAM_SECONDS, self.now.spent / 2), counted=not timed)
        began, transitions = time.monotonic(), analysed.transitions(layout)
        potentials = (
            find_potentials(transitions, transitions.steps(), allowance) if transitions else None
        )
        if potentials is None:
            if timed and time.monotonic() - began >= allowance.seconds:
                self._program_due = tuning.PROGRAM_RETRY_FACTOR * allowance.seconds
        elif analysed.audit.accepts(analysed.task, potentials):
            self._potentials = potentials
            self.begin(layout, islice(setting.layouts(), 1, None))
        return 0.0

    def _dive_is_due(self) -> bool:
        search = self.search
        if not (search and search.potentials and self.setting.options.uses("diving")):
            return False
        at_start = search.forward.bound == search.potentials.initial
        share = tuning.DIVING_SHARE if at_start else tuning.LATE_DIVING_SHARE
        return bool(search.forward.moves) and self._dived < self.spent * share

    def _dive(self) -> float:
        clock, engine, search = self.clock, self.setting.engine, self.search
        assert search
        began = clock.start(engine)
        if self._dived >= self._dive_ends or next(self._diving, True):
            self._diving = dive(search, self._generator)
            self._dive_ends = self._dived * (1 + tuning.DIVE_PATIENCE) + tuning.LEAST_DIVE_SECONDS
        cost = clock.cost(clock.since(began, engine))
        self._dived += cost
        return cost
