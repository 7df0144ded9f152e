"""Where the `bddplan` command starts."""

import gc
import sys

from bddplan.messages.spawning import start_spare_worker

# These never need a worker.
WITHOUT_WORKER = {"report", "-h", "--help", "--version"}


def main() -> None:
    """The worker loads its modules on another core while this process loads the command line."""
    if len(sys.argv) > 1 and WITHOUT_WORKER.isdisjoint(sys.argv):
        start_spare_worker()
    gc.disable()
    from bddplan.cli.commands import run

    gc.freeze()  # Modules live to the end, so neither a collection nor the exit need look at them.
    gc.enable()
    run()
