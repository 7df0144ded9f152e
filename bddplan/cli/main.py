"""Where the `bddplan` command starts. To import it is to take over Ctrl-C."""

import sys

try:
    import gc

    from bddplan.cli import interrupts

    interrupts.quit_at_once()
    gc.disable()
    # What the worker needs too is loaded before it starts as a copy, and so only once.
    from bddplan import events  # noqa: F401
    from bddplan.pddl import source  # noqa: F401
    from bddplan.worker import channel, machine, requests, spawning  # noqa: F401
except KeyboardInterrupt:
    sys.exit(130)

# These never need a worker.
WITHOUT_WORKER = {"report", "help", "-h", "--help", "--version"}


def main() -> None:
    """The worker loads its modules on another core while this process loads click."""
    if len(sys.argv) > 1 and WITHOUT_WORKER.isdisjoint(sys.argv):
        spawning.start_spare(spawning.WORKER)
    from bddplan.cli.commands import run

    gc.freeze()  # Modules live to the end, so neither a collection nor the exit need look at them.
    gc.enable()
    run()
