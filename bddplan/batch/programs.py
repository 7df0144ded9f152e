"""Runs another program, under limits on its time and on the memory of all its processes."""

import contextlib
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bddplan.errors import PlannerError

KEEPER = "import sys; sys.path[:] = sys.argv[1:]; from bddplan.batch.keeper import main; main()"
WAIT_SECONDS = 0.1


class Job(NamedTuple):
    """It runs without a shell, in a scratch folder. Of its output, the last `kept_bytes` count."""

    command: Sequence[str]
    folder: Path
    seconds: float
    memory: float
    kept_bytes: int


class Ended(NamedTuple):
    """`limit` is "timeout" or "memory", if one has ended it. `peak` is in bytes."""

    code: int
    limit: str | None
    seconds: float
    peak: int
    output: bytes
    errors: bytes


@contextlib.contextmanager
def run_program(job: Job, waiting: Callable[[], None] = lambda: None) -> Iterator[Ended]:
    """The folder goes when the block ends, or when we do. `waiting` may raise to stop the job."""
    with subprocess.Popen(
        [sys.executable, "-c", KEEPER, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as keeper:
        assert keeper.stdin
        replies: list[Ended | OSError] = []

        def exchange() -> None:
            assert keeper.stdin and keeper.stdout
            with contextlib.suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
                pickle.dump(job, keeper.stdin)
                keeper.stdin.flush()
                replies.append(pickle.load(keeper.stdout))

        (talker := threading.Thread(target=exchange, daemon=True)).start()
        try:
            while talker.is_alive():
                waiting()
                talker.join(WAIT_SECONDS)
            if not replies:
                raise PlannerError("the process that watched the planner was killed")
            if isinstance(replies[0], OSError):
                raise replies[0]
            yield replies[0]
        finally:
            with contextlib.suppress(OSError):
                keeper.stdin.close()
