"""Shares the cores between searches on the problem itself, which need no ground task.

They meet in checked plans and proved bounds, both in the user's own costs. The race is either all
that runs, or it runs beside a lead: work that cannot pause, such as grounding and a `Portfolio`.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from bddplan.effort import Turns
from bddplan.errors import BddplanError, RefutedError
from bddplan.events import Bounded, Event, Improved, Provisional, Report, Stage, Warned
from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.portfolio.threads import Threads
from bddplan.results import Layer, Plan, Result, exact_cost
from bddplan.task import INFINITE


@dataclass(frozen=True, eq=False)
class Entrant:
    """Each of the `steps` does a little work, and gives its counted effort. It may run out.

    Its time is in proportion to its `share`. Beside a lead, it gets at most that much of a core.
    It waits for `delay` seconds, and whenever it is not due. Entrants that name the same `tool`
    never run at once.
    """

    steps: Iterator[float]
    delay: float = 0
    share: Callable[[], float] = lambda: 1
    is_due: Callable[[], bool] = lambda: True
    tool: Hashable = None

    @property
    def claim(self) -> Hashable:
        return self if self.tool is None else self.tool


class Race:
    """No plan costs less than `bound`. `improved` is when the `best` one was found.

    `answer` is set once an entrant has settled the question, and `widest_layer` is the most states
    that the lead has reached at one cost.
    """

    def __init__(self, options: Options, report: Report, goal: str | None) -> None:
        self._options, self._report, self._goal = options, report, goal
        self.best: Plan | None = None
        self.bound: Fraction | float = Fraction(0)
        self.answer: Result | None = None
        self.improved = self.counted = self._next_report = 0.0
        self.widest_layer = 0
        # When the lead had its ground task.
        self.grounded = INFINITE
        self._began, self._turns = time.monotonic(), Turns[Entrant]()
        self._waiting: list[Entrant] = []
        self._spent: dict[Entrant, float] = {}
        self._ended: set[Entrant] = set()
        self._until: Callable[[], bool] = lambda: False
        self._has_lead, self._over, self._lock = False, threading.Event(), threading.RLock()

    @property
    def seconds(self) -> float:
        """Counted ones, if the run must repeat."""
        return self.counted if self._options.repeatable else time.monotonic() - self._began

    @property
    def ceiling(self) -> Fraction | float:
        return Fraction(self.best.cost) if self.best else INFINITE

    def spent(self, entrant: Entrant) -> float:
        return self._spent.get(entrant, 0)

    def enter(self, entrant: Entrant) -> None:
        self._waiting.append(entrant)

    # What the searches have to say.

    def offer(self, plan: Plan) -> None:
        with self._lock:
            if plan.cost < self.ceiling and not self._over.is_set():
                self.best, self.improved = plan, self.seconds
                self._report(Improved(plan, self._goal))

    def prove(self, bound: Fraction | float, report_now: bool = False) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            is_due = report_now or self.seconds >= self._next_report
            if is_due and self.bound < INFINITE and not self._over.is_set():
                self._next_report = self.seconds + tuning.REPORT_SECONDS
                self._report(Bounded(exact_cost(Fraction(self.bound))))

    def settle(self, answer: Result, grace: float = 0) -> None:
        """A lead cannot be stopped. So this ends the worker, unless that ends in `grace`."""
        with self._lock:
            if not self.is_over():
                self.answer = answer
                if self._has_lead:
                    self._report(Provisional(answer, grace))

    def listen(self, event: Event) -> None:
        """The report for the lead's search."""
        if isinstance(event, Bounded):
            with self._lock:
                self.bound = max(self.bound, Fraction(event.cost))
        elif isinstance(event, Layer) and event.direction == "forward":
            self.widest_layer = max(self.widest_layer, event.states)
        elif isinstance(event, Stage):
            self.grounded = min(self.grounded, self.seconds)
        self._report(event)

    def result(self, plan: Plan) -> Result:
        """With this plan or a better one, and what is proved of it."""
        plan = self.best if self.best and self.best.cost <= plan.cost else plan
        if self.bound > plan.cost:
            raise RefutedError("a search has proved a bound above the cost of a checked plan")
        bound = exact_cost(Fraction(self.bound)) if self.bound < plan.cost else None
        plan = replace(plan, lower_bound=bound)
        return Result(status="solved", plan=plan, lower_bound=bound, goal=self._goal)

    # Running it.

    def run(self, until: Callable[[], bool], threads: int = 1) -> None:
        """Without a lead. It also ends with an answer or with no entrant left. It may go on."""
        self._until = until
        if threads > 1 and not self._options.repeatable:
            Threads(self).run(threads, wait_for_all=True)
        while not self.is_over() and (entrant := self.choose(set())):
            self.account(entrant, self.perform(entrant))
        self._until = lambda: False

    @contextlib.contextmanager
    def beside(self) -> Iterator[None]:
        """The block is the lead. While it runs, the entrants take turns on one further thread."""

        def work() -> None:
            delay = min(entrant.delay for entrant in [*self._waiting, *self._turns.used])
            if not self._over.wait(delay - self.seconds):
                Threads(self).run(1)

        self._has_lead = True
        if not self.is_over():
            threading.Thread(target=work, daemon=True).start()
        try:
            yield
        finally:
            with self._lock:
                self._over.set()

    def is_over(self) -> bool:
        is_empty = not (self._waiting or self._turns)
        return self._over.is_set() or self.answer is not None or is_empty or self._until()

    def choose(self, claimed: set[Hashable]) -> Entrant | None:
        now, turns = self.seconds, self._turns
        for entrant in sorted(self._waiting, key=lambda entrant: entrant.delay):
            if entrant.delay <= now or not (turns or self._has_lead):
                level = [used for other, used in turns.used.items() if other.is_due()]
                turns.join(entrant, min(level, default=0))
                self._waiting.remove(entrant)
        free = [
            entrant
            for entrant in turns.used
            if entrant.claim not in claimed and entrant.is_due()
            if not self._has_lead or self.spent(entrant) <= entrant.share() * (now - entrant.delay)
        ]
        return min(free, key=turns.used.__getitem__, default=None)

    def perform(self, entrant: Entrant) -> float:
        """Beside a lead, a failure only ends the entrant: the lead meets bad input too."""
        try:
            return self._slice(entrant)
        except Exception as error:
            if not self._has_lead:
                raise
            if not isinstance(error, BddplanError | MemoryError):
                self._report(Warned(f"warning: a search has failed, and is left out: {error!r}"))
            self._ended.add(entrant)
            return 0

    def account(self, entrant: Entrant, cost: float) -> None:
        self._spent[entrant] = self.spent(entrant) + cost
        self._turns.charge(entrant, cost, entrant.share())
        if entrant in self._ended:
            self._turns.leave(entrant)

    def _slice(self, entrant: Entrant) -> float:
        began = time.thread_time()
        for effort in entrant.steps:
            self.counted += effort
            if self._options.repeatable:
                return effort
            is_spent = time.thread_time() - began > tuning.SLICE_SECONDS
            if is_spent or self.is_over() or not entrant.is_due():
                break
        else:
            self._ended.add(entrant)
        return 0 if self._options.repeatable else time.thread_time() - began
