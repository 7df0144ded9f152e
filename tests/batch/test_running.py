"""A batch gives one line for each task, whatever happens to it."""

import json
import random
import resource
import shutil
import subprocess
import time

import pytest

from bddplan.batch.discovery import find_problems
from bddplan.batch.local import share_cores
from bddplan.batch.store import Store
from bddplan.worker import machine
from tests.batch.stored import outcomes, whole_lines
from tests.running import COMMAND, command


def test_one_line_for_each_task(suite, expected, tmp_path):
    run = command("batch", suite, "--output", tmp_path / "out")
    assert (run.returncode, outcomes(tmp_path / "out")) == (0, expected)
    assert ["all", "6", "4", "1", "1"] in [line.split()[:5] for line in run.stderr.splitlines()]


@pytest.mark.parametrize("seed", range(3))
def test_kills_at_random_moments_lose_and_repeat_nothing(suite, expected, tmp_path, seed):
    rng, output = random.Random(seed), tmp_path / "out"
    for _ in range(4):
        before = whole_lines(output)
        with subprocess.Popen([*COMMAND, "batch", suite, "-o", output, "-q"]) as process:
            time.sleep(rng.uniform(0.1, 1.0))
            process.kill()
        assert whole_lines(output).startswith(before)
    before = whole_lines(output)
    assert command("batch", suite, "-o", output).returncode == 0
    assert output.read_bytes().startswith(before)
    assert outcomes(output) == expected


def test_a_torn_line_is_dropped_and_a_changed_task_is_run_again(suite, expected, tmp_path):
    output = tmp_path / "out"
    command("batch", suite, "-o", output)
    output.write_bytes(output.read_bytes()[:-40])
    assert command("batch", suite, "-o", output, "--json").stdout.count("\n") == 1
    assert outcomes(output) == expected
    shutil.copy(suite / "gripper/p02.pddl", suite / "gripper/p04.pddl")
    assert command_tasks(suite, output) == ["gripper/p04.pddl"]
    assert [cost for _, _, cost in outcomes(output)] == [8, None, 5, 5, 7, None]
    assert len(command_tasks(suite, output, "--shortest")) == len(outcomes(output)) == 6
    assert command_tasks(suite, output, "--shortest", "--jobs=1") == []


def command_tasks(suite, output, *flags):
    lines = command("batch", suite, "-o", output, "--json", *flags).stdout.splitlines()
    return [json.loads(line)["task"] for line in lines]


@pytest.mark.parametrize(
    "content", ["my notes", "my\nnotes\n", '{"a": 1}\n', '{"format": 1}', '{"format": 2}\n']
)
def test_a_file_that_holds_something_else_is_refused(suite, tmp_path, content):
    (tmp_path / "out").write_text(content)
    assert command("batch", suite, "-o", tmp_path / "out").returncode == 31
    assert (tmp_path / "out").read_text() == content


def test_a_second_run_on_the_same_file_is_refused(suite, tmp_path):
    with Store(tmp_path / "out"):
        run = command("batch", suite, "-o", tmp_path / "out")
    assert (run.returncode, "another batch" in run.stderr) == (31, True)


def test_a_full_disk_leaves_whole_lines(suite, expected, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    run = command(
        "batch",
        suite,
        "-o",
        tmp_path / "out",
        preexec_fn=small_disk,
        env={"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (run.returncode, "cannot write" in run.stderr) == (31, True)
    assert set() < set(outcomes(tmp_path / "out")) < set(expected)


def test_a_limit_is_a_line(suite, tmp_path):
    assert (
        command("batch", suite / "hanoi", "-o", tmp_path / "out", "--memory-limit=5M").returncode
        == 0
    )
    assert outcomes(tmp_path / "out") == [("instances/instance-1.pddl", "memory", None)]


def test_equal_names_under_two_paths_are_told_apart(suite):
    names = [
        entry.name for entry in find_problems([suite / "hanoi", suite / "puzzle", suite / "hanoi"])
    ]
    assert names == ["hanoi/instances/instance-1.pddl", "puzzle/instances/instance-1.pddl"]


@pytest.mark.parametrize(
    ("jobs", "threads", "shared"),
    [(None, None, (8, 1)), (2, None, (2, 4)), (None, 3, (2, 3)), (4, 4, (4, 2)), (20, 1, (8, 1))],
)
def test_cores_are_not_oversubscribed(monkeypatch, jobs, threads, shared):
    monkeypatch.setattr(machine, "cores", lambda: 8)
    assert share_cores(jobs, threads) == shared
