"""Limits hold in every stage, and no process outlives the planner."""

import contextlib
import json
import os
import resource
import signal
import subprocess
import time
from functools import partial

import psutil
import pytest

import bddplan
from bddplan.options import parse_size
from bddplan.worker import machine
from bddplan.worker.child import Child
from tests.running import COMMAND, bundled, command, command_json

# Building this one relation is a few BDD operations that take minutes and gigabytes.
LONG_OPERATION = [
    *bundled("gripper", "p20"),
    "--paper",
    "--order=lexical",
    "--partition-threshold=none",
]


@pytest.fixture
def endless_grounding(tmp_path):
    objects = " ".join(f"o{number}" for number in range(100))
    (tmp_path / "task.pddl").write_text(
        "(define (domain d) (:predicates (p ?a ?b ?c ?d ?e))"
        " (:action a :parameters (?a ?b ?c ?d ?e) :effect (p ?a ?b ?c ?d ?e)))\n"
        f"(define (problem p) (:domain d) (:objects {objects}) (:goal (p o1 o1 o1 o1 o1)))"
    )
    return tmp_path / "task.pddl"


def test_time_limit_inside_an_operation(engine):
    run = command(
        *LONG_OPERATION, "--engine", engine, "--time-limit=2", "--memory-limit=2G", "--json"
    )
    result = json.loads(run.stdout)
    assert (run.returncode, result["status"], result["lower_bound"]) == (23, "timeout", 0)
    assert "no plan costs less than 0" in run.stderr


def test_a_limit_keeps_the_layers_and_the_bound(generated, engine):
    """A limit on CPU time can be short, since it leaves as much however busy the machine is."""
    limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (2, 2))
    files = generated("sliding-puzzle", 7)
    result = command_json(*files, "--paper", "--engine", engine, preexec_fn=limit)
    assert 0 < result["lower_bound"] <= result["stats"]["layers"][-1]["cost"] + 1


def test_memory_limit_inside_an_operation(engine):
    result = command_json(*LONG_OPERATION, "--engine", engine, "--memory-limit=200M")
    assert result["status"] == "memory"
    assert result["stats"]["peak_memory_mb"] <= 220


@pytest.mark.skipif(machine.cores() < 2, reason="one core has no helper")
def test_at_the_memory_limit_a_helper_makes_way(generated, monkeypatch):
    seen, survivors = set(), []

    def resident_bytes(child):
        seen.update(map(psutil.Process, child.helpers))
        return 2**50 * len(child.helpers)

    def note_survivors(_):
        survivors[:] = [x for x in seen if x.is_running() and x.status() != psutil.STATUS_ZOMBIE]

    monkeypatch.setattr(Child, "resident_bytes", resident_bytes)
    options = bddplan.Options(threads=2, without=("symmetry",), verify="always")
    result = bddplan.solve(*generated("gripper", 30), options, progress=note_survivors)
    assert (result.cost, result.verified, len(seen), survivors) == (89, True, 1, [])


@pytest.mark.parametrize(("limit", "code"), [("--time-limit=1", 23), ("--memory-limit=200M", 22)])
def test_limits_in_grounding(endless_grounding, limit, code):
    flags = "--without=lifted", "--without=narrowing", "--memory-limit=2G", limit
    assert command(endless_grounding, *flags).returncode == code


def test_time_limit_on_a_file_that_never_comes(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert (
        command(bundled("gripper", "p02")[0], tmp_path / "pipe", "--time-limit=0.5").returncode
        == 23
    )


def busy_worker(process):
    while True:
        for child in psutil.Process(process.pid).children():
            if child.cpu_times().user > 1:
                return child
        assert process.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_leaves_nothing_behind(engine, tmp_path, sent, code):
    flags = [
        "--engine",
        engine,
        "--plan-file",
        tmp_path / "plan",
        "--time-limit=60",
        "--memory-limit=2G",
    ]
    # A test run in the background inherits an ignored SIGINT.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    arguments = [*COMMAND, *LONG_OPERATION, *flags]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, preexec_fn=heed) as process:
        worker = busy_worker(process)
        process.send_signal(sent)
        said = process.stderr.read()
        assert (process.wait(), b"Traceback" in said) == (code, False)
        assert (b"no plan costs less than" in said) == (sent != signal.SIGKILL)
    deadline = time.monotonic() + 5
    with contextlib.suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                worker.kill()
                pytest.fail("the worker outlived the planner")
            time.sleep(0.02)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGABRT, 32), (signal.SIGKILL, 22)])
def test_a_dying_worker_is_an_outcome(sent, code):
    with subprocess.Popen(
        [*COMMAND, *LONG_OPERATION, "--time-limit=60", "--memory-limit=2G"]
    ) as process:
        busy_worker(process).send_signal(sent)
        assert process.wait() == code


def test_a_container_limit_is_respected(tmp_path, monkeypatch):
    files = {
        "memory.max": "1100",
        "memory.current": "300",
        "memory.stat": "anon 100\ninactive_file 200",
    }
    for name, content in (files | {"cpu.max": "100000 100000"}).items():
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(machine, "_control_groups", lambda _: [tmp_path])
    assert (machine.spare_memory(), machine.cores()) == (850, 1)


@pytest.mark.parametrize(
    ("text", "megabytes"), [("500M", 500), ("4G", 4096), ("1.5 GiB", 1536), ("64", 64)]
)
def test_sizes(text, megabytes):
    assert parse_size(text) == megabytes * 2**20
