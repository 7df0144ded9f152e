"""Statuses are true whatever the shell, the cluster or Python's start-up does."""

import io
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from bddplan.worker.channel import Unpickler
from bddplan.worker.child import Child
from tests.running import bundled, command, command_json
from tests.worker.test_limits import LONG_OPERATION

GRIPPER = bundled("gripper", "p02")


def under(kind, value):
    return {"preexec_fn": partial(resource.setrlimit, kind, (value, value))}


def test_a_worker_that_says_much_is_not_blocked():
    assert command_json(*GRIPPER, env={"PYTHONVERBOSE": "2"})["cost"] == 5


def test_what_is_printed_at_start_up_is_no_message(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\nos.write(1, b'one\\n\\x80two')\nprint('three', end='')"
    )
    run = command(*GRIPPER, env={"PYTHONPATH": str(tmp_path)}, errors="replace")
    assert (run.returncode, "; cost = 5" in run.stdout) == (0, True)


def test_a_limit_on_cpu_time_is_a_timeout():
    run = command(*LONG_OPERATION, "--memory-limit=3G", **under(resource.RLIMIT_CPU, 2))
    assert run.returncode == 23


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("megabytes", [1200, 3000])
def test_the_engine_fits_a_limit_on_address_space(generated, kind, megabytes):
    result = command_json(*generated("logistics", 6), **under(kind, megabytes * 2**20))
    assert result["status"] == "solved"


def test_old_plan_files_go_once_the_input_is_read(tmp_path):
    old = ["plan", "plan.1", "plan.2", "plan.7"]
    for name in old:
        (tmp_path / name).write_text("(wait)\n; cost = 1 (unit cost)\n")
    (tmp_path / "plan.2026").write_text("notes")
    assert command(GRIPPER[0], "missing.pddl", "--plan-file", tmp_path / "plan").returncode == 31
    assert len(list(tmp_path.iterdir())) == 5
    run = command(*bundled("sliding-puzzle", "p02"), "--plan-file", tmp_path / "plan")
    assert (run.returncode, [path.name for path in tmp_path.iterdir()]) == (11, ["plan.2026"])


def fake_python(tmp_path, monkeypatch, script):
    path = tmp_path / "python"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    monkeypatch.setattr("sys.executable", str(path))


def test_the_worker_behind_a_launcher_is_the_one_that_is_measured(tmp_path, monkeypatch):
    import sys

    import bddplan

    fake_python(tmp_path, monkeypatch, f'"{sys.executable}" "$@"; exit $?')
    options = bddplan.Options(memory_limit=10 * 2**20 + 48 * 2**20, time_limit=20)
    assert bddplan.solve(*bundled("blocksworld", "p08"), options).status == "memory"


def test_last_words_count_in_any_letter_case(tmp_path, monkeypatch):
    fake_python(tmp_path, monkeypatch, "echo Out of memory >&2; kill -ABRT $$")
    assert Child().cause_of_death().status == "memory"


@pytest.mark.parametrize("closed", [0, 2])
def test_a_closed_stream_does_not_become_the_workers_pipe(closed):
    run = command(*GRIPPER, preexec_fn=partial(os.close, closed))
    assert (run.returncode, "; cost = 5" in run.stdout) == (0, True)


def test_the_last_words_of_a_worker_that_cannot_load_are_heard(tmp_path):
    (tmp_path / "clingo.py").write_text("raise ImportError('a broken installation')")
    run = command(*GRIPPER, env={"PYTHONPATH": str(tmp_path)})
    assert (run.returncode, run.stdout) == (32, "")
    assert "a broken installation" in run.stderr
    assert "Traceback" not in run.stderr


def test_a_message_may_arrive_while_its_package_is_being_imported(tmp_path, monkeypatch):
    (package := tmp_path / "unhurried").mkdir()
    (package / "inner.py").write_text("import unhurried\nVALUE = unhurried.BASE + 1")
    (package / "__init__.py").write_text(
        "import time\ntime.sleep(0.3)\nBASE = 6\nfrom unhurried.inner import VALUE"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with ThreadPoolExecutor() as pool:
        other = pool.submit(__import__, "unhurried")
        while "unhurried" not in sys.modules:
            time.sleep(0.001)
        assert Unpickler(io.BytesIO(b"cunhurried.inner\nVALUE\n.")).load() == 7
        assert other.result().VALUE == 7


def test_a_worker_closes_what_is_open_without_trying_every_number(tmp_path):
    (tmp_path / "probe.py").write_text(
        "import os\ndef main():\n"
        "    os.write(1, str([n for n in range(300) if os.path.exists(f'/dev/fd/{n}')]).encode())"
    )
    script = (
        "import os; from bddplan.worker.forking import Forked\n"
        "os.dup2(1, 200); os.closerange = None\n"
        "print(Forked('probe', {}).stdout.read().decode())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"[0, 1, 2]\n"
