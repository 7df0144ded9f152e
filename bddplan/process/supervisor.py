"""Puts questions to a worker, and hands on its replies with their statistics."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace

from bddplan.errors import BddplanError
from bddplan.events import Answered, Asked, Measured, Warned
from bddplan.inputs import Given, load_task
from bddplan.options import Options
from bddplan.process import machine
from bddplan.process.child import Child
from bddplan.process.exchange import PROGRESS_SECONDS, Exchange
from bddplan.process.ledger import Ledger
from bddplan.questions import Brief, Question
from bddplan.results import LIMITS, Outcome, Plan, Progress

Reply = Plan | Asked | Answered | Outcome
Listener = Callable[[Progress], None]


class Supervisor:
    """Its worker starts with the first question, and again after a limit has ended it."""

    def __init__(self, domain: Given, problem: Given | None, options: Options) -> None:
        self._files, self._options = (domain, problem), options
        self._child: Child | None = None
        self._ledger = Ledger()

    def close(self) -> None:
        if self._child:
            self._child.close()
        self._child = None

    def ask(
        self, question: Callable[[], Question], listener: Listener | None
    ) -> Generator[Reply, None, None]:
        """The replies, ending with an outcome. Making the question may read files."""
        fresh = self._child is None
        if self._child is None:
            self._ledger, self._child = Ledger(), Child()
        ledger = self._ledger
        ledger.restart_clock()
        exchange = Exchange(self._child, ledger, self._options)
        exchange.start(lambda memory: [*([self._brief(memory)] if fresh else []), question()])
        survives, told = False, -math.inf
        try:
            while True:
                event, when = exchange.next_event()
                if isinstance(event, Measured):
                    ledger.enter(event, when)
                if listener and (isinstance(event, Warned) or when - told >= PROGRESS_SECONDS):
                    told = when
                    listener(ledger.progress())
                if isinstance(event, BddplanError):
                    survives = exchange.worker_is_idle and not fresh
                    raise event
                if isinstance(event, Outcome):
                    survives = exchange.worker_is_idle and event.status != "memory"
                    if event.status in LIMITS:
                        event = replace(event, lower_bound=ledger.lower_bound)
                    yield ledger.completed(event)
                    return
                if isinstance(event, Answered):
                    yield Answered(event.number, ledger.completed(event.result))
                elif isinstance(event, Plan | Asked):
                    yield event
        finally:
            exchange.over.set()
            if not survives:
                self.close()

    def _brief(self, memory: int) -> Brief:
        self._files = files = load_task(*self._files)
        threads = min(self._options.threads or math.inf, machine.cores())
        memory = machine.reservable_memory(memory)
        return Brief(*files, replace(self._options, memory_limit=memory, threads=int(threads)))
