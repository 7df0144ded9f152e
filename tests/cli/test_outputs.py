"""No run destroys a file, opens one to others, loses an answer, or outlasts its time limit."""

import errno
import json
import os
import shlex
import shutil
import signal
import stat
import struct
import subprocess
import sys
from functools import partial

import pytest

import bddplan
from bddplan.formats.files import write_whole
from bddplan.formats.permissions import ACCESS_LIST
from tests.running import COMMAND, ROOT, bundled, command

GRIPPER = bundled("gripper", "p02")
OLD_PLAN = "(wait)\n; cost = 1 (unit cost)\n"


@pytest.fixture
def folder(tmp_path):
    for file in (*GRIPPER, ROOT / "tests/batch/format-1.jsonl"):
        shutil.copy(file, tmp_path)
    shutil.copy(GRIPPER[1], tmp_path / "other.pddl")
    (tmp_path / "link").symlink_to("domain.pddl")
    (tmp_path / "goals.1").write_text("(free left)\n(free right)\n")
    (tmp_path / "planner").write_text("#!/bin/sh\n")
    (tmp_path / "planner").chmod(0o755)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def shell(line, folder):
    """`bddplan LINE`, with the redirections that it holds."""
    script = f"exec {shlex.join(COMMAND)} {line}"
    return subprocess.run(
        ["bash", "-c", script], cwd=folder, capture_output=True, text=True, timeout=60, check=False
    )


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("p02.pddl --plan-file domain.pddl", "also an input"),
        ("policy p02.pddl --dot link", "also an input"),
        ("domain.pddl p02.pddl --goals - --plan-file goals.1 --dot x < goals.1", "also an input"),
        ("p02.pddl --goals goals.1 --plan-file goals", "also an input"),
        ("p02.pddl --plan-file other.pddl", "holds PDDL"),
        ("p02.pddl --plan-file x --certificate ./x", "different files"),
        ("p02.pddl -k 2 --plan-file x --plan-file y", "only once"),
        ("p02.pddl --goal '(and)' --goal '(or)' --plan-file x --dot x.2", "different files"),
        ("p02.pddl --certificate goals.1 >> goals.1", "standard output"),
        ("batch p02.pddl --csv domain.pddl", "also an input"),
        ("batch p02.pddl --planner './planner {problem}' --junit planner", "also an input"),
        ("batch p02.pddl --csv format-1.jsonl", "results of a batch"),
        ("batch p02.pddl --certificates . -o p02.pddl.json", "different files"),
        ("batch p02.pddl --certificates x -o x", "different files"),
        ("batch p02.pddl --goal '(free left)' --goal '(free right)'", "--goal only once"),
        ("count p02.pddl --goal '(free left)' --goal '(free right)'", "--goal only once"),
        ("report format-1.jsonl -o domain.pddl", "holds PDDL"),
        ("report - -o format-1.jsonl < format-1.jsonl", "also an input"),
        ("report /dev/zero", "input limit"),
        ("batch p02.pddl --baseline /dev/zero", "input limit"),
    ],
)
def test_it_is_refused_before_any_work(folder, line, phrase):
    before, run = contents(folder), shell(line, folder)
    assert (run.returncode, run.stdout) == (2 if "once" in phrase else 31, "")
    assert phrase in run.stderr
    assert contents(folder) == before


def test_the_api_overwrites_no_input(folder):
    for given in [str(folder / "p02.pddl")], [str(folder / "link"), GRIPPER[1]]:
        with pytest.raises(bddplan.InvalidInputError, match="also an input"):
            bddplan.solve(*given, certificate=folder / "domain.pddl")


def test_outputs_may_share_a_device(folder):
    assert shell("p02.pddl --plan-file /dev/null --dot /dev/null", folder).returncode == 0


@pytest.mark.parametrize(
    ("flags", "name"),
    [("--plan-file x", "x"), ("--plan-file x -k 2", "x.2"), ("--certificate x", "x")],
)
def test_a_private_file_stays_private(tmp_path, flags, name):
    (tmp_path / name).write_text(OLD_PLAN)
    (tmp_path / name).chmod(0o600)
    assert command(*GRIPPER, *flags.split(), cwd=tmp_path, umask=0o022).returncode == 0
    assert (tmp_path / name).read_text() != OLD_PLAN
    assert stat.S_IMODE((tmp_path / name).stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("first", "mode", "new_mode"),
    [("x", 0o600, 0o600), ("x.1", 0o640, 0o640), ("x.1", 0o666, 0o644)],
)
def test_a_new_plan_file_is_as_private_as_the_first(tmp_path, first, mode, new_mode):
    (tmp_path / first).write_text(OLD_PLAN)
    (tmp_path / first).chmod(mode)
    command(*GRIPPER, "--plan-file=x", "-k2", cwd=tmp_path, umask=0o022)
    assert stat.S_IMODE((tmp_path / "x.2").stat().st_mode) == new_mode


