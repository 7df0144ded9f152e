"""Adds up a worker's events into statistics."""

import time
from dataclasses import replace
from typing import Any, TypeVar

from bddplan.events import (
    Asked,
    Bounded,
    Improved,
    Measured,
    Provisional,
    Restarted,
    Retracted,
    Sized,
    Stage,
    Suspected,
    Unbounded,
    Warned,
)
from bddplan.results import LIMITS, Cost, Layer, Milestone, Outcome, Plan, Progress, Result, Stats

SomeOutcome = TypeVar("SomeOutcome", bound=Outcome)
MILESTONE_SPACING = 1.05


class Ledger:
    def __init__(self, must_verify: bool = False) -> None:
        self._must_verify = must_verify
        self.peak_bytes = 0
        self._sizes: dict[str, Any] = {}
        self._layers: list[Layer] = []
        self._warnings: list[str] = []
        self._stage = "start"
        self.restart_clock()

    def restart_clock(self) -> None:
        """Begin a further question. The layers stay, as they do in the worker."""
        self.began = self._stage_began = time.monotonic()
        self._seconds: dict[str, float] = {}
        self.lower_bound: Cost = 0
        self._best: Improved | None = None
        self._answer: Outcome | None = None
        self._suspicion: str | None = None
        # Until the worker reports a bound, costs may be negative for all that is known here.
        self._has_bound = self._is_unbounded = False
        self._has_many_goals = False
        self._history: list[Milestone] = []

    def enter(self, event: Measured, when: float) -> None:
        if isinstance(event, Stage):
            self._seconds = self._seconds_until(when)
            self._stage, self._stage_began, self._suspicion = event.name, when, None
        elif isinstance(event, Suspected):
            self._suspicion = event.message
        elif isinstance(event, Provisional):
            self._answer = event.outcome
        elif isinstance(event, Warned):
            self._warnings.append(event.message)
        elif isinstance(event, Sized):
            self._sizes |= event.fields
        elif isinstance(event, Restarted):
            self._layers = []
        elif isinstance(event, Retracted):
            self.lower_bound, self._has_bound, self._answer = 0, False, None
        elif isinstance(event, Asked):
            self._has_many_goals = True
        elif isinstance(event, Unbounded):
            self.lower_bound, self._has_bound, self._best = 0, False, None
            self._is_unbounded = True
        elif isinstance(event, Bounded):
            self._raise_bound(event.cost, when)
        elif isinstance(event, Improved):
            self._best = event
            self._note_milestone(when)
        else:
            self._layers.append(event)

    def progress(self) -> Progress:
        now = time.monotonic()
        stats = Stats(
            **self._sizes,
            peak_nodes=max([layer.nodes for layer in self._layers], default=0),
            layers=tuple(self._layers),
            seconds=self._seconds_until(now) | {"total": now - self.began},
            peak_memory_mb=round(self.peak_bytes / 2**20),
            history=tuple(self._history) if self._best else (),
        )
        best = self._best and self.bounded(self._best.plan)
        return Progress(
            self._stage,
            stats,
            self.lower_bound,
            tuple(self._warnings),
            best,
            self._answer,
            self._has_bound,
        )

    def bounded(self, plan: Plan) -> Plan:
        """The plan, with what is proved about it by now."""
        return replace(plan, lower_bound=self.lower_bound if self.lower_bound < plan.cost else None)

    def ended(self, outcome: Outcome) -> Outcome:
        """At a limit, the best plan is the answer. Without one, the bound is."""
        if outcome.status in LIMITS and self._best:
            plan, ending = self.bounded(self._best.plan), outcome
            message = None if plan.optimal else outcome.message
            outcome = Result(status="solved", message=message, plan=plan, goal=self._best.goal)
            outcome = replace(outcome, lower_bound=plan.lower_bound)
            if plan.optimal:
                outcome = unverified(outcome, ending, self._must_verify)
        elif outcome.status in LIMITS:
            message = "; ".join(filter(None, [outcome.message, self._suspicion]))
            bound = self.lower_bound if self._has_bound else None
            outcome = replace(outcome, lower_bound=bound, message=message)
        return self.completed(outcome)

    def completed(self, outcome: SomeOutcome) -> SomeOutcome:
        progress = self.progress()
        return replace(outcome, stats=progress.stats, warnings=progress.warnings)

    def _raise_bound(self, cost: Cost, when: float) -> None:
        """Among several goals, a search's bound says nothing of those that still wait."""
        if self._is_unbounded:
            return
        self._has_bound = True
        if cost > self.lower_bound and not self._has_many_goals:
            self.lower_bound = cost
            self._note_milestone(when)

    def _note_milestone(self, when: float) -> None:
        """Of those that only raise the bound within a moment, the last is enough."""
        cost, seconds = self._best.plan.cost if self._best else None, when - self.began
        if len(self._history) > 1:
            before = self._history[-2]
            if before.cost == cost and seconds < before.seconds * MILESTONE_SPACING:
                self._history.pop()
        self._history.append(Milestone(seconds, cost, self.lower_bound))

    def _seconds_until(self, when: float) -> dict[str, float]:
        so_far = self._seconds.get(self._stage, 0.0)
        return self._seconds | {self._stage: so_far + when - self._stage_began}


def unverified(answer: SomeOutcome, ending: Outcome, must_verify: bool) -> SomeOutcome:
    """The answer, where a limit has come before its proof was verified."""
    if not must_verify:
        return replace(answer, verified=False)
    message = f"{ending.message} before the proof was verified"
    message = f"{answer.message}, but {message}" if answer.message else message
    return replace(answer, verified=False, limit=ending.status, message=message)
