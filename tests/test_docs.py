"""The manual's examples run, and print what the manual shows.

A `console` block is a session: `$ ` starts a command, and the lines below it are its standard
output, with `...` for any text. A `pycon` block is a doctest.
"""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bddplan
from bddplan.cli.batch import batch
from bddplan.cli.policy import policy
from bddplan.cli.solve import solve
from tests.running import ROOT, bundled

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WHEN_SLOW = "there is no plan; looking for the reason\n"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def shell(tmp_path, monkeypatch):
    for folder in ("domains", "docs", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return lambda line: subprocess.run(
        ["bash", "-c", line], capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_sessions(page, shell):
    for block in blocks(page, "console"):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            line, _, shown = step.replace("\\\n", "").partition("\n")
            run = shell(line)
            assert run.returncode == 0, f"{line}\n{run.stderr}"
            printed = run.stdout.replace(WHEN_SLOW, "")
            same = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
            assert same, f"{line}\n{run.stdout}"


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python(page, shell):
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_option_and_public_name_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    parameters = (*solve.params, *batch.params, *policy.params)
    flags = [name for each in parameters for name in each.opts if name.startswith("--")]
    assert [name for name in (*flags, *bddplan.__all__) if f"`{name}" not in manual] == []


def test_the_vs_code_template(shell):
    settings = json.loads(Path("docs/examples/vscode-settings.json").read_text())
    (planner,) = settings["pddl.planners"]
    domain, problem = (shutil.copy(file, f"my {file.name}") for file in bundled("hanoi", "p03"))
    values = {
        "planner": planner["path"],
        "domain": shlex.quote(domain),
        "problem": shlex.quote(problem),
    }
    values["options"] = "--time-limit 60"
    run = shell(re.sub(r"\$\((\w+)\)", lambda match: values[match[1]], planner["syntax"]))
    assert (len(re.findall(r"^\(.*\)$", run.stdout, re.MULTILINE)), run.stderr) == (7, "")


def test_the_vs_code_problem_matcher(shell):
    (task,) = json.loads(Path("docs/examples/vscode-tasks.json").read_text())["tasks"]
    problem = Path("domains/hanoi/my typo.pddl").resolve()
    problem.write_text("(define (problem p) (:domain hanoi)\n (:goal (claer x)))")
    words = [word.replace("${file}", str(problem)) for word in (task["command"], *task["args"])]
    pattern = task["problemMatcher"]["pattern"]
    found = re.match(pattern["regexp"], shell(shlex.join(words)).stdout.splitlines()[0])
    fields = [found[pattern[key]] for key in ("file", "line", "column", "severity")]
    assert fields == [str(problem), "2", "10", "error"]
    assert "did you mean 'clear'" in found[pattern["message"]]


def test_the_lab_experiment(shell):
    run = shell("PROBLEMS=domains/hanoi python docs/examples/lab_experiment.py --all")
    assert run.returncode == 0, run.stdout + run.stderr
    properties = json.loads(Path("lab-data-eval/properties").read_text())
    assert sorted(run["cost"] for run in properties.values()) == [7, 31, 255]
    assert not any(run.get("unexplained_errors") for run in properties.values())
