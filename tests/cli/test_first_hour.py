"""What a new user meets: slips of the hand, interruptions, and messages that name the cause."""

import json
import os
import shutil
import signal
import subprocess
import time

import psutil
import pytest

import bddplan
from bddplan import InvalidInputError, Layer, Options, UsageError
from bddplan.formats.plots import by_cost
from tests.running import COMMAND, DOMAINS, bundled, command, command_json

GRIPPER = bundled("gripper", "p02")


def task_file(folder, actions, init="", goal="(g)", objects=""):
    path = folder / "task.pddl"
    path.write_text(
        f"(define (domain d) (:predicates (g) (p) (r ?a ?b)) (:functions (x) (y))\n{actions})\n"
        f"(define (problem p) (:domain d) (:objects {objects}) (:init {init}) (:goal {goal}))"
    )
    return path


def until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def started(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments), "--time-limit", "100"], **pipes)


def test_ctrl_c_gives_the_bound_and_the_statistics(generated):
    with started(*generated("hanoi", 14), "--json", "--threads=1") as run:
        until(lambda: any(sum(x.cpu_times()[:2]) > 1.5 for x in psutil.Process(run.pid).children()))
        run.send_signal(signal.SIGINT)
        output, errors = run.communicate()
    answer = json.loads(output)
    assert (run.returncode, answer["status"]) == (130, "interrupted")
    assert answer["lower_bound"] > 0
    assert answer["stats"]["layers"]
    assert "no plan costs less than" in errors


def test_a_crash_keeps_the_best_plan(generated, tmp_path):
    plan = tmp_path / "plan"
    with started(*generated("blocksworld", 25), "--anytime", "--plan-file", plan) as run:
        until(plan.exists)
        os.kill(psutil.Process(run.pid).children()[0].pid, signal.SIGSEGV)
        output, errors = run.communicate()
    assert (run.returncode, output) == (32, plan.read_text())
    assert "ended with code" in errors


def test_a_resumed_batch_tries_a_crashed_task_again(tmp_path):
    results = tmp_path / "results.jsonl"
    command("batch", GRIPPER[1], "-o", results)
    results.write_text(results.read_text().replace('"solved"', '"error"'))
    command("batch", GRIPPER[1], "-o", results)
    assert [json.loads(line)["status"] for line in results.read_text().splitlines()] == ["solved"]


def test_only_plans_are_removed(tmp_path):
    old = "(move a b)\n; cost = 1 (unit cost)\n"
    for name, text in ("notes", "my notes"), ("notes.1", "buy (some) milk\n"), ("notes.2", old):
        (tmp_path / name).write_text(text)
    run = command(*GRIPPER, "--goal", "(or)", "--plan-file", tmp_path / "notes")
    assert run.returncode == 11
    assert sorted(file.name for file in tmp_path.iterdir()) == ["notes", "notes.1"]


def test_escape_codes_in_names_are_spelt_out(tmp_path):
    folder = tmp_path / "suite" / "\x1b[2Jred"
    shutil.copytree(DOMAINS / "courier", folder)
    (folder / "p02.pddl").write_text("(define (problem")
    for arguments in [
        [folder / "p02.pddl"],
        ["check", folder / "p02.pddl"],
        ["batch", folder.parent],
        [*GRIPPER, folder],
    ]:
        run = command(*arguments)
        assert "\x1b" not in run.stdout + run.stderr
        assert "red" in run.stdout + run.stderr


def test_an_empty_policy_is_valid_where_the_goal_holds(tmp_path):
    files, policy = (*bundled("river", "p03"), "--goal", "(at bank)"), tmp_path / "policy"
    assert command("policy", *files, "--plan-file", policy).returncode == 0
    assert policy.read_text() == ""
    assert command("validate", *files, policy).stdout == "valid: strong-cyclic\n"
    assert command("validate", *files[:2], policy).returncode == 1


def test_a_policy_tells_namesakes_apart_by_their_parameters(tmp_path):
    actions = """(:action go :effect (oneof (p) (and)))
      (:action go :parameters (?a) :precondition (p) :effect (g))"""
    found = bddplan.policy(task_file(tmp_path, actions, objects="here")).policy
    assert (found.action([]), found.action(["(p)"])) == ("(go)", "(go here)")
    for atom in "(q)", "(p here)", "(r here there)":
        with pytest.raises(InvalidInputError, match="no such atom"):
            found.action([atom])


def test_the_api_takes_what_one_would_try():
    plan = bddplan.solve(*GRIPPER, None).plan
    assert list(plan) == list(plan.steps)
    assert bddplan.validate(*GRIPPER, list(plan), Options(memory_limit=2e9)).cost == 5
    assert not bddplan.validate(*GRIPPER, ()).valid


@pytest.mark.parametrize(
    "slip",
    [
        lambda: bddplan.solve(3),
        lambda: bddplan.solve(None),
        lambda: bddplan.solve(GRIPPER[0], Options()),
        lambda: bddplan.solve(*GRIPPER, {"quick": True}),
        lambda: bddplan.solve(*GRIPPER, goal=["(a)"]),
        lambda: bddplan.solve_goals(*GRIPPER, [1]),
        lambda: bddplan.validate(*GRIPPER, 7),
        lambda: bddplan.validate(*GRIPPER, [("move", "a")]),
        lambda: bddplan.plans(*GRIPPER, limit=1.5),
        lambda: bddplan.sample(*GRIPPER, seed=[]),
        lambda: Options(memory_limit="4G"),
    ],
)
def test_a_slip_is_the_callers(slip):
    with pytest.raises((TypeError, UsageError)):
        slip()


