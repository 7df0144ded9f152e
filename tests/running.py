"""Ways to run the planner from a test: in this process, or as the command."""

import gc
import json
import os
import subprocess
import sys
from pathlib import Path

from hypothesis import strategies as st

from bddplan import Options
from bddplan.inputs import from_text, load
from bddplan.planner.answers import Planner
from bddplan.planner.workspace import Workspace
from bddplan.questions import Brief, Solve

ROOT = Path(__file__).parent.parent
DOMAINS = ROOT / "domains"
COMMAND = [sys.executable, "-m", "bddplan"]
try:
    import dd.cudd  # noqa: F401

    ENGINES = ["oxidd", "cudd"]
except ImportError:
    ENGINES = ["oxidd"]

search_options = st.fixed_dictionaries(
    {
        "paper": st.sampled_from([False, False, False, True]),
        "order": st.sampled_from([None, "auto", "sort", "lexical"]),
        "encoding": st.sampled_from([None, "auto", "fluents"]),
        "direction": st.sampled_from([None, "forward", "backward", "both"]),
        "frontier": st.sampled_from(["layer", "reached", "simplified"]),
        "partition_threshold": st.sampled_from([None, "none", 0, 12, 40]),
    }
)


def brief(files, **options):
    defaults = {"memory_limit": 2**27, "threads": 1}
    return Brief(load(files[0], "domain"), load(files[1], "problem"), Options(**defaults | options))


def ask(files, question=None, **options):
    """The outcome and the events before it, without a worker process."""
    events = []
    gc.collect(1)  # The CUDD engine turns automatic collection off.
    return Planner(brief(files, **options), events.append).answer(question or Solve()), events


def ground_task(files, **options):
    workspace = Workspace(brief(files, **options), lambda _: None)
    return workspace.task_for(workspace.problem.goal)


def goals(*formulas):
    return tuple(from_text("<goal>", formula) for formula in formulas)


def bundled(domain, problem):
    return DOMAINS / domain / "domain.pddl", DOMAINS / domain / f"{problem}.pddl"


def command(*arguments, env=None, **settings):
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
