"""Puts questions to a worker, and hands on its replies with their statistics."""

import math
import os
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

from bddplan.errors import BddplanError, UsageError
from bddplan.events import Answered, Asked, Improved, Labelled, Measured, Provisional, Stage, Warned
from bddplan.options import Options, Restriction, checked_options
from bddplan.pddl.files import Given, checked_source, load_task
from bddplan.results import Outcome, Plan, Progress, Result
from bddplan.worker import machine
from bddplan.worker.child import Child
from bddplan.worker.exchange import PROGRESS_SECONDS, Exchange
from bddplan.worker.ledger import Ledger
from bddplan.worker.requests import Brief, Question, Solve, loaded

Reply = Plan | Asked | Answered | Labelled | Outcome
Listener = Callable[[Progress], None]


class Supervisor:
    """Its worker starts with the first question, and again after a limit has ended it.

    `domain` may also be a whole problem: Tarski's, or a lifted one of ours.
    """

    def __init__(self, domain: Any, problem: Given | None, options: Options | None) -> None:
        if not (_is_lifted(domain) or _is_tarskis(domain)):
            checked_source("the domain", domain)
        if problem is not None:
            checked_source("the problem", problem)
        self._given, self._options = (domain, problem), checked_options(options)
        self._task: Any = None
        self._child: Child | None = None
        self._ledger, self._memory = Ledger(), 0
        # Set only once a question has come to its end, so that no interruption can leave it true.
        self._is_idle = False
        self._turns: dict[int, threading.Lock] = {}

    @property
    def turn(self) -> threading.Lock:
        """For callers on several threads. Each process has its own: a fork may copy a held lock."""
        return self._turns.setdefault(os.getpid(), threading.Lock())

    def close(self) -> None:
        self._is_idle = False
        if self._child:
            self._child.close()
        self._child = None

    def ask(
        self, question: Question, listener: Listener | None, seconds: float | None = None
    ) -> Generator[Reply, None, None]:
        """The replies, ending with an outcome. Reading files counts towards the time limit.

        `seconds` are this question's part of that limit, where several share it.
        """
        if not (isinstance(question, Solve) and question.restriction and question.causes):
            yield from self._ask(question, listener, seconds)
            return
        for last in self._ask(question, listener, seconds):
            if not isinstance(last, Result):
                yield last
        if isinstance(last, Result):
            yield self._contrasted(last, question.restriction, listener)

    def _contrasted(
        self, result: Result, restriction: Restriction, listener: Listener | None
    ) -> Result:
        """Meanwhile the progress shows the answer, so that an interruption delivers that."""
        from bddplan.worker.contrasting import contrasted

        bound = (result.cost if result.optimal else result.lower_bound) or 0
        waiting = Progress("contrast", result.stats, bound, result.warnings, result.plan, result)

        def ask_again(question: Solve, seconds: float) -> Generator[Reply, None, None]:
            return self._ask(question, listener and (lambda _: listener(waiting)), seconds)

        return contrasted(result, restriction, ask_again, self._options.time_limit)

    def _ask(
        self, question: Question, listener: Listener | None, seconds: float | None
    ) -> Generator[Reply, None, None]:
        if self._is_idle and self._child and not self._child.is_inherited:
            self._is_idle = False
            if (yield from self._replies(self._child, question, listener, seconds, fresh=False)):
                return
        self.close()
        self._ledger, self._child = Ledger(self._options.verify == "always"), Child()
        # What is spare later no longer includes what the worker holds.
        self._memory = self._options.memory_limit or machine.spare_memory()
        yield from self._replies(self._child, question, listener, seconds, fresh=True)

    def _replies(
        self,
        child: Child,
        question: Question,
        listener: Listener | None,
        seconds: float | None,
        fresh: bool,
    ) -> Generator[Reply, None, bool]:
        """Returns False, without a reply, if a worker that was kept has died in the meantime."""
        ledger = self._ledger
        ledger.restart_clock()
        exchange = Exchange(child, ledger, self._options, seconds)
        survives, told = False, -math.inf
        try:
            exchange.start(
                lambda: [*([self._brief()] if fresh else []), loaded(question)], self._memory
            )
            while True:
                if child.is_inherited:
                    raise UsageError("an iterator cannot go on after a fork: ask again there")
                event, when = exchange.next_event()
                if exchange.found_dead and not fresh:
                    return False
                if isinstance(event, Measured):
                    ledger.enter(event, when)
                urgent = isinstance(event, Warned | Improved | Stage | Provisional)
                if listener and (urgent or when - told >= PROGRESS_SECONDS):
                    told = when
                    listener(ledger.progress())
                if isinstance(event, Outcome | BddplanError):
                    self._is_idle = survives = exchange.worker_is_idle
                    if isinstance(event, BddplanError):
                        raise event
                    yield ledger.ended(event)
                    return True
                if isinstance(event, Answered):
                    yield Answered(event.number, ledger.completed(event.result))
                elif isinstance(event, Improved):
                    yield ledger.bounded(event.plan)
                elif isinstance(event, Plan | Asked | Labelled):
                    yield event
        finally:
            if not child.is_inherited:
                exchange.over.set()
            if not survives:
                child.close()

    def _brief(self) -> Brief:
        self._task = self._task or whole_task(*self._given)
        threads = min(self._options.threads or math.inf, machine.cores())
        memory = machine.reservable_memory(self._memory)
        return Brief(self._task, replace(self._options, memory_limit=memory, threads=int(threads)))


def ask(
    domain: Any,
    problem: Given | None,
    options: Options | None,
    question: Question,
    listener: Listener | None = None,
) -> Generator[Reply, None, None]:
    """One question, to a worker of its own."""
    supervisor = Supervisor(domain, problem, options)

    def replies() -> Generator[Reply, None, None]:
        with closing(supervisor):
            yield from supervisor.ask(question, listener)

    return replies()


def _is_lifted(domain: Any) -> bool:
    return hasattr(domain, "goal") and hasattr(domain, "schemas")


def _is_tarskis(domain: Any) -> bool:
    packages = [kind.__module__.partition(".")[0] for kind in type(domain).__mro__]
    return "tarski" in packages and hasattr(domain, "goal")


def whole_task(domain: Any, problem: Given | None) -> Any:
    """The two files' content, or a lifted problem."""
    if _is_tarskis(domain):
        from bddplan.pddl.from_tarski import translate

        return translate(domain)
    if _is_lifted(domain):
        return domain
    return load_task(
        checked_source("the domain", domain), problem and checked_source("the problem", problem)
    )
