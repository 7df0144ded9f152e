"""Repeats the experiments of Hölldobler and Störr (2000). It prints tables and writes plots.

    python scripts/paper.py --output results [--aips98 FOLDER] [EXPERIMENT...]

The plots need the `plot` extra, and the experiment `gripper` also the `peers` extra.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from benchmarks import contenders
from benchmarks.tables import markdown
from generate import problem_text

from bddplan.batch.lines import read_rows
from bddplan.formats import plots
from bddplan.formats.records import Record, from_json

DOMAINS = Path(__file__).resolve().parent.parent / "domains"
# Each with the paper's node counts, lexical and sorted.
TABLE_1 = {
    "Gripper, 20 balls": (DOMAINS / "paper-gripper" / "p20.pddl", 217_409, 3_087),
    "Blocksworld, 8 blocks": (DOMAINS / "paper-blocksworld" / "p08.pddl", 206_995, 23_373),
    "get-paid": (DOMAINS / "paper-get-paid" / "get-paid.pddl", 25_633, 38_367),
}
SEARCHED = {
    "Gripper, 20 balls": DOMAINS / "gripper" / "p20.pddl",
    "Blocksworld, 8 blocks": DOMAINS / "blocksworld" / "p08.pddl",
    "Logistics, 6 parcels": DOMAINS / "logistics" / "p06.pddl",
}
UNIVERSAL = {
    "Gripper, 4 balls": DOMAINS / "gripper" / "p04.pddl",
    "Gripper, 20 balls": DOMAINS / "gripper" / "p20.pddl",
    "Hanoi, 8 discs": DOMAINS / "hanoi" / "p08.pddl",
    "Blocksworld, 6 blocks": DOMAINS / "blocksworld" / "p06.pddl",
    "Logistics, 4 parcels": DOMAINS / "logistics" / "p04.pddl",
}
THRESHOLDS = ["0", "100", "1000", "10000", "100000", "none"]
FRONTIERS = ["layer", "reached", "simplified"]
BALLS = [4, 8, 12, 16, 20, 24, 28, 32, 36, 42]
PLANNERS = ["bddplan", "bddplan --paper", "symk", "lmcut"]
COVERAGE_LIMITS = ["--time-limit", "10", "--memory-limit", "4G", "--threads", "1"]
MEGABYTES = 4096


class Experiments:
    def __init__(self, output: Path, aips98: Path | None, seconds: float) -> None:
        self._output, self._aips98, self._seconds = output, aips98, seconds

    def _run(self, problem: Path, *flags: str) -> Record:
        """It stops at its own limits, so that an unfinished run still has its statistics."""
        limits = [f"--time-limit={self._seconds}", f"--memory-limit={MEGABYTES}M", "--threads=1"]
        outer = contenders.Limits(2 * self._seconds + 5, 2 * MEGABYTES)
        run = contenders.run_bddplan([str(problem), "--paper", *limits, *flags], outer)
        record: Record = from_json(run.output)
        return record

    def orders(self) -> str:
        rows = [["nodes of the single relation", "lexical", "paper", "sort", "paper"]]
        for name, (problem, *published) in TABLE_1.items():
            rows.append([name])
            for order, theirs in zip(("lexical", "sort"), published, strict=True):
                record = self._run(problem, "--order", order, "--partition-threshold", "none")
                rows[-1] += [_relation(record), f"{theirs:,}"]
        return markdown(rows)

    def thresholds(self) -> str:
        problems = dict(SEARCHED)
        if self._aips98:
            mprime = self._aips98 / "mystery-prime-round-1-strips" / "instances" / "instance-1.pddl"
            problems |= {"Mprime 1": mprime} if mprime.exists() else {}
        rows = [["seconds / nodes at threshold", *THRESHOLDS]]
        figure, (times, sizes) = plots.new_figure(2)
        for name, problem in problems.items():
            records = [self._run(problem, "--partition-threshold", limit) for limit in THRESHOLDS]
            rows.append([name, *[f"{_cell(record)} / {_relation(record)}" for record in records]])
            times.plot(THRESHOLDS, list(map(_search_seconds, records)), "o-", label=name)
            nodes = [record["stats"]["transition_nodes"] or float("nan") for record in records]
            sizes.plot(THRESHOLDS, nodes, "o-")
        plots.log_scale(times, "y")
        plots.log_scale(sizes, "y")
        times.set(xlabel="partition threshold", title="Seconds to build and search")
        sizes.set(xlabel="partition threshold", title="Nodes of all parts")
        figure.legend(loc="outside lower center", ncols=len(problems), frameon=False)
        (self._output / "thresholds.svg").write_bytes(plots.rendered(figure, "svg"))
        return markdown(rows)

    def frontiers(self) -> str:
        rows = [["seconds", *FRONTIERS]]
        for name, problem in SEARCHED.items():
            rows.append([name, *[_cell(self._run(problem, "--frontier", x)) for x in FRONTIERS]])
        return markdown(rows)

    def universal(self) -> str:
        """Whole processes. The policy's time includes its rules and their check."""
        limits = contenders.Limits(self._seconds, MEGABYTES)
        rows = [["", "one plan, seconds", "universal, seconds", "ratio", "rules"]]
        for name, problem in UNIVERSAL.items():
            plan = contenders.run_bddplan([str(problem), "--paper"], limits)
            table = contenders.run_bddplan(["policy", str(problem), "--universal"], limits)
            cells = [table.status, "", ""]
            if table.status == "solved":
                rules = len(from_json(table.output)["policy"])
                cells = [
                    f"{table.seconds:.2f}",
                    f"{table.seconds / plan.seconds:.1f}",
                    f"{rules:,}",
                ]
            rows.append([name, f"{plan.seconds:.2f}", *cells])
        return markdown(rows)

    def gripper(self) -> str:
        """A planner that has failed is not tried on larger problems."""
        limits = contenders.Limits(self._seconds, MEGABYTES)
        problem, rows = self._output / "gripper.pddl", [["seconds for balls", *map(str, BALLS)]]
        figure, (axes,) = plots.new_figure(width=7)
        for planner in PLANNERS:
            seconds: list[float] = []
            ending = []
            for balls in BALLS:
                problem.write_text(problem_text("gripper", balls))
                files = [str(DOMAINS / "gripper" / "domain.pddl"), str(problem)]
                record = contenders.solve(planner, files, limits)
                if record["status"] != "solved":
                    ending = [record["status"], *["not tried"] * (len(BALLS) - len(seconds) - 1)]
                    break
                seconds.append(record["stats"]["seconds"]["total"])
            rows.append([planner, *[f"{second:.2f}" for second in seconds], *ending])
            axes.plot(BALLS[: len(seconds)], seconds, "o-", label=planner)
        problem.unlink()
        plots.log_scale(axes, "y")
        axes.set(xlabel="balls", ylabel="seconds", title="Gripper, whole processes")
        axes.legend(frameon=False)
        (self._output / "gripper.svg").write_bytes(plots.rendered(figure, "svg"))
        return markdown(rows)

    def coverage(self) -> str:
        """A batch, which resumes from the output folder."""
        if self._aips98 is None:
            return "Not run: it needs --aips98."
        results = self._output / "aips98-paper.jsonl"
        batch = ["batch", str(self._aips98), "--output", str(results), "--paper", *COVERAGE_LIMITS]
        subprocess.run([sys.executable, "-m", "bddplan", *batch], check=True)
        run = [row for row in read_rows(results).values() if row.status != "invalid"]
        classes = sorted({row.domain for row in run})
        rows = [["class", "tasks", "`--paper`"]]
        for title, chosen in [*[(name, [name]) for name in classes], ("**all**", classes)]:
            decided = [row.decided for row in run if row.domain in chosen]
            rows.append([title, str(len(decided)), str(sum(decided))])
        return markdown(rows)


