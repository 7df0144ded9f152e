"""A report is fair to each kind of planner."""

import json
import re
from pathlib import Path

import pytest

from bddplan.batch.report.figures import figures_of
from bddplan.batch.report.runs import read_runs
from bddplan.batch.report.scores import quality_score, time_score
from bddplan.batch.report.tables import tables_of
from tests.running import bundled, command

FORMAT_1 = Path(__file__).parent / "format-1.jsonl"
LIMIT = {"time_limit": 100}
OTHER = {"optimal": False, "options": LIMIT | {"planner": "other {problem}"}}


def line(task, cost, seconds, history=(), **keys):
    stats = {"seconds": {"total": seconds}, "history": history}
    status = "timeout" if cost is None else "solved"
    record = {"format": 1, "task": f"d/{task}", "status": status, "cost": cost, "stats": stats}
    return record | {"options": LIMIT} | keys


def runs_of(folder, **lines):
    for name, records in lines.items():
        (folder / f"{name}.jsonl").write_text("".join(json.dumps(x) + "\n" for x in records))
    return read_runs([folder / f"{name}.jsonl" for name in lines])


def rows_of(runs, title):
    """A bold cell ends in an exclamation mark."""
    (table,) = [table for table in tables_of(runs) if table.title == title]
    return {name.text: [x.text + "!" * x.is_best for x in cells] for name, *cells in table.rows}


@pytest.fixture
def runs(tmp_path):
    improved = [
        {"seconds": 0.5, "cost": None, "lower_bound": 1},
        {"seconds": 10, "cost": 9, "lower_bound": 1},
    ]
    ours = [line("a", 4, 0.5), line("b", 8, 100, improved, optimal=False), line("c", None, 100)]
    theirs = [
        line("a", 5, 100, first_plan_seconds=0.2, **OTHER),
        line("b", 2, 10, **OTHER),
        line("c", 7, 10, **OTHER),
    ]
    return runs_of(tmp_path, ours=ours, theirs=theirs)


def test_a_planner_without_proofs_gets_its_plans_counted(runs):
    assert rows_of(runs, "Summary") == {
        "tasks run": ["3", "3"],
        "plans found": ["2", "3!"],
        "proved optimal": ["1", "n/a"],
        "proved to have no plan": ["0", "n/a"],
        "quality score": ["1.25", "2.80!"],
        "time score": ["1.50", "2.00!"],
    }
    costs = {"d/a": ["*4!", "5"], "d/b": ["8", "2!"], "d/c": ["out of time", "7!"]}
    assert rows_of(runs, "Costs") == costs


def test_it_has_a_curve_and_is_compared_by_its_first_plans(runs):
    found, decided, seconds, costs = (figure.axes[0] for figure in figures_of(runs))
    rises = [list(curve.get_xdata()[1:-1]) for curve in found.lines]
    assert rises == [[0.5, 10], [0.2, 10, 10]]
    assert [label.get_text() for label in decided.get_legend().get_texts()] == ["ours"]
    assert seconds.collections[0].get_offsets().tolist() == [[0.2, 0.5], [10, 10], [10, 20]]
    assert costs.collections[0].get_offsets().tolist() == [[5, 4], [2, 8], [7, 16]]


@pytest.mark.parametrize(
    "difference", [{"options": {"shortest": True}}, {"hashes": {"domain": "x", "problem": "new"}}]
)
def test_costs_of_different_questions_are_not_compared(tmp_path, difference):
    hashes = {"domain": "x", "problem": "old"}
    runs = runs_of(tmp_path, a=[line("t", 9, 1, hashes=hashes)], b=[line("t", 3, 1, **difference)])
    assert rows_of(runs, "Summary")["quality score"] == ["0.00", "0.00"]
    assert rows_of(runs, "Costs") == {"d/t": ["*9", "*3"]}
    assert any("Left out: 1 task " in table.note for table in tables_of(runs))


def test_scores_stay_between_zero_and_one():
    pairs = [(0, 0), (3, 0), (-2, -4), (-4, -4), (10**400, 1), (None, 1)]
    assert [quality_score(*pair) for pair in pairs] == [1, 0, 0, 1, 0, 0]
    pairs = [(0, 1), (1, 1), (2, 1), (0.4, 0.5), (300, 300), (None, 300)]
    assert [time_score(*pair) for pair in pairs] == [1, 1, 0, 1, 0, 0]


def test_limits_and_machines_of_new_and_of_old_results(tmp_path):
    limits = "--time-limit", "1m", "--memory-limit", "500M", "--threads", "1"
    command("batch", bundled("hanoi", "p03")[1], *limits, "-o", tmp_path / "new.jsonl")
    rows = rows_of(read_runs([tmp_path / "new.jsonl", FORMAT_1]), "Limits and machines")
    assert [rows[name][0] for name in ("time limit", "memory limit")] == ["60 s", "500 MB"]
    assert rows["cores"][0].isdigit()
    assert rows["processor"][0] != rows["processor"][1] == "not recorded"


def test_each_kind_of_file(tmp_path):
    odd = tmp_path / "_$\\x$&.jsonl"
    odd.write_text(FORMAT_1.read_text())
    for name in ("r.pdf", "r.tex", "r.MD"):
        assert command("report", FORMAT_1, odd, "-o", tmp_path / name).returncode == 0
    pdf = (tmp_path / "r.pdf").read_bytes()
    assert (len(re.findall(rb"/Type /Page\b", pdf)), b"/Type3" in pdf) == (3, False)
    assert r"& \_\$\textbackslash{}x\$\& \\" in (tmp_path / "r.tex").read_text()
    assert r"| \_\$\\x\$\& |" in (tmp_path / "r.MD").read_text()
