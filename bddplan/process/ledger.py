"""Adds up a worker's events into statistics."""

import time
from dataclasses import replace
from typing import Any, TypeVar

from bddplan.events import Bounded, Measured, Restarted, Sized, Stage, Warned
from bddplan.results import Cost, Layer, Outcome, Progress, Stats

SomeOutcome = TypeVar("SomeOutcome", bound=Outcome)


class Ledger:
    def __init__(self) -> None:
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

    def enter(self, event: Measured, when: float) -> None:
        if isinstance(event, Stage):
            self._seconds = self._seconds_until(when)
            self._stage, self._stage_began = event.name, when
        elif isinstance(event, Warned):
            self._warnings.append(event.message)
        elif isinstance(event, Sized):
            self._sizes |= event.fields
        elif isinstance(event, Restarted):
            self._layers = []
        elif isinstance(event, Bounded):
            self.lower_bound = max(self.lower_bound, event.cost)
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
        )
        return Progress(self._stage, stats, self.lower_bound, tuple(self._warnings))

    def completed(self, outcome: SomeOutcome) -> SomeOutcome:
        progress = self.progress()
        return replace(outcome, stats=progress.stats, warnings=progress.warnings)

    def _seconds_until(self, when: float) -> dict[str, float]:
        so_far = self._seconds.get(self._stage, 0.0)
        return self._seconds | {self._stage: so_far + when - self._stage_began}