def test_a_new_file_follows_the_umask(tmp_path):
    command(*GRIPPER, "--plan-file", tmp_path / "x", umask=0o027)
    assert stat.S_IMODE((tmp_path / "x").stat().st_mode) == 0o640


def test_an_access_list_is_kept(tmp_path):
    (path := tmp_path / "x").touch()
    # The owner and user 4242 may read it, and its group may not.
    entries = [(0x01, 6, -1), (0x02, 4, 4242), (0x04, 0, -1), (0x10, 4, -1), (0x20, 0, -1)]
    access_list = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *x) for x in entries)
    try:
        os.setxattr(path, ACCESS_LIST, access_list)
    except OSError as error:
        pytest.skip(f"no access lists here: {errno.errorcode[error.errno]}")
    write_whole(path, "new")
    assert os.getxattr(path, ACCESS_LIST) == access_list


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ([*GRIPPER], "plan"),
        ([*GRIPPER, "--anytime"], "plan"),
        ([*GRIPPER, "-k", 2], "plans"),
        (["policy", *GRIPPER], "policy"),
    ],
)
def test_an_answer_is_printed_though_its_file_fails(tmp_path, arguments, key):
    run = command(*arguments, "--json", "--plan-file", tmp_path / ("x" * 300))
    assert (run.returncode, "cannot write" in run.stderr) == (31, True)
    assert json.loads(run.stdout)[key]


def test_one_failed_file_costs_no_other(tmp_path):
    run = command(*GRIPPER, "--dot", "/dev/full", "--certificate", tmp_path / "proof")
    assert (run.returncode, (tmp_path / "proof").exists()) == (31, True)
    run = command("batch", GRIPPER[1], "--csv", "/dev/full", "--junit", tmp_path / "junit")
    assert (run.returncode, (tmp_path / "junit").exists()) == (31, True)


def test_the_time_limit_ends_a_chart(tmp_path):
    script = (
        "import time; from bddplan.formats import plots; from bddplan.cli.main import main\n"
        "plots.rendered = lambda *_: time.sleep(60); main()"
    )
    arguments = [sys.executable, "-c", script, *GRIPPER, "--plot=x.svg", "--time-limit=1"]
    run = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, "x.svg was not written: the time limit" in run.stderr) == (23, True)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("p02.pddl --plan-file plans/pipe", 23),
        ("validate p02.pddl --plans plans", 1),
        ("batch p02.pddl --baseline plans/pipe", 23),
        ("batch p02.pddl --csv plans/pipe", 23),
    ],
)
def test_the_time_limit_holds_on_a_pipe(folder, line, code):
    (folder / "plans").mkdir()
    os.mkfifo(folder / "plans/pipe")
    run = shell(f"{line} --time-limit 1", folder)
    assert (run.returncode, "time limit" in run.stdout + run.stderr) == (code, True)


def test_the_time_limit_holds_on_a_pipe_for_a_certificate(folder):
    os.mkfifo(pipe := folder / "p02.pddl.json")
    run = shell("batch p02.pddl --certificates . --time-limit 2", folder)
    assert (run.returncode, "not written within the time limit" in run.stderr) == (23, True)
    with pytest.raises(bddplan.LimitError, match="certificate"):
        bddplan.solve(*GRIPPER, bddplan.Options(time_limit=2), certificate=pipe)
    assert pipe.read_bytes().startswith(b"{")


def test_the_time_limit_holds_while_a_model_waits_for_a_pipe():
    reader, writer = os.pipe()
    with os.fdopen(reader), os.fdopen(writer, "w"), pytest.raises(bddplan.LimitError):
        bddplan.Model(GRIPPER[0], f"/dev/fd/{reader}", bddplan.Options(time_limit=0.1))


@pytest.mark.parametrize("module", ["bddplan.cli", "gc", "bddplan.worker.channel", "click"])
def test_ctrl_c_during_start_up(tmp_path, module):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\n"
        "def interrupt(event, arguments):\n"
        f"    if event == 'import' and arguments[0] == {module!r}:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(interrupt)\n"
    )
    run = command(
        *GRIPPER,
        env={"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )
    assert (run.returncode, run.stderr) == (130, "")


def test_a_duration_of_400_digits_is_planned_drawn_and_validated(tmp_path):
    (task := tmp_path / "task.pddl").write_text(
        f"""(define (domain d) (:predicates (p) (g))
          (:durative-action a :duration (= ?duration {10**400}) :effect (at end (p)))
          (:durative-action b :duration (= ?duration 2) :condition (at start (p))
            :effect (at end (g))))
        (define (problem p) (:domain d) (:goal (g)))"""
    )
    run = command(task, "--plot", tmp_path / "x.svg", "--plan-file", tmp_path / "plan", "--json")
    assert (run.returncode, json.loads(run.stdout)["cost"]) == (0, 10**400 + 2)
    assert "1e400" in (tmp_path / "x.svg").read_text()
    assert command("validate", task, tmp_path / "plan").returncode == 0
