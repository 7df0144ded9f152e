import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import pytest
from generate import problem_text

import bddplan
from bddplan.batch.baseline import changed_files
from bddplan.batch.lines import read_rows
from bddplan.batch.testing import _of_cost, _Runner
from bddplan.cli.test import _exit_code
from bddplan.events import Answered
from bddplan.pddl.properties import WrittenCheck
from bddplan.results import Outcome
from tests.model_comparisons import check_of
from tests.properties.test_verdicts import DOORS, LIFT, OPEN_DOOR, SOUND
from tests.running import DOMAINS, ROOT, command


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(LIFT, tmp_path / "lift")


def test_the_stored_file_holds():
    verdicts = bddplan.test(LIFT / "properties.toml", bddplan.Options(verify="always"))
    assert verdicts
    assert [(x.verified, x.warnings) for x in verdicts] == [(True, ())] * 10


def test_a_failure_in_each_format(folder):
    name = "doors\n::error::<&\u0001"
    checks = f"[[check]]\nname = {json.dumps(name)}\nalways = '{DOORS}'\n[[check]]\ncost = 15"
    (folder / "p.toml").write_text(
        f"domain = 'changed-domain.pddl'\nproblems = 'p*.pddl'\n{checks}"
    )
    run = command("test", "p.toml", "--json", "--junit", "junit.xml", cwd=folder)
    failed, held = map(json.loads, run.stdout.splitlines())
    assert run.returncode == 1
    wanted = {"name": name, "problem": "problem.pddl", "holds": False, "verified": None}
    assert failed.items() >= wanted.items()
    assert failed["trace"] == ["(up f0 f1)", "(open f1)", "(down f1 f0)"]
    assert "(door-open f1)" in failed["state"]
    assert (held["holds"], held["trace"]) == (True, None)
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert suite[0].get("name") == name.replace("\u0001", "\ufffd")

    run = command("test", "p.toml", "--format", "github", cwd=folder)
    [annotation] = run.stdout.splitlines()
    assert "doors" not in run.stderr
    assert annotation.startswith("::error file=p.toml,line=5,col=1,title=doors%0A%3A%3Aerror")


def test_a_limit_leaves_one_check_open_and_keeps_the_others():
    told = Answered(1, bddplan.Verdict(status="solved", holds=True, verified=True))
    worker = mock.Mock(ask=lambda *_: [told, Outcome(status="memory", message="it ran out")])
    checks = [check_of("recoverable", "goal"), check_of("never", "goal")]
    left_open, held = verdicts = _Runner(worker, worker, bddplan.Options(), None).verdicts(checks)
    assert (left_open.holds, left_open.message, held.holds) == (None, "it ran out", True)
    assert _exit_code(verdicts) == 22
    assert _exit_code([*verdicts, bddplan.Verdict(status="solved", holds=False)]) == 1


def test_a_wrong_formula_exits_31_and_an_input_is_not_overwritten(folder):
    (folder / "p.toml").write_text("problems = 'p*.pddl'\n[[check]]\nnever = '(closd)'")
    run = command("test", "p.toml", cwd=folder)
    assert (run.returncode, run.stderr.partition(" unknown")[0]) == (31, "p.toml:3:11:")
    run = command("test", "p.toml", "--junit", "p.toml", cwd=folder)
    assert (run.returncode, "is also an input" in run.stderr) == (31, True)


@pytest.mark.parametrize(
    ("kind", "cost", "bound", "holds"),
    [
        ("cost", 10, None, True),
        ("cost", 10, 8, None),
        ("cost", 9, 8, False),
        ("cost", None, 10, None),
        ("cost", None, 11, False),
        ("max-cost", 10, 8, True),
        ("max-cost", 12, 8, None),
        ("max-cost", 11, None, False),
    ],
)
def test_what_a_plan_and_a_bound_say_of_a_cost_of_ten(kind, cost, bound, holds):
    plan = cost and bddplan.Plan(("(step)",), cost, lower_bound=bound)
    result = bddplan.Result(status="solved" if plan else "timeout", plan=plan, lower_bound=bound)
    assert _of_cost(WrittenCheck("", kind, 10, ""), result).holds is holds


def test_diff():
    run = command("diff", SOUND[0], OPEN_DOOR[0], "-", "--json", input=SOUND[1].read_text())
    record = json.loads(run.stdout)
    assert run.returncode == 1
    assert record.items() >= {"same": False, "difference": "only new", "verified": None}.items()
    assert record["old"].keys() == record["new"].keys() == {"cost", "reachable_states"}
    assert bddplan.diff(SOUND, SOUND[1], figures=False)


def test_a_baseline_notes_a_changed_file():
    before = read_rows(DOMAINS / "baseline.jsonl")
    row = before["hanoi/p03.pddl"]._replace(hashes=("a", "b"))
    now = {"t": row._replace(hashes=("c", "b"))}
    assert changed_files({"t": row}, now) == {
        "t": "still solved at cost 7: the domain file has changed"
    }
    assert not changed_files({"t": row}, {"t": row})
    assert not changed_files({"t": row._replace(hashes=None)}, now)


def test_the_workflow_of_the_manual(tmp_path, monkeypatch):
    """The change keeps the optimal cost, so that only the baseline lets it pass."""
    workflow = (ROOT / "docs" / "examples" / "github-workflow.yml").read_text()
    steps = re.findall(r"- name: .*\n +run: (?:\|\n)?(.*\n(?: {10}.*\n)*)", workflow)
    folder = shutil.copytree(LIFT, tmp_path / "work" / "models" / "lift")
    (folder / "changed-domain.pddl").unlink()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    summary = tmp_path / "summary"
    for name, value in {
        "BASE": "HEAD",
        "RUNNER_TEMP": tmp_path,
        "GITHUB_STEP_SUMMARY": summary,
    }.items():
        monkeypatch.setenv(name, str(value))

    def shell(script):
        return subprocess.run(["bash", "-ec", script], capture_output=True, text=True, check=False)

    commit = "git init -q; git add .; git -c user.name=a -c user.email=a@b commit -qm base"
    assert shell(f"bddplan batch models -o models/baseline.jsonl; {commit}").returncode == 0
    shutil.copy(OPEN_DOOR[0], folder / "domain.pddl")
    runs = list(map(shell, steps))
    assert [run.returncode for run in runs] == [0, 1, 0, 0]
    assert "(down f1 f0), applies only in the new version" in summary.read_text()
    assert "the domain file has changed; 'bddplan diff'" in runs[-1].stderr


def test_any_plan_that_is_cheap_enough_settles_a_greatest_cost(tmp_path):
    (tmp_path / "p.pddl").write_text(problem_text("blocksworld", 20))
    domain = DOMAINS / "blocksworld" / "domain.pddl"
    checks = f"domain = '{domain}'\nproblems = 'p.pddl'\n[[check]]\nmax-cost = 1000"
    (tmp_path / "p.toml").write_text(checks)
    [verdict] = bddplan.test(tmp_path / "p.toml")
    assert verdict.holds
    assert not verdict.plan.optimal
