"""Whole files as people paste or half remember them, each with what must be said of it."""

import csv
from pathlib import Path

import pytest

from bddplan.cli.streams import EXIT_CODES
from bddplan.worker.requests import Check, Solve
from tests.running import ask

CASES = Path(__file__).parent.parent / "sloppy"
with (CASES / "expected.tsv").open() as table:
    EXPECTED = list(csv.DictReader(table, delimiter="\t"))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["case"])
def test_case(case):
    files = CASES / case["case"] / "domain.pddl", CASES / case["case"] / "problem.pddl"
    is_check = case["options"] == "check"
    outcome, _ = ask(files, Check() if is_check else Solve())
    told = " ".join(item.text for item in (outcome.findings if is_check else outcome.causes))
    assert (EXIT_CODES[outcome.status] or int(bool(told))) == int(case["exit"])
    assert [phrase for phrase in case["message_holds"].split("|") if phrase not in told] == []
