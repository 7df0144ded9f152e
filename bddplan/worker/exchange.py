"""One question to a worker, within its limits.

One thread talks to the worker and another watches the limits. So they hold while a file is slow to
read, and while the caller is slow to take the answers.
"""

import math
import queue
import threading
import time
from collections.abc import Callable

from bddplan.errors import BddplanError, PlannerError
from bddplan.events import Event, Provisional, Retracted, Spawned
from bddplan.options import Options
from bddplan.results import LIMITS, Outcome
from bddplan.worker.child import Child
from bddplan.worker.ledger import Ledger, unverified

# Memory is looked at before it could reach the limit even at this rate, within these bounds.
FASTEST_GROWTH = 8 * 2**30
LOOK_SECONDS = (0.001, 0.05)
# Progress is reported this often, so no wait may be longer.
PROGRESS_SECONDS = 0.1
# A worker that is this many events ahead of the caller waits.
BACKLOG = 1_000


class Exchange:
    def __init__(
        self, child: Child, ledger: Ledger, options: Options, seconds: float | None
    ) -> None:
        self._child, self._ledger, self._options = child, ledger, options
        self._events: queue.Queue[tuple[Event, float]] = queue.Queue(BACKLOG)
        seconds = (options.time_limit or math.inf) if seconds is None else seconds
        self._deadline = self._last_moment = ledger.began + seconds
        self._provisional: Outcome | None = None
        # Why the worker is being ended: a limit, or a fault of the thread that watches them.
        self._limit: Outcome | PlannerError | None = None
        self._sent = self._heard = False
        self.over = threading.Event()
        self.worker_is_idle = False
        # Whether the worker ended of itself before it had said anything about this question.
        self.found_dead = False

    def start(self, messages: Callable[[], list[object]], memory: int) -> None:
        threading.Thread(target=self._talk, args=[messages], daemon=True).start()
        threading.Thread(target=self._watch, args=[memory], daemon=True).start()

    def next_event(self) -> tuple[Event | None, float]:
        """An event and its time, or None after a short wait."""
        try:
            return self._events.get(timeout=PROGRESS_SECONDS)
        except queue.Empty:
            # Stuck on reading a file, the talking thread cannot notice the limit.
            return None if self._sent else self._limit, time.monotonic()

    def _talk(self, messages: Callable[[], list[object]]) -> None:
        try:
            ending = self._answer(self._converse(messages()))
        except BddplanError as error:
            ending = error
        except BaseException as error:  # Without an ending, the caller would wait for ever.
            ending = _fault(error)
        self._put(ending)

    def _converse(self, messages: list[object]) -> Outcome | BddplanError:
        """Hands on the worker's events, and returns how the question ends."""
        self._sent = True
        try:
            for message in messages:
                self._child.send(message)
            while not isinstance(event := self._child.receive(), Outcome | BddplanError):
                self._note(event)
                self._put(event)
        except (EOFError, OSError):
            self.found_dead = self._limit is None and not self._heard
            return self._child.cause_of_death() if self._limit is None else self._limit
        self._measure()
        self.over.set()
        failed = isinstance(event, PlannerError) or event.status in LIMITS
        self.worker_is_idle = self._limit is None and not failed
        return event

    def _note(self, event: Event) -> None:
        self._heard = True
        if isinstance(event, Provisional):
            self._provisional = event.outcome
            self._deadline = min(self._last_moment, time.monotonic() + event.seconds)
        elif isinstance(event, Retracted):
            self._provisional, self._deadline = None, self._last_moment
        elif isinstance(event, Spawned):
            self._child.helpers.append(event.pid)

    def _answer(self, ending: Outcome | BddplanError) -> Outcome | BddplanError:
        """A provisional answer outlasts a limit. After a fault, nothing is to be relied on."""
        answer = self._provisional
        if answer is None or isinstance(ending, BddplanError) or ending.status not in LIMITS:
            return ending
        if answer.verified is False and self._options.verify == "always":
            return unverified(answer, ending, must_verify=True)
        return answer

    def _put(self, event: Event) -> None:
        while True:
            try:
                return self._events.put((event, time.monotonic()), timeout=PROGRESS_SECONDS)
            except queue.Full:
                if not self._child.close.alive:
                    return None

    def _measure(self) -> int:
        used = self._child.resident_bytes()
        self._ledger.peak_bytes = max(self._ledger.peak_bytes, used)
        return used

    def _watch(self, memory: int) -> None:
        try:
            self._limit = self._first_limit(memory)
        except BaseException as error:  # Nothing may run on without its limits.
            self._limit = _fault(error)
        if self._limit is not None:
            self._child.kill()

    def _first_limit(self, memory: int) -> Outcome | None:
        """None if the question is over before any."""
        while True:
            spare, left = memory - self._measure(), self._deadline - time.monotonic()
            if spare < 0 and self._child.end_largest_helper():
                continue
            if spare < 0:
                message = f"the memory limit of {memory / 2**20:,.0f} MB was reached"
                return Outcome(status="memory", message=message)
            if left <= 0:
                message = f"the time limit of {self._options.time_limit or 0:g} s was reached"
                return Outcome(status="timeout", message=message)
            pause = max(LOOK_SECONDS[0], min(LOOK_SECONDS[1], left, spare / FASTEST_GROWTH))
            if self.over.wait(pause):
                return None


def _fault(error: BaseException) -> PlannerError:
    return PlannerError(f"a fault of the planner: {type(error).__name__}: {error}")
