"""Where the `bddplan` command starts."""

import gc
import sys

# These never need a worker.
WITHOUT_WORKER = {"report", "help", "-h", "--help", "--version"}


def main() -> None:
    """The worker loads its modules on another core while this process loads the command line."""
    try:
        from bddplan.cli import interrupts

        interrupts.quit_at_once()
    except KeyboardInterrupt:
        sys.exit(130)
    gc.disable()
    if len(sys.argv) > 1 and WITHOUT_WORKER.isdisjoint(sys.argv):
        _start_worker()
    from bddplan.cli.commands import run

    gc.freeze()  # Modules live to the end, so neither a collection nor the exit need look at them.
    gc.enable()
    run()


def _start_worker() -> None:
    """What both processes need is loaded first, and so only once."""
    from bddplan import events  # noqa: F401
    from bddplan.worker import (
        channel,  # noqa: F401
        requests,  # noqa: F401
        spawning,
    )

    spawning.start_spare(spawning.WORKER)
