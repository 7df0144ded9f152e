"""The command line's outputs and exit codes, which scripts depend on."""

import json
import os
import pty
import shutil
import subprocess
import sys

import pytest

from tests.running import COMMAND, ROOT, bundled, command, command_json

GRIPPER = bundled("gripper", "p02")
STATS = "fluents actions bdd_variables transition_nodes transition_parts peak_nodes layers seconds"


def test_the_plan_is_alone_on_standard_output(tmp_path):
    run = command(*GRIPPER, cwd=tmp_path)
    assert run.stdout.splitlines()[2::3] == ["(move rooma roomb)", "; cost = 5 (unit cost)"]
    assert "12 fluents" in run.stderr
    assert "\x1b" not in run.stderr
    assert list(tmp_path.iterdir()) == []


def test_quiet_and_plan_file(tmp_path):
    run = command(bundled("courier", "p02")[1], "-q", "--plan-file", tmp_path / "my plan")
    assert run.stderr == ""
    assert run.stdout.endswith("; cost = 8 (general cost)\n")
    assert (tmp_path / "my plan").read_text() == run.stdout
    checked = command("validate", *bundled("courier", "p02"), tmp_path / "my plan")
    assert (checked.returncode, checked.stdout) == (0, "valid: cost = 8, length = 7\n")
    assert command("validate", *GRIPPER, tmp_path / "my plan").returncode == 1


def test_json():
    result = command_json(*GRIPPER)
    assert [result[key] for key in ("format", "status", "message", "cost", "length")] == [
        1,
        "solved",
        None,
        5,
        5,
    ]
    assert set(result["stats"]) == {*STATS.split(), "peak_memory_mb", "reader"}
    assert set(result["stats"]["layers"][0]) == {"direction", "cost", "states", "nodes", "seconds"}


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        (bundled("sliding-puzzle", "p02"), 11, "unsolvable"),
        ([GRIPPER[0], "missing.pddl"], 31, "invalid"),
        ([GRIPPER[0]], 31, "invalid"),
        ([*GRIPPER, "--goal", "(at ball9 roomb)"], 31, "invalid"),
        ([*GRIPPER, "--plan-file", "no/such/folder"], 31, "invalid"),
        ([*GRIPPER, "--plan-file", GRIPPER[0]], 31, "invalid"),
        ([*GRIPPER, "--goal", "(preference p (free left))"], 34, "unsupported"),
    ],
)
def test_json_for_every_outcome(arguments, code, status):
    run = command(*arguments, "--json")
    result = json.loads(run.stdout)
    assert (run.returncode, result["status"], result["plan"]) == (code, status, None)
    assert result["message"] in run.stderr
    assert ("conflict" in result) == (status == "unsolvable")


@pytest.mark.parametrize(
    "flags",
    [
        "--order best",
        "--time-limit 0",
        "--time-limit nan",
        "--memory-limit lots",
        "--loopless",
        "--without halving",
        "-k 0",
        "--partition-threshold -1",
        "-k 2 --brave",
        "--plot x.gif",
    ],
)
def test_a_wrong_command_line_exits_2(flags):
    run = command(*GRIPPER, *flags.split())
    assert (run.returncode, run.stdout) == (2, "")
    assert "Traceback" not in run.stderr


def test_a_command_name_never_hides_a_file(tmp_path):
    shutil.copy(GRIPPER[0], tmp_path)
    for name in ("count.pddl", "count"):
        shutil.copy(GRIPPER[1], tmp_path / name)
        assert "cost = 5" in command(name, cwd=tmp_path).stdout


def test_pipes_as_input():
    script = '"$@" <(cat "$D") - < "$P"'
    files = dict(zip("DP", map(str, GRIPPER), strict=True))
    run = subprocess.run(
        ["bash", "-c", script, "-", *COMMAND],
        env=os.environ | files,
        capture_output=True,
        check=True,
    )
    assert b"; cost = 5" in run.stdout


def test_several_plans_go_to_numbered_files(tmp_path):
    result = command_json(*GRIPPER, "-k", 9, "--plan-file", tmp_path / "plan")
    assert [plan["cost"] for plan in result["plans"]] == [5] * 8 + [6]
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"plan.{n}" for n in range(1, 10)]


def test_fewer_plans_than_asked_for():
    run = command(ROOT / "tests/cases/nested-and/problem.pddl", "-k", 5, "-q")
    assert (run.returncode, run.stdout.count("; cost"), run.stderr) == (
        0,
        1,
        "there is only 1 plan\n",
    )


