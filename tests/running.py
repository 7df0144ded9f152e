"""Ways to run the planner from a test: in this process, or as the command."""

import gc
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from hypothesis import strategies as st

from bddplan import Options
from bddplan.effort import Clock
from bddplan.pddl.files import load
from bddplan.portfolio.member import Situation
from bddplan.questions.answers import Planner
from bddplan.stages import inquiry
from bddplan.stages.grounding import ground
from bddplan.worker.requests import Brief, Solve
from tests.warm_start import run_warm

ROOT = Path(__file__).parent.parent
DOMAINS = ROOT / "domains"
COMMAND = [sys.executable, "-m", "bddplan"]
try:
    import dd.cudd  # noqa: F401

    ENGINES = ["oxidd", "cudd"]
except ImportError:
    ENGINES = ["oxidd"]

SEARCH_OPTIONS = {
    "paper": [False, False, False, True],
    "order": [None, "auto", "sort", "lexical"],
    "encoding": [None, "auto", "fluents"],
    "direction": [None, "forward", "backward", "both"],
    "frontier": ["layer", "reached", "simplified"],
    "partition_threshold": [None, "none", 0, 12, 40],
    "repeatable": [False, True],
}
search_options = st.fixed_dictionaries({k: st.sampled_from(v) for k, v in SEARCH_OPTIONS.items()})


def examples(share=1):
    """BDDPLAN_EXAMPLES=2000 makes every property-based test a long one."""
    return max(1, round(share * int(os.environ.get("BDDPLAN_EXAMPLES", "100"))))


def brief(files, **options):
    defaults = {"memory_limit": 2**27, "threads": 1, "verify": "never"}
    files = load(files[0], "domain"), load(files[1], "problem")
    return Brief(files, Options(**defaults | options))


def ask(files, question=None, **options):
    """The outcome and the events before it, without a worker process."""
    events = []
    gc.collect(1)  # The CUDD engine turns automatic collection off.
    return Planner(brief(files, **options), events.append).answer(question or Solve()), events


def inquiry_of(files, **options):
    return inquiry.ask(inquiry.read(brief(files, **options), lambda _: None))


def ground_task(files, **options):
    return ground(inquiry_of(files, **options)).task


def bundled(domain, problem):
    return DOMAINS / domain / "domain.pddl", DOMAINS / domain / f"{problem}.pddl"


def command(*arguments, env=None, **settings):
    """A new Python is started only where the test has a say in how."""
    if not (env or settings):
        return run_warm(list(map(str, arguments)), seconds=120)
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        env=os.environ | (env or {}),
        check=False,
        **settings,
    )


def command_json(*arguments, **settings):
    return json.loads(command(*arguments, "--json", "--quiet", **settings).stdout)


def alone(kind, setting, **situation):
    """A member of no portfolio. The test may replace its `_scheduler.now`."""
    return kind(setting, SimpleNamespace(now=Situation(**situation), clock=Clock()))
