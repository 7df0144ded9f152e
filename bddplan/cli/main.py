"""Where the `bddplan` command starts."""

import sys

from bddplan.messages.channel import start_spare_worker

# These never need a worker.
WITHOUT_WORKER = {"report", "-h", "--help", "--version"}


def main() -> None:
    """The worker loads its modules on another core while this process loads the command line."""
    if len(sys.argv) > 1 and WITHOUT_WORKER.isdisjoint(sys.argv):
        start_spare_worker()
    from bddplan.cli.commands import run

    run()
