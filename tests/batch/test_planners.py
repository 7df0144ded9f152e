"""Another planner's plans are judged, never believed, and nothing of it outlives its limit."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from bddplan.batch.programs import Job, run_program
from tests.running import COMMAND, bundled, command

GRIPPER = bundled("gripper", "p02")


def line_of(tmp_path, script, *flags, problem=GRIPPER[1]):
    (tmp_path / "my planner.py").write_text(f"import subprocess, sys, time\n{script}")
    planner = shlex.join([sys.executable, str(tmp_path / "my planner.py")])
    planner += " {domain} {problem}" + " {plan}" * ("argv[3]" in script)
    command("batch", problem, "--planner", planner, "-o", tmp_path / "out.jsonl", *flags)
    return json.loads((tmp_path / "out.jsonl").read_text().splitlines()[-1])


@pytest.mark.parametrize("sink", ["None", "open(sys.argv[3], 'w')"])
def test_a_plan_is_judged_and_never_proved(tmp_path, sink):
    folder = tmp_path / "a $(touch x); {plan}"
    folder.mkdir()
    _, problem = (shutil.copy(file, folder) for file in GRIPPER)
    script = f"subprocess.run([*{COMMAND}, *sys.argv[1:3]], stdout={sink})"
    line = line_of(tmp_path, script, problem=problem)
    assert (line["status"], line["cost"], line["optimal"]) == ("solved", 5, False)


@pytest.mark.parametrize(
    ("script", "phrase"),
    [("print('(move rooma roomb)')", "its plan is invalid"), ("sys.exit(11)", "code 11")],
)
def test_a_wrong_plan_or_a_claim_is_an_error(tmp_path, script, phrase):
    line = line_of(tmp_path, script)
    assert (line["status"], phrase in line["message"]) == ("error", True)


@pytest.mark.parametrize(("first", "seconds"), [("plan", 0), ("plan[:22]", None)])
def test_the_first_plan_file_counts_for_time_only_if_it_is_valid(tmp_path, first, seconds):
    plan = command(*GRIPPER).stdout
    script = (
        f"import os, pathlib\nplan, name = {plan!r}, sys.argv[3]\n"
        f"pathlib.Path(name + '.1').write_text({first}); os.utime(name + '.1', (1, 1))\n"
        "pathlib.Path(name + '.2').write_text(plan)"
    )
    line = line_of(tmp_path, script)
    assert (line["cost"], line.get("first_plan_seconds")) == (5, seconds)


def test_a_limit_ends_the_whole_group(tmp_path):
    script = (
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])\n"
        f"print(child.pid, file=open({str(tmp_path / 'pid')!r}, 'w'), flush=True)\ntime.sleep(60)"
    )
    assert line_of(tmp_path, script, "--time-limit", 2)["status"] == "timeout"
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGTERM])
def test_nothing_outlives_a_killed_batch(tmp_path, sent):
    notes, script = tmp_path / "notes", tmp_path / "planner"
    # The second process leaves its parent and its session at once.
    script.write_text(
        f"(setsid sleep 60 & echo $! $$ $PWD > {notes}.tmp)\nmv {notes}.tmp {notes}\nexec sleep 60"
    )
    arguments = [*COMMAND, "batch", GRIPPER[1], "--planner", f"sh {script} {{problem}}"]
    with subprocess.Popen(arguments, start_new_session=True) as batch:
        while not notes.exists():
            assert batch.poll() is None
            time.sleep(0.02)
        os.killpg(batch.pid, sent)
    *pids, scratch = notes.read_text().split()
    deadline = time.monotonic() + 30
    while Path(scratch).exists() or not all(is_gone(int(pid)) for pid in pids):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_only_the_end_of_a_flood_of_output_is_kept(tmp_path):
    script = (
        "for _ in range(2): print('.' * 2**20), print('.' * 2**20, file=sys.stderr)\n"
        "import os\nassert sum(map(os.path.getsize, os.listdir())) < 2**20\n"
        f"sys.stdout.flush()\nsubprocess.run([*{COMMAND}, *sys.argv[1:3]])"
    )
    assert line_of(tmp_path, script)["cost"] == 5
    (tmp_path / "scratch").mkdir()
    with run_program(Job(["seq", "1000000"], tmp_path / "scratch", 60, 2**30, 15)) as ended:
        assert ended.output == b"999999\n1000000\n"


def test_the_memory_limit_holds(tmp_path):
    script = "held = b'x' * 300_000_000\ntime.sleep(60)"
    assert line_of(tmp_path, script, "--memory-limit", "200M")["status"] == "memory"


def test_the_report_says_how_the_runs_differ(tmp_path):
    line_of(tmp_path, "sys.exit(1)")
    command("batch", GRIPPER[1], "--shortest", "-o", tmp_path / "own.jsonl")
    command("report", tmp_path / "own.jsonl", tmp_path / "out.jsonl", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "<td>shortest" in page.partition("The runs differ in these")[2]
    assert "my planner.py" in page
