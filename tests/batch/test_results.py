"""What is made of results: baselines, exports and the report."""

import csv
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from bddplan.batch.baseline import compare
from bddplan.batch.exports import to_csv
from bddplan.batch.lines import read_rows, row_of
from tests.running import ROOT, command

FORMAT_1 = ROOT / "tests" / "batch" / "format-1.jsonl"


def row(status="solved", cost=None, nodes=100, seconds=1, task="t", **more):
    stats = {"seconds": {"total": seconds}, "peak_nodes": nodes}
    return row_of({"task": task, "status": status, "cost": cost, "stats": stats, **more})


def unproved(cost, bound):
    return row(cost=cost, optimal=False, lower_bound=bound)


@pytest.mark.parametrize(
    ("old", "new", "tolerance", "verdict"),
    [
        (row(cost=5), row(cost=5, seconds=99, nodes=999), None, None),
        (row(cost=5), row(cost=4), None, "worse"),
        (row(cost=5), row("unsolvable"), None, "worse"),
        (row("unsolvable"), row(cost=5), None, "worse"),
        (row("unsolvable"), row("timeout"), None, "worse"),
        (row("timeout"), None, None, "worse"),
        (row("timeout"), row("memory"), None, None),
        (row("timeout"), row(cost=5), None, "better"),
        (None, row(cost=5), None, "better"),
        (None, row("timeout"), None, None),
        (None, row("invalid"), None, "worse"),
        (None, row("error"), None, "worse"),
        (None, row("unsupported"), None, "worse"),
        (row("timeout"), row("invalid"), None, "worse"),
        (row("invalid"), row("invalid"), None, None),
        (row(cost=5), row(cost=5, nodes=110), 10, None),
        (row(cost=5), row(cost=5, nodes=111), 10, "worse"),
        (unproved(7, 3), unproved(9, 2), None, None),
        (unproved(7, 3), row(cost=5), None, "better"),
        (row("timeout"), unproved(7, 3), None, "better"),
        (row(cost=5), unproved(5, 3), None, "worse"),
        (unproved(7, 3), row("timeout"), None, "worse"),
        (unproved(7, 3), row(cost=2), None, "worse"),
        (unproved(7, 3), unproved(9, 8), None, "worse"),
        (unproved(7, 3), row("unsolvable"), None, "worse"),
    ],
)
def test_what_is_a_regression(old, new, tolerance, verdict):
    worse, better = compare({"t": old} if old else {}, {"t": new} if new else {}, tolerance)
    assert (bool(worse), bool(better)) == (verdict == "worse", verdict == "better")


def test_a_false_verdict_in_a_baseline_is_named():
    worse, _ = compare({"t": row("unsolvable")}, {"t": row(cost=5)}, None)
    assert "now has a checked plan" in worse["t"]


def test_a_baseline_of_format_1(suite, tmp_path):
    assert command("batch", suite, "--baseline", FORMAT_1).returncode == 0
    shutil.move(suite / "gripper/p02.pddl", suite / "gripper/p04.pddl")
    run = command(
        "batch",
        suite,
        "--baseline",
        FORMAT_1,
        "--junit",
        tmp_path / "j.xml",
        "--csv",
        tmp_path / "r.csv",
    )
    assert run.returncode == 1
    assert "gripper/p04.pddl: was solved at cost 11, now solved at cost 5" in run.stderr
    junit = ElementTree.parse(tmp_path / "j.xml")
    failed = {case.get("name") for case in junit.findall(".//testcase[failure]")}
    assert failed == {"gripper/p02.pddl", "gripper/p04.pddl"}
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as table:
        assert [line["cost"] for line in csv.DictReader(table)] == ["8", "", "5", "7", ""]


def test_a_broken_new_task_fails_only_against_a_baseline(suite, tmp_path):
    folder, baseline, junit = suite / "courier", tmp_path / "baseline", tmp_path / "junit"
    command("batch", folder, "-o", baseline)
    (folder / "new.pddl").write_text("(define (problem")
    assert command("batch", folder).returncode == 0
    run = command("batch", folder, "--baseline", baseline, "--junit", junit)
    assert (run.returncode, "regression: new.pddl: new, invalid" in run.stderr) == (1, True)
    assert ElementTree.parse(junit).find(".//testcase[error]").get("name") == "new.pddl"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_results_however_they_were_saved(tmp_path, encoding):
    (tmp_path / "saved").write_text(FORMAT_1.read_text() + "\n", encoding, newline="\r\n")
    assert read_rows(tmp_path / "saved") == read_rows(FORMAT_1)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@x", " =1", "\t=1"])
def test_a_name_never_becomes_a_formula(name):
    _, line = csv.reader(to_csv({name: row(cost=1, task=name)}).splitlines())
    assert line[0].startswith("'")


def test_the_report_in_a_browser(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    name = "<img src=x onerror=\"document.title='hit'\">$\\x$"
    odd = tmp_path / "_$\\x$<b>.jsonl"
    odd.write_text(FORMAT_1.read_text().replace("gripper", json.dumps(name)[1:-1]))
    page = tmp_path / "report.html"
    assert command("report", FORMAT_1, odd, "-o", page).returncode == 0
    probe = "document.body.dataset.drawn = [...document.images].map(i => i.naturalWidth > 0)"
    page.write_text(page.read_text() + f"<script>onload = () => {{ {probe} }}</script>")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" if os.geteuid() == 0 else ""
    arguments = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    dom = subprocess.run(arguments, capture_output=True, text=True, timeout=90, check=True).stdout
    assert re.search('data-drawn="true(,true)+"', dom)
    assert "<title>bddplan report</title>" in dom
    assert "<summary>&lt;img src=x" in dom
    assert dom.count("<polyline") >= 10
