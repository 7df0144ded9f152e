"""Starts a Python process of ours. It imports very little, so that a worker can start at once."""

import os
import subprocess
import sys

# A process gets this one's module path, and never imports the user's main module.
# Nothing is collected while it loads.
BOOT = "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; from {} import main; main()"
WORKER = "bddplan.process.worker"
# No library may start a pool of threads beside the search.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
# OxiDD's own thread only reorders. Its default stack of 1 GB would not fit under `ulimit -v`.
ENVIRONMENT["OXIDD_STACK_SIZE"] = str(16 * 2**20)

_spare: list[subprocess.Popen[bytes]] = []


def spawn(module: str) -> subprocess.Popen[bytes]:
    """It runs the module's `main`, with all three streams piped."""
    return subprocess.Popen(
        [sys.executable, "-c", BOOT.format(module), *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | ENVIRONMENT,
    )


def start_spare_worker() -> None:
    """One that is never used ends with this process, as its input closes."""
    try:
        _spare.append(spawn(WORKER))
    except OSError:
        return  # Whoever needs a worker will meet the same error, and report it.


def new_worker() -> subprocess.Popen[bytes]:
    try:
        return _spare.pop()
    except IndexError:
        return spawn(WORKER)