def test_many_goals_are_answered_in_order(tmp_path):
    (tmp_path / "goals").write_text(
        "; two\n(and (robot-in rooma) (robot-in roomb))\n\n(free left)\n"
    )
    run = command(*GRIPPER, "--goal", "(at ball1 roomb)", "--goals", tmp_path / "goals", "--json")
    results = list(map(json.loads, run.stdout.splitlines()))
    assert (run.returncode, [result["cost"] for result in results]) == (11, [3, None, 0])
    assert results[1]["conflict"] == ["(robot-in rooma)", "(robot-in roomb)"]


def test_count_and_explore():
    assert command("count", *GRIPPER).stdout == "8\n"
    assert command("count", ROOT / "tests/cases/zero-cost-loop/problem.pddl").stdout == "infinite\n"
    none = command("count", *bundled("sliding-puzzle", "p02"))
    assert (none.returncode, none.stdout) == (11, "0\n")
    found = command_json("explore", *bundled("courier", "p02"))
    assert found["dead_end_path"] == ["(ride office house1)", "(ride house1 quarry)"]
    assert found["unused_schemas"] == ["cross"]


def test_brave(tmp_path):
    problem = tmp_path / "problem.pddl"
    text = GRIPPER[1].read_text()
    problem.write_text(
        text.replace("(at ball1 rooma)", "(oneof (at ball1 rooma) (at ball1 roomb))")
    )
    run = command(GRIPPER[0], problem, "--brave", "--json", "-q")
    assert "may fail" in run.stderr
    assert json.loads(run.stdout)["cost"] == 3
    assert "(at ball1 roomb)" in json.loads(run.stdout)["initial_state"]
    problem.write_text(text.replace("(at ball1 rooma)", "(oneof (free left) (free right))"))
    assert command(GRIPPER[0], problem, "--brave").returncode == 31


def test_pictures(tmp_path):
    plot, dot = tmp_path / "layers.png", tmp_path / "layer.dot"
    assert command("explore", *GRIPPER, "--plot", plot, "--dot", dot).returncode == 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "(carry ball1 left)" in dot.read_text()
    refused = command(*bundled("blocksworld", "p08"), "--paper", "--dot", tmp_path / "large.dot")
    assert "too large to draw" in refused.stderr
    assert not (tmp_path / "large.dot").exists()


def test_without_cudd_the_rest_works(tmp_path):
    (tmp_path / "dd.py").touch()
    hidden = {"PYTHONPATH": str(tmp_path)}
    run = command(*GRIPPER, "--engine", "cudd", env=hidden)
    assert (run.returncode, "needs dd.cudd" in run.stderr) == (2, True)
    assert command(*GRIPPER, env=hidden).returncode == 0


def test_a_closed_pipe_gives_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *GRIPPER, "-k", "1000000"], **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("no_color", ["", "1"])
def test_colour_on_a_terminal_unless_declined(no_color):
    reader, terminal = pty.openpty()
    env = os.environ | {"TERM": "xterm", "NO_COLOR": no_color}
    if not no_color:
        del env["NO_COLOR"]
    subprocess.run(
        [*COMMAND, *GRIPPER], stdout=subprocess.DEVNULL, stderr=terminal, env=env, check=True
    )
    shown = os.read(reader, 2**16)
    os.close(reader), os.close(terminal)
    assert (b"36m" in shown) == (not no_color)


def test_help_version_and_completion():
    assert "oxidd 0." in command("--version").stdout
    assert all(
        title in command("solve", "--help").stdout for title in ("Limits:", "Search:", "Examples:")
    )
    for words, wanted in (
        ("bddplan exp", "explore"),
        ("bddplan p.pddl --time", "--time-limit"),
        ("bddplan dom", "file,"),
    ):
        index = str(len(words.split()) - 1)
        env = {"_BDDPLAN_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": index}
        assert wanted in command(env=env).stdout


def test_start_up_loads_nothing_heavy():
    code = "import sys, bddplan.cli.commands, bddplan.cli.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"rich", "tarski", "clingo", "oxidd", "numpy", "matplotlib"}.intersection(loaded)


def test_the_summary_fits_80_columns():
    summary, _ = command(*bundled("sliding-puzzle", "p02")).stderr.split("there is no plan")
    assert max(map(len, summary.splitlines())) <= 80


def test_repeatable_runs_agree_whatever_the_cores_and_the_memory(generated):
    def run(*flags, seed):
        files = generated("logistics", 6)
        result = command_json(*files, "--repeatable", *flags, env={"PYTHONHASHSEED": seed})
        layers = [(x["direction"], x["states"], x["nodes"]) for x in result["stats"]["layers"]]
        return result["plan"], layers, result["stats"]["transition_nodes"]

    assert run(seed="1") == run("--threads=1", "--memory-limit=2G", seed="2")
