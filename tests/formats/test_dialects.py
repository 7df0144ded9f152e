"""Plans are read as PlanSys2, ROSPlan and VS Code would read them. Each reader here follows the
rules of that program's parser.
"""

import json
import os
import re
import subprocess
import sys
from fractions import Fraction
from itertools import dropwhile, takewhile
from pathlib import Path

import pytest

from bddplan import Plan
from bddplan.formats.dialects import popf_text, vscode_text
from bddplan.pddl.files import from_text
from bddplan.worker.requests import Validate
from tests.running import ROOT, ask, bundled, command

DECIMAL = r"\d+(?:\.\d+)?"


def as_plansys2(output):
    """After the line that says so, whatever is no comment must be a step, even an empty line.

    One blank follows the colon, and the bracket of the duration ends the line.
    """
    lines = list(dropwhile(lambda line: "Solution Found" not in line, output.splitlines()))
    if not lines:
        return None
    step = re.compile(rf"({DECIMAL}): (\([^()]*\)) *\[({DECIMAL})\]")
    found = [step.fullmatch(line).groups() for line in lines[1:] if not line.startswith(";")]
    return [(float(start), name, float(lasts)) for start, name, lasts in found]


def as_rosplan(output):
    """The plan stands between the line of the time and an empty one, and must be announced earlier.

    A line that lacks a colon or either kind of bracket is dropped. Single blanks part the words.
    """
    before, marker, after = output.partition("; Time")
    if ";;;; Solution Found" not in before or not marker:
        return None
    lines = takewhile(lambda line: len(line) > 1, after.splitlines()[1:])
    found = [re.split(r"[:()\[\]]", line) for line in lines if set(line) >= set(":()[]")]
    assert all(all(parts[2].split(" ")) for parts in found)
    return [(float(parts[0]), f"({parts[2]})", float(parts[4])) for parts in found]


def as_vscode(output):
    """Each plan's cost and length. Any line that is no step ends a plan.

    A cost is the number that ends a line, after "cost" or "metric" and a colon.
    """
    plans, cost, length = [], None, 0
    for line in [*output.splitlines(), ";"]:
        if re.fullmatch(rf"(?:{DECIMAL}: *)?\(.*\)(?: *\[{DECIMAL}\])?", line):
            length += 1
            continue
        if length:
            plans.append((cost, length))
            cost, length = None, 0
        if found := re.search(rf"(?:cost|metric)\D*: *(-?{DECIMAL})$", line.lower()):
            cost = float(found[1])
    return plans


PLANS = {
    "no durations": (Plan(("(go a b)", "(wait)"), 2), [(0, 0.001), (0.01, 0.001)]),
    "unproved": (Plan(("(go a)",), 9, lower_bound=3, violated={"cost": 2}), [(0, 0.001)]),
    "a third": (Plan(("(go a)",), Fraction(1, 3), durations=(2,)), [(0, 2)]),
    "overlap": (
        Plan(("(burn)", "(ring bell)"), -4, durations=(6, None), times=(1, 2)),
        [(1, 6), (2, 0.001)],
    ),
    "empty": (Plan((), 0), []),
}


@pytest.mark.parametrize(("plan", "spans"), PLANS.values(), ids=PLANS)
def test_each_reader_gets_the_plan(plan, spans):
    steps = [(start, step, lasts) for step, (start, lasts) in zip(plan, spans, strict=True)]
    assert as_plansys2(popf_text(plan, 1.5)) == as_rosplan(popf_text(plan, 1.5)) == steps
    shown = [(pytest.approx(float(plan.cost)), len(steps))] if steps else []
    assert as_vscode(vscode_text(plan)) == as_vscode(popf_text(plan, 1.5)) == shown
    assert vscode_text(plan).endswith(str(plan))


def test_the_readers_make_nothing_of_an_ordinary_plan_file():
    text = str(PLANS["no durations"][0])
    assert (as_plansys2(text), as_rosplan(text), as_vscode(text)) == (None, None, [(None, 2)])


def test_a_schedule_with_instant_steps_stays_valid(tmp_path):
    domain = """(define (domain d) (:predicates (lit) (hot) (rung))
        (:action light :effect (lit))
        (:durative-action heat :duration (= ?duration 2)
          :condition (at start (lit)) :effect (at end (hot)))
        (:action ring :precondition (hot) :effect (rung)))"""
    problem = "(define (problem p) (:domain d) (:init) (:goal (rung)))"
    timed = from_text("domain", domain), from_text("problem", problem)
    for files, sequential in ((timed, False), (timed, True), (bundled("gripper", "p02"), False)):
        plan = ask(files, sequential=sequential)[0].plan
        question = Validate((), from_text("plan", popf_text(plan, 0)))
        verdict = ask(files, question, sequential=sequential)[0]
        assert (verdict.message, verdict.valid, verdict.cost) == (None, True, plan.cost)


def test_the_command(tmp_path):
    hanoi = bundled("hanoi", "p03")
    run = command(*hanoi, "--format", "popf", "--plan-file", tmp_path / "plan")
    assert len(as_rosplan(run.stdout)) == 7
    assert (tmp_path / "plan").read_text().endswith(")\n; cost = 7 (unit cost)\n")
    run = command(*hanoi, "--format", "popf", "--goal", "(on d3 d1)")
    assert (run.returncode, run.stdout) == (11, "")
    for other in (["-k", "2"], ["--json"]):
        assert command(*hanoi, "--format", "popf", *other).returncode == 2
    settings = json.loads((ROOT / "docs/examples/vscode-settings.json").read_text())
    flags = settings["pddl.planners"][0]["syntax"].partition("$(problem)")[2].split()[:-1]
    assert as_vscode(command(*hanoi, *flags, "-k", "2").stdout) == [(7, 7), (8, 8)]


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script")
def test_the_stand_in_for_popf(tmp_path):
    def popf(*files):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        script = ["sh", ROOT / "docs/examples/popf", *files]
        env = os.environ | {"PATH": path}
        return subprocess.run(script, capture_output=True, text=True, env=env, check=False).stdout

    domain, problem = bundled("forge", "p03")
    (void := tmp_path / "void.pddl").write_text("(define (problem void) (:domain plansys2))")
    (broken := tmp_path / "broken.pddl").write_text(domain.read_text().replace("(hot)", "", 1))
    assert as_plansys2(popf(domain, void)) == []
    assert as_plansys2(popf(broken, void)) is None
    assert len(as_plansys2(popf(domain, problem))) == 7
