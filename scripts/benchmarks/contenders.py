"""The programs that the benchmarks compare. Each runs as `bddplan batch --planner` runs one.

The peers are only ever started as programs: nothing of theirs is imported.
"""

import importlib.util
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bddplan import Options
from bddplan.batch.planners import STATUSES, run_planner
from bddplan.batch.programs import Job, run_program
from bddplan.formats.records import Record, from_json, to_record
from bddplan.pddl.files import MAX_BYTES, load_task
from bddplan.results import Outcome

# A run that improves plans stops by itself this much before the limit, to print its best.
PRINTING_SECONDS = 0.5
# The exit codes of a proof that there is no plan. 12 is SymK's exhausted search.
NO_PLAN = (10, 11, 12)
STATUS = STATUSES | {0: "solved"} | dict.fromkeys(NO_PLAN, "unsolvable")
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
# Each of these programs takes a domain, a problem and the file for its plan.
MIMIR = """
import pathlib, sys, pymimir
problem = pymimir.Problem(pymimir.Domain(sys.argv[1]), sys.argv[2], "lifted")
start = problem.get_initial_state()
if sys.argv[4] == "mimir":
    result = pymimir.astar_eager(problem, start, pymimir.BlindHeuristic(problem))
else:
    result = pymimir.gbfs_lazy(problem, start, pymimir.FFHeuristic(problem))
if result.status == "solved":
    pathlib.Path(sys.argv[3]).write_text("".join(f"{step}\\n" for step in result.solution))
"""
ARIES = """
import os, sys
from unified_planning.io import PDDLReader, PDDLWriter
from up_aries import Aries

os.environ["ARIES_UP_ASSUME_REALS_ARE_INTS"] = "true"  # It has no other way to take PDDL's numbers.
problem, aries = PDDLReader().parse_problem(*sys.argv[1:3]), Aries()
aries.skip_checks = True
for number, result in enumerate(aries.get_solutions(problem, timeout=float(sys.argv[4])), 1):
    if result.plan:
        PDDLWriter(problem).write_plan(result.plan, f"{sys.argv[3]}.{number}")
"""
# LPG numbers its files in a way of its own, and puts a bracket after each step.
LPG = """
import contextlib, pathlib, subprocess, sys
domain, problem, plan, seconds, program = sys.argv[1:]
with contextlib.suppress(subprocess.TimeoutExpired):
    task = ["-o", domain, "-f", problem, "-n", "1000", "-seed", "1", "-out", "lpg"]
    subprocess.run([program, *task], timeout=float(seconds), stdout=subprocess.DEVNULL)
for path in pathlib.Path().glob("lpg_*.SOL"):
    pathlib.Path(f"{plan}.{path.stem[4:]}").write_text(path.read_text().replace("])", "]"))
"""
DRIVERS = {"up_symk": "symk/fast-downward.py", "up_fast_downward": "downward/fast-downward.py"}
KAIROS = str(Path(sys.executable).with_name("kairos"))
SATISFICING = ("lama", "mimir-ff", "aries", "lpg")
TASK = ["{domain}", "{problem}"]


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
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        job = Job(command, folder, limits.seconds, limits.megabytes << 20, MAX_BYTES)
        with run_program(job) as ended:
            plans = {path.name: path.read_text() for path in folder.glob("sas_plan*")}
        status = ended.limit or STATUS.get(ended.code, "error")
        return Run(status, ended.seconds, ended.peak / 2**20, ended.output.decode(), plans)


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


def solve(planner: str, files: list[str], limits: Limits) -> Record:
    """A line of batch results. `planner` is a peer, or `bddplan` with any options."""
    if planner.split()[0] == "bddplan":
        return _ours(planner.split()[1:], files, limits)
    if planner == "symk-compiled":
        with tempfile.TemporaryDirectory() as folder:
            compiled = [f"{folder}/domain.pddl", f"{folder}/problem.pddl"]
            generous = Limits(COMPILING_SECONDS, limits.megabytes)
            if (
                measure([sys.executable, "-c", COMPILE, *files, *compiled], generous).status
                == "solved"
            ):
                return solve("symk", compiled, limits)
        return to_record(Outcome(status="unsupported"))
    options = Options(time_limit=limits.seconds, memory_limit=limits.megabytes << 20)
    record = run_planner(_command(planner, limits), load_task(*files), options)
    if planner == "kairos":
        return record | ({"status": "timeout"} if record["exit_code"] in (11, 14) else {})
    if planner == "lmcut" and record["status"] == "unsupported":
        return solve("blind", files, limits)
    if planner in ("enhsp", "aries") and record["status"] == "error":
        return record | {"status": "unsupported"}
    # A batch believes no other planner's proof. A comparison of optimal planners has to.
    if record["status"] == "solved":
        return record | {"optimal": not planner.startswith(SATISFICING)}
    return record | ({"status": "unsolvable"} if record["exit_code"] in NO_PLAN else {})


def _command(peer: str, limits: Limits) -> list[str]:
    if peer == "kairos":
        return [
            KAIROS,
            *TASK,
            "--timeout",
            str(limits.seconds - PRINTING_SECONDS),
            "--output",
            "{plan}",
        ]
    python, seconds = [sys.executable, "-c"], str(limits.seconds - PRINTING_SECONDS)
    if peer.startswith("mimir"):
        return [*python, MIMIR, *TASK, "{plan}", peer]
    if peer == "aries":
        return [*python, ARIES, *TASK, "{plan}", seconds]
    if peer == "lpg":
        return [*python, LPG, *TASK, "{plan}", seconds, str(_folder("up_lpg") / "lpg")]
    if peer == "enhsp":
        jar = next(_folder("up_enhsp").rglob("enhsp.jar"))
        task = ["-o", "{domain}", "-f", "{problem}", "-planner", "opt-hrmax"]
        return ["java", f"-Xmx{limits.megabytes}m", "-jar", str(jar), *task]
    start = [*driver("up_symk" if peer == "symk" else "up_fast_downward"), "--plan-file", "{plan}"]
    if peer.startswith("lama"):
        return [*start, "--alias", peer, *TASK]
    return [*start, *TASK, "--search", "sym_bd()" if peer == "symk" else f"astar({peer}())"]


def _ours(options: list[str], files: list[str], limits: Limits) -> Record:
    if any(option.startswith(("--anytime", "--gap")) for option in options):
        options = [*options, f"--time-limit={limits.seconds - PRINTING_SECONDS}"]
    run = run_bddplan([*options, *files], limits)
    has_line = run.status != "timeout" and run.output
    record: Record = from_json(run.output) if has_line else to_record(Outcome(status="error"))
    record["stats"]["seconds"]["total"] = round(run.seconds, 3)
    record["stats"]["peak_memory_mb"] = round(run.megabytes)
    return record | {"status": run.status}
