"""Batches on a Dask cluster that listens on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

import bddplan
from bddplan.batch import cluster as on_cluster
from bddplan.batch.tasks import BatchTask
from bddplan.worker import machine
from tests.batch.stored import outcomes, whole_lines
from tests.running import COMMAND, command


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Cluster:
    def __init__(self, folder):
        self.started, self._folder, self._file = [], folder, folder / "address"

    def start(self, arguments, **settings):
        self.started.append(subprocess.Popen(arguments, **settings))
        return self.started[-1]

    def _dask(self, *arguments, **settings):
        flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        flags += ["--scheduler-file", self._file]
        words = [sys.executable, "-m", "dask", *arguments, *flags]
        return self.start(words, cwd=self._folder, **settings)

    def scheduler(self, **settings):
        self._dask("scheduler", "--port", "0", **settings)
        wait_for(lambda: self._file.exists() and self._file.read_text())
        return json.loads(self._file.read_text())["address"]

    def worker(self):
        return psutil.Process(self._dask("worker", "--nthreads", "1", "--no-nanny").pid)


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    cluster = Cluster(tmp_path / "elsewhere")
    yield cluster
    for process in cluster.started:
        process.kill()
        process.wait()


def test_a_cluster_survives_a_killed_worker(cluster, suite, expected, tmp_path):
    output = tmp_path / "out"
    for number in range(10):
        shutil.copy(suite / "gripper/p04.pddl", suite / f"gripper/q{number}.pddl")
        expected.append((f"gripper/q{number}.pddl", "solved", 11))
    address, victim, _ = cluster.scheduler(), cluster.worker(), cluster.worker()
    arguments = [*COMMAND, "batch", "suite", "-o", output, "--scheduler", address]
    batch = cluster.start(arguments, cwd=tmp_path)
    wait_for(lambda: whole_lines(output) and victim.children())
    victim.kill()
    assert batch.wait(90) == 0
    assert outcomes(output) == sorted(expected)


def test_ctrl_c_frees_the_worker(cluster, generated):
    domain, problem = generated("hanoi", 30)
    shutil.copy(domain, problem.with_name("domain.pddl"))
    address, worker = cluster.scheduler(), cluster.worker()
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    batch = cluster.start([*COMMAND, "batch", problem, "--scheduler", address], preexec_fn=heed)
    wait_for(lambda: any(child.cpu_times().user > 1 for child in worker.children()))
    batch.send_signal(signal.SIGINT)
    assert batch.wait(90) == 130
    wait_for(lambda: not worker.children())


def test_a_scheduler_without_bddplan_is_named(cluster, suite, tmp_path):
    (tmp_path / "bddplan.py").write_text("raise ModuleNotFoundError('No module named bddplan')")
    address = cluster.scheduler(env=os.environ | {"PYTHONPATH": str(tmp_path)})
    run = command("batch", suite, "--scheduler", address)
    assert (run.returncode, "Traceback" in run.stderr) == (2, False)
    assert "need this version of bddplan" in run.stderr


def test_a_task_gets_its_share_of_the_workers_memory(suite, monkeypatch):
    from distributed import LocalCluster

    shares = []
    monkeypatch.setattr(on_cluster, "run_task", lambda *arguments: shares.append(arguments[2]))
    monkeypatch.setattr(machine, "starting_memory", lambda: 10**12)
    task = BatchTask({}, None, None, None)
    settings = {"n_workers": 1, "threads_per_worker": 4, "memory_limit": 2 * 10**9}
    with LocalCluster(
        processes=False, dashboard_address=None, host="127.0.0.1", protocol="tcp", **settings
    ) as local:
        list(on_cluster.run_on_cluster([task], local.scheduler_address, None, None))
        # The client asks first, and then the worker.
        monkeypatch.setattr(on_cluster, "build_hash", iter(["ours", "theirs"]).__next__)
        with pytest.raises(bddplan.UsageError, match="with other code"):
            list(on_cluster.run_on_cluster([task], local.scheduler_address, None, None))
    assert shares == [425_000_000]
