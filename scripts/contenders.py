"""The programs that the benchmark compares, and how one run of one is measured.

Every contender runs as a whole process tree under the same wall-clock and memory limit.
The peers are only ever started as programs: nothing of theirs is imported.
"""

import contextlib
import importlib.util
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

from bddplan.formats.records import from_json

# Often enough to see a peak, seldom enough to leave the cores to the contender.
SAMPLE_SECONDS = 0.1
# A run that improves plans stops by itself this much before the limit, to print its best.
PRINTING_SECONDS = 0.5
# Fast Downward's exit codes, which bddplan follows. 12 is SymK's exhausted search.
STATUS = {0: "solved", 10: "unsolvable", 11: "unsolvable", 12: "unsolvable", 20: "memory"}
STATUS |= {21: "timeout", 22: "memory", 23: "timeout", 34: "unsupported"}
# Compiling constraints away is not charged to the peer, unless it takes longer than this.
COMPILING_SECONDS = 60
COMPILE = """
import sys
from unified_planning.engines import CompilationKind
from unified_planning.engines.compilers import TrajectoryConstraintsRemover
from unified_planning.io import PDDLReader, PDDLWriter

remover, problem = TrajectoryConstraintsRemover(), PDDLReader().parse_problem(*sys.argv[1:3])
remover.skip_checks = True
compiled = remover.compile(problem, CompilationKind.TRAJECTORY_CONSTRAINTS_REMOVING)
writer = PDDLWriter(compiled.problem)
writer.write_domain(sys.argv[3])
writer.write_problem(sys.argv[4])
"""
DRIVERS = {"up_symk": "symk/fast-downward.py", "up_fast_downward": "downward/fast-downward.py"}


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: int


@dataclass(frozen=True)
class Run:
    """One finished process tree. `files` holds the plan files that it left."""

    status: str
    seconds: float
    megabytes: float
    output: str
    files: dict[str, str]


def measure(command: list[str], limits: Limits) -> Run:
    """Run a command in an empty folder. Memory is the peak of its processes' summed RSS."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
        )
        finished = threading.Event()
        peak, stopped = 0.0, ""

        def watch() -> None:
            nonlocal peak, stopped
            while not stopped and not finished.wait(SAMPLE_SECONDS):
                with contextlib.suppress(psutil.Error):
                    root = psutil.Process(process.pid)
                    tree = [root, *root.children(recursive=True)]
                    peak = max(peak, sum(p.memory_info().rss for p in tree) / 2**20)
                if peak > limits.megabytes:
                    stopped = "memory"
                elif time.perf_counter() - start > limits.seconds:
                    stopped = "timeout"
            if stopped:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

        watcher = threading.Thread(target=watch)
        watcher.start()
        _, code, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(code)
        finished.set()
        watcher.join()
        status = stopped or STATUS.get(process.returncode, "error")
        output.seek(0)
        return Run(
            "timeout" if seconds > limits.seconds else status,
            seconds,
            max(peak, usage.ru_maxrss / 1024),
            output.read(),
            {path.name: path.read_text() for path in Path(folder).glob("sas_plan*")},
        )


def driver(package: str) -> list[str]:
    """The command that starts a peer's `fast-downward.py`."""
    return [sys.executable, str(_folder(package) / DRIVERS[package])]


def _folder(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise SystemExit('The peers are missing. Install them with: pip install ".[peers]"')
    return Path(spec.origin).parent


def run_peer(package: str, search: str, files: list[str], limits: Limits) -> Run:
    return measure([*driver(package), *files, "--search", search], limits)


def run_bddplan(arguments: list[str], limits: Limits) -> Run:
    return measure([sys.executable, "-m", "bddplan", *arguments, "--json", "--quiet"], limits)


def _run_enhsp(files: list[str], limits: Limits) -> tuple[Run, list[str] | None]:
    jar = next(_folder("up_enhsp").rglob("enhsp.jar"))
    task = ["-o", files[0], "-f", files[1], "-planner", "opt-hrmax"]
    run = measure(["java", f"-Xmx{limits.megabytes}m", "-jar", str(jar), *task], limits)
    if run.status == "solved" and "Problem Solved" in run.output:
        return run, re.findall(r"^[\d.]+: (\(.*\))", run.output, re.MULTILINE)
    return replace(run, status="timeout" if run.status == "timeout" else "unsupported"), None


def _run_classical_peer(planner: str, files: list[str], limits: Limits) -> Run:
    if planner.startswith("lama"):
        return measure([*driver("up_fast_downward"), "--alias", planner, *files], limits)
    if planner == "symk-compiled":
        with tempfile.TemporaryDirectory() as folder:
            compiled = [f"{folder}/domain.pddl", f"{folder}/problem.pddl"]
            generous = Limits(COMPILING_SECONDS, limits.megabytes)
            run = measure([sys.executable, "-c", COMPILE, *files, *compiled], generous)
            return (
                run_peer("up_symk", "sym_bd()", compiled, limits)
                if run.status == "solved"
                else replace(run, status="unsupported")
            )
    if planner == "symk":
        return run_peer("up_symk", "sym_bd()", files, limits)
    run = run_peer("up_fast_downward", f"astar({planner}())", files, limits)
    if run.status == "unsupported":
        return run_peer("up_fast_downward", "astar(blind())", files, limits)
    return run


def solve(planner: str, files: list[str], limits: Limits) -> dict[str, Any]:
    """One result in the shape of `bddplan --json`.

    `planner` is a peer, or `bddplan` with any options.
    """
    result: dict[str, Any] = {"format": 1, "message": None, "stats": {"seconds": {}}}
    result |= {"cost": None, "length": None, "plan": None}
    if planner.split()[0] == "bddplan":
        options = planner.split()[1:]
        if any(option.startswith(("--anytime", "--gap")) for option in options):
            options.append(f"--time-limit={limits.seconds - PRINTING_SECONDS}")
        run = run_bddplan([*options, *files], limits)
        if run.status != "timeout" and run.output:
            result = from_json(run.output)
    elif planner == "enhsp":
        run, result["plan"] = _run_enhsp(files, limits)
    else:
        run = _run_classical_peer(planner, files, limits)
        costs = [re.search(r"; cost = (\d+)", text) for text in run.files.values()]
        if found := min(filter(None, costs), key=lambda cost: int(cost[1]), default=None):
            plan = [line for line in found.string.splitlines() if line.startswith("(")]
            result |= {"cost": int(found[1]), "length": len(plan), "plan": plan}
            if planner == "symk-compiled":
                result["plan"] = None  # Its actions are those of the compiled task.
            if planner.startswith("lama"):
                run, result["optimal"] = replace(run, status="solved"), False
    result["status"] = run.status
    result["stats"]["seconds"]["total"] = round(run.seconds, 3)
    result["stats"]["peak_memory_mb"] = round(run.megabytes)
    return result