def _search_seconds(record: Record) -> float:
    solved = record["status"] == "solved"
    return float(record["stats"]["seconds"]["search"]) if solved else float("nan")


def _cell(record: Record) -> str:
    return f"{_search_seconds(record):.2f}" if record["status"] == "solved" else record["status"]


def _relation(record: Record) -> str:
    nodes = record["stats"]["transition_nodes"]
    return f"{nodes:,}" if nodes else "not built"


EXPERIMENTS: Mapping[str, Callable[[Experiments], str]] = {
    name: getattr(Experiments, name)
    for name in ("orders", "thresholds", "frontiers", "universal", "gripper", "coverage")
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "experiments", nargs="*", help=f"any of {', '.join(EXPERIMENTS)}; all by default"
    )
    parser.add_argument("--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--aips98", type=Path, metavar="FOLDER", help="the files of 1998")
    parser.add_argument("--time-limit", type=float, default=20, metavar="SECONDS")
    arguments = parser.parse_args()
    if unknown := set(arguments.experiments) - set(EXPERIMENTS):
        parser.error(f"no such experiment: {', '.join(sorted(unknown))}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    aips98 = arguments.aips98 and arguments.aips98.resolve()
    experiments = Experiments(arguments.output.resolve(), aips98, arguments.time_limit)
    for name in arguments.experiments or EXPERIMENTS:
        print(f"## {name}\n\n{EXPERIMENTS[name](experiments)}", flush=True)


if __name__ == "__main__":
    main()
