"""The worker process: a pickled brief and questions come in on stdin, events go out on stdout."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from bddplan.errors import BddplanError, PlannerError
from bddplan.messages.channel import Replies
from bddplan.messages.events import Event, Stage
from bddplan.planner.answers import Planner
from bddplan.results import Outcome

# The engines recurse once for each variable, and Python once for each level of a formula.
STACK_BYTES = 64 * 2**20
RECURSION_LIMIT = 100_000
# Every BDD operation gives up the GIL. The default 5 ms to get it back would starve its thread.
SWITCH_SECONDS = 0.0002
# The task is millions of tuples that live to the end. Scanning them again and again is waste.
GC_THRESHOLDS = (200_000, 50, 50)


def main() -> None:
    """The main thread only listens, so that the worker ends as soon as its supervisor does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setrecursionlimit(RECURSION_LIMIT)
    sys.setswitchinterval(SWITCH_SECONDS)
    sys.set_int_max_str_digits(0)
    threading.stack_size(STACK_BYTES)
    gc.set_threshold(*GC_THRESHOLDS)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_serve, args=[requests, Replies()], daemon=True).start()
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)


def _serve(requests: "queue.SimpleQueue[Any]", replies: Replies) -> None:
    def report(event: Event) -> None:
        if isinstance(event, Stage) and event.name == "search":
            gc.freeze()  # The task lives to the end, so no collection need look at it.
        replies.send(event)

    brief, planner = requests.get(), None
    while True:
        question = requests.get()
        _die_with_supervisor(True)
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
