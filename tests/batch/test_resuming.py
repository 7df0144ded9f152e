"""A batch resumes only from lines that still hold, and never trades an answer for a timeout."""

import contextlib
import json
import shutil
import stat
import subprocess
import time

import psutil
import pytest

from bddplan.batch.lines import read_rows
from bddplan.batch.resuming import better_of, may_improve
from bddplan.errors import InvalidInputError
from bddplan.pddl.files import MAX_BYTES
from tests.batch.stored import outcomes
from tests.running import COMMAND, bundled, command

PROBLEM = bundled("gripper", "p02")[1]


def runs_again(output, *flags):
    return bool(command("batch", PROBLEM, "-o", output, "--json", *flags).stdout)


def line(status, cost=None, options=(), **more):
    stats = {"seconds": {"total": 1}}
    return {
        "task": "t",
        "status": status,
        "cost": cost,
        "stats": stats,
        "options": dict(options),
    } | more


@pytest.mark.parametrize("key", ["version", "build"])
def test_a_line_of_other_code_is_replaced_and_the_file_stays_private(tmp_path, key):
    output = tmp_path / "out"
    assert runs_again(output)
    output.write_text(json.dumps(json.loads(output.read_text()) | {key: "0.1.0", "cost": 9}))
    output.chmod(0o600)
    assert runs_again(output)
    assert outcomes(output) == [("p02.pddl", "solved", 5)]
    assert stat.S_IMODE(output.stat().st_mode) == 0o600


def test_a_changed_planner_runs_again(tmp_path):
    (script := tmp_path / "planner").write_text("exit 23")
    again = [runs_again(tmp_path / "out", "--planner", f"sh {script} {{problem}}") for _ in "12"]
    script.write_text("exit 22")
    again.append(runs_again(tmp_path / "out", "--planner", f"sh {script} {{problem}}"))
    assert again == [True, False, True]


def test_a_lost_or_changed_certificate_is_made_again(tmp_path):
    arguments, proof = (tmp_path / "out", "--certificates", tmp_path), tmp_path / "p02.pddl.json"
    assert [runs_again(*arguments), runs_again(*arguments)] == [True, False]
    for spoil in proof.unlink, lambda: proof.write_text("{}"):
        spoil()
        assert runs_again(*arguments)
    assert command("verify", PROBLEM, proof).returncode == 0


def test_a_folder_of_certificates_may_move(tmp_path):
    assert runs_again(tmp_path / "out", "--certificates", tmp_path / "old")
    (tmp_path / "old").rename(tmp_path / "new")
    assert not runs_again(tmp_path / "out", "--certificates", f"{tmp_path}/new/")
    assert runs_again(tmp_path / "out", "--certificates", tmp_path / "old")


def test_a_task_whose_worker_was_killed_runs_again(tmp_path, generated):
    domain, problem = generated("hanoi", 30)
    shutil.copy(domain, tmp_path)
    output = tmp_path / "out"
    arguments = [*COMMAND, "batch", problem, "-o", output, "--paper", "--time-limit=60", "--json"]
    for _ in range(2):
        with subprocess.Popen(arguments, stdout=subprocess.PIPE) as batch:
            while batch.poll() is None:
                with contextlib.suppress(psutil.NoSuchProcess):
                    for worker in psutil.Process(batch.pid).children():
                        worker.kill()
                time.sleep(0.05)
            assert json.loads(batch.stdout.read())["status"] == "memory"


def test_a_shorter_limit_keeps_the_answers(tmp_path):
    assert runs_again(tmp_path / "out", "--time-limit=60")
    assert not runs_again(tmp_path / "out", "--time-limit=0.001", "--memory-limit=1M")
    assert outcomes(tmp_path / "out") == [("p02.pddl", "solved", 5)]


def test_a_longer_limit_tries_again(tmp_path):
    assert runs_again(tmp_path / "out", "--time-limit=0.002")
    assert not runs_again(tmp_path / "out", "--time-limit=0.001")
    assert runs_again(tmp_path / "out")
    assert outcomes(tmp_path / "out") == [("p02.pddl", "solved", 5)]


@pytest.mark.parametrize(
    ("stored", "limits", "again"),
    [
        (line("memory", options={"memory_limit": 5}), {"memory_limit": 6}, True),
        (line("memory", options={"memory_limit": 5}), {"memory_limit": 4}, False),
        (line("memory", options={"memory_limit": 5}), {}, True),
        (line("memory"), {}, False),
        (line("solved", 5, {"time_limit": 1}), {}, False),
        (line("solved", 5, {"time_limit": 1}, optimal=False), {}, True),
        (line("solved", 5, {"time_limit": 1}, limit="timeout"), {}, True),
    ],
)
def test_what_other_limits_may_improve(stored, limits, again):
    assert may_improve(stored, {"options": limits}) == again


def test_a_retry_that_learns_less_is_dropped():
    stored = line("solved", 5, optimal=False)
    for worse in line("memory"), line("solved", 6, optimal=False):
        assert better_of(stored, worse) is stored
    for kept in line("solved", 5), line("solved", 4, optimal=False), line("error"):
        assert better_of(stored, kept) is kept


def test_a_huge_file_of_something_else_is_refused_unread(tmp_path):
    with (tmp_path / "out").open("wb") as file:
        file.truncate(2 * MAX_BYTES)
    with pytest.raises(InvalidInputError, match="not a line of batch results"):
        read_rows(tmp_path / "out")


@pytest.mark.parametrize(
    ("more", "less"),
    [
        ({"status": "timeout", "lower_bound": 20}, {"lower_bound": None}),
        ({"status": "timeout", "plans": [{}, {}]}, {"plans": [{}]}),
        ({"status": "solved", "cost": 30, "optimal": False, "lower_bound": 20}, {"lower_bound": 3}),
    ],
)
def test_less_time_with_more_memory_loses_no_bound_and_no_plans(more, less):
    stored = line(**more, options={"time_limit": 300})
    brief = line(**more | less, options={"time_limit": 1, "memory_limit": 2**32})
    assert better_of(stored, brief) is stored
    longer = line(**more | less, options={"time_limit": 301})
    assert better_of(stored, longer) is longer
