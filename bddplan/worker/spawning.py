"""Starts a Python process of ours."""

import os
import sys
from typing import IO, Protocol

from bddplan.worker.forking import Forked, may_fork

# A process gets this one's module path, and never imports the user's main module.
# Nothing is collected while it loads.
BOOT = "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; from {} import main; main()"
WORKER, HELPER = "bddplan.questions.serving", "bddplan.portfolio.members.helper"
# No library may start a pool of threads beside the search.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
# OxiDD's own thread only reorders. Its default stack of 1 GB would not fit under `ulimit -v`.
ENVIRONMENT["OXIDD_STACK_SIZE"] = str(16 * 2**20)


class Process(Protocol):
    """It runs a module's `main`, with all three streams piped."""

    pid: int
    stdin: IO[bytes] | None
    stdout: IO[bytes] | None
    stderr: IO[bytes] | None

    def kill(self) -> None: ...
    def wait(self) -> int: ...


_spares: dict[str, Process] = {}


def start(module: str) -> Process:
    """The spare one if there is any, or else a new one."""
    if spare := _spares.pop(module, None):
        return spare
    import subprocess  # It is slow to load, and a command that forks has no need of it.

    return subprocess.Popen(
        [sys.executable, "-c", BOOT.format(module), *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | ENVIRONMENT,
    )


def has_spare(module: str) -> bool:
    return module in _spares


def start_spare(module: str) -> None:
    """Only for a process that is all ours. A spare that is never used ends as its input closes."""
    try:
        _spares[module] = Forked(module, ENVIRONMENT) if may_fork() else start(module)
    except OSError:
        return  # Whoever needs the process will meet the same error, and report it.