def test_a_part_of_a_suite_is_checked_against_its_baseline(tmp_path):
    for name in "hanoi", "gripper":
        (tmp_path / "suite" / name).mkdir(parents=True)
        for file in bundled(name, "p03" if name == "hanoi" else "p02"):
            shutil.copy(file, tmp_path / "suite" / name)
    baseline, domain = tmp_path / "baseline.jsonl", tmp_path / "suite/gripper/domain.pddl"
    command("batch", tmp_path / "suite", "-o", baseline)
    parts = domain.with_name("p02.pddl"), domain.parent
    assert [command("batch", part, "--baseline", baseline).returncode for part in parts] == [0, 0]
    shortcut = "(:action beam :parameters (?b ?r) :effect (at ?b ?r)) (:action"
    domain.write_text(domain.read_text().replace("(:action", shortcut, 1))
    run = command("batch", parts[0], "--baseline", baseline)
    assert run.returncode == 1
    assert "now solved at cost 2: the domain file has changed" in run.stderr
    assert "hanoi" not in run.stderr


def test_words_on_the_command_line(tmp_path):
    assert command("help").stdout == command("--help").stdout
    assert command("help", "batch").stdout == command("batch", "--help").stdout
    run = command("valdiate", *GRIPPER)
    assert (run.returncode, "did you mean 'validate'" in run.stderr) == (2, True)
    lines = command("batch", GRIPPER[1], "--time-limit", "5m", "--json").stdout
    assert json.loads(lines)["options"] == {"time_limit": 300}
    assert command(*GRIPPER, "--time-limit", "5 parsecs").returncode == 2
    run = command("report", DOMAINS / "baseline.jsonl", "-o", tmp_path / "r.docx")
    assert (run.returncode, list(tmp_path.iterdir())) == (2, [])


def test_a_cost_with_several_layers_is_one_point():
    layers = [
        Layer("forward", cost, states, nodes, 0)
        for cost, states, nodes in [(0, 1, 9), (0, 5, 4), (2, 3, 7)]
    ]
    assert by_cost(layers) == ([0, 2], [6, 3], [9, 7])


@pytest.mark.parametrize(
    ("actions", "init", "phrase"),
    [
        ("", f"(= (x) 0.{'1' * 101})", "input limit of 1,000 digits before the point, 100 after"),
        ("(:action a :effect (increase (x) 1e100))", "", "2 in the exponent"),
        ("(:action a :parameters (?a, ?b) :effect (r ?a ?b))", "", "no commas"),
        ("(:action a :precondition (p) (g) :effect (g))", "", "need an (and ...)"),
        ("(:action a :precondition ((p) (g)) :effect (g))", "", "need an (and ...)"),
        ("(:action a :effect (when (p) (g) (p)))", "", "need an (and ...)"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, actions, init, phrase):
    with pytest.raises(InvalidInputError) as error:
        bddplan.solve(task_file(tmp_path, actions, init))
    assert phrase in str(error.value)


def test_the_action_that_fills_the_memory_is_named(tmp_path):
    actions = "(:action wide :parameters (?a ?b ?c) :effect (and (g) (r ?a ?b) (r ?b ?c)))"
    task = task_file(
        tmp_path, actions, "", "(and (g) (p))", objects=" ".join(f"o{n}" for n in range(1000))
    )
    answer = command_json(task, "--memory-limit", "200M", "--without", "lifted")
    assert answer["status"] == "memory"
    assert "'wide'" in answer["message"]
    assert "1,000,000,000 instances: 1,000 for ?a, times 1,000 for ?b, times" in answer["message"]


@pytest.mark.parametrize(
    ("actions", "phrase"),
    [
        ("(:action a :effect (and (g) (assign (x) 1) (assign (x) 1)))", "assigns this value twice"),
        ("(:action a :precondition (or (> (y) 0) (= (x) 0)) :effect (g))", "an undefined value"),
        ("(:durative-action a :duration (= ?duration 0) :effect (at end (g)))", "duration of zero"),
    ],
)
def test_a_plan_that_val_rejects_gets_one_warning(tmp_path, actions, phrase):
    result = bddplan.solve(
        task_file(tmp_path, actions, "(= (x) 0)"), None, Options(sequential=True, anytime=True)
    )
    (warning,) = result.warnings
    assert result.cost == 1
    assert "task.pddl:2:" in warning
    assert phrase in warning


@pytest.mark.parametrize(
    ("case", "added", "removed", "cost"),
    [
        ("flat-battery", ("(= (battery) 1)",), ("(= (battery) 0)",), 4),
        ("number-never-set", ("(= (stamps) 0)",), (), 1),
    ],
)
def test_a_number_is_repaired(case, added, removed, cost):
    result = bddplan.solve(DOMAINS.parent / "tests/cases" / case / "problem.pddl")
    assert result.repairs == (bddplan.Repair(added, removed, cost),)
    assert "oven" not in str(result.causes)


def test_a_result_is_true_only_if_it_is_a_success(tmp_path):
    solved = bddplan.solve(*GRIPPER, certificate=tmp_path / "proof")
    assert solved
    assert bddplan.validate(*GRIPPER, solved.plan)
    assert not bddplan.validate(*GRIPPER, solved.plan.steps[1:])
    assert bddplan.verify(*GRIPPER, tmp_path / "proof")
    assert not bddplan.verify(*bundled("gripper", "p04"), tmp_path / "proof")
    assert not bddplan.solve(*GRIPPER, goal="(or)")
    assert not bddplan.count(*GRIPPER, Options(memory_limit=1))
    assert bddplan.check(*GRIPPER)
    assert not bddplan.check(task_file(tmp_path, "(:action a :effect (p))"))
