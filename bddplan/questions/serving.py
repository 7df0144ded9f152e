"""The worker process: a pickled brief and questions come in on stdin, events go out on stdout."""

import gc
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from bddplan import native
from bddplan.errors import BddplanError, PlannerError
from bddplan.events import Event, Stage, Warned
from bddplan.questions.answers import Planner
from bddplan.results import Outcome
from bddplan.worker import machine
from bddplan.worker.channel import Replies, listen
from bddplan.worker.forking import may_fork
from bddplan.worker.spawning import HELPER, start_spare

# Between two collections, questions get so many times as long as one takes.
WORK_FOR_EACH_COLLECTION = 5


def main() -> None:
    """Only before there are threads can the helper start as a copy of this process."""
    if may_fork() and machine.cores() > 1:
        start_spare(HELPER)
    listen(_serve)


def _serve(request: Callable[[], Any], replies: Replies) -> None:
    def report(event: Event) -> None:
        # The task lives to the end, so no collection need look at it. What later questions build
        # may be dropped again, and would never be freed if it were frozen.
        if is_first and isinstance(event, Stage) and event.name == "search":
            gc.freeze()
        replies.send(event)

    native.Usage.on_warning = lambda message: report(Warned(message))
    brief, planner, is_first, until_collection = request(), None, True, 0.0
    while True:
        question = request()
        _die_with_supervisor(True)
        began = time.perf_counter()
        ending: Outcome | BddplanError
        try:
            planner = planner or Planner(brief, report)
            ending = planner.answer(question)
        except BddplanError as error:
            ending = error
        except BaseException as error:  # An engine's panic is no Exception.
            ending = _fault(error)
        _die_with_supervisor(False)
        report(ending)
        until_collection -= time.perf_counter() - began
        if until_collection <= 0 and not is_first:
            until_collection = WORK_FOR_EACH_COLLECTION * _collect()
        is_first = False


def _collect() -> float:
    """Its seconds. An engine's memory and threads hang on too few objects to set one off."""
    began = time.perf_counter()
    gc.collect()
    return time.perf_counter() - began


def _fault(error: BaseException) -> Outcome | BddplanError:
    text = str(error)
    if isinstance(error, MemoryError) or "bad_alloc" in text or "can't start new thread" in text:
        return Outcome(status="memory", message="the memory ran out")
    import traceback

    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{place.name}, line {place.lineno}"
    return PlannerError(f"a fault of the planner: {type(error).__name__}: {text} (in {where})")


def _die_with_supervisor(armed: bool) -> None:
    """CUDD holds the GIL, so the listening thread may not run for minutes.

    On Linux the kernel can end the process instead: a pipe in asynchronous mode raises SIGIO
    when its other end closes. It does so for data too, so this is armed only while none comes.
    """
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        flags = fcntl.fcntl(0, fcntl.F_GETFL)
        fcntl.fcntl(0, fcntl.F_SETFL, flags | os.O_ASYNC if armed else flags & ~os.O_ASYNC)
