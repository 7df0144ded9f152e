"""Lists the states of the task as written, beside a search that is slow to answer.

Where they are few, that decides the task, however large its BDDs or circuits would be.
"""

import contextlib
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from bddplan.errors import BddplanError
from bddplan.events import Event, Provisional, Report
from bddplan.pddl.lifted import Goal
from bddplan.questions.workspace import Workspace
from bddplan.results import Layer, Result

if TYPE_CHECKING:
    from bddplan.questions.proving.listing import Listing

# It begins after this long. It then works for a slice, and rests for so many times as long.
DELAY_SECONDS, SLICE_SECONDS, REST = 0.5, 0.02, 4
# It gives up after this much work, or once it has seen that there are more states than this,
# in all or in one layer.
MAX_SECONDS, MAX_STATES, MAX_LAYER = 1.0, 1_000, 200
# Once it has done so many states, it also gives up if those that it has seen would take this long.
FORECAST_STATES, FORECAST_SECONDS = 4, 1.5
# Where there is no plan, the search has this much longer to finish, and so to say why.
EXPLAINING_SECONDS = 1.0


class _StoppedError(Exception):
    pass


@contextlib.contextmanager
def listing_beside(workspace: Workspace, goal: Goal, certify: bool) -> Iterator[Report]:
    """If the listing finishes while the block runs, its answer ends the worker.

    The search should use the report that this gives: its layers may show that states are many.
    """
    over, reporting = threading.Event(), threading.Lock()

    def report(event: Event) -> None:
        if isinstance(event, Layer) and event.direction == "forward" and event.states > MAX_LAYER:
            over.set()
        workspace.report(event)

    def work() -> None:
        if over.wait(DELAY_SECONDS):
            return
        # The search will meet whatever is wrong with the input, and say it better.
        with contextlib.suppress(_StoppedError, BddplanError):
            answer = _Lister(workspace, goal, over).answer(certify)
            with reporting:
                if not over.is_set():
                    workspace.report(Provisional(answer, 0 if answer.plan else EXPLAINING_SECONDS))

    threading.Thread(target=work, daemon=True).start()
    try:
        yield report
    finally:
        with reporting:
            over.set()


class _Lister:
    def __init__(self, workspace: Workspace, goal: Goal, over: threading.Event) -> None:
        self._workspace, self._goal, self._over = workspace, goal, over
        self._rested = time.thread_time()
        self._listing: Listing | None = None

    def answer(self, certify: bool) -> Result:
        from bddplan.checker import verify_bound, without_preferences
        from bddplan.questions.proving.listing import listing_of
        from bddplan.questions.proving.verifying import result_of

        workspace, goal = self._workspace, self._goal
        question = workspace.question(goal)
        self._listing = listing_of(without_preferences(question), self._tick)
        found, proof = self._listing.run()
        if workspace.options.verify == "never":
            return replace(result_of(workspace, goal, found, proof, False), verified=False)
        verify_bound(question, proof, found.cost if found else None, lambda: None)
        return result_of(workspace, goal, found, proof, certify)

    def _tick(self) -> None:
        now = time.thread_time()
        size, waiting = (self._listing.size, self._listing.waiting) if self._listing else (0, 0)
        done = size - waiting
        hopeless = done >= FORECAST_STATES and now * size / done > FORECAST_SECONDS
        if now > MAX_SECONDS or size > MAX_STATES or hopeless:
            raise _StoppedError
        if now - self._rested > SLICE_SECONDS:
            self._rested = now
            if self._over.wait(SLICE_SECONDS * REST):
                raise _StoppedError
