"""Small inputs that planners get wrong, each with its right outcome."""

import csv
from pathlib import Path

import pytest

from tests.running import command, command_json

CASES = Path(__file__).parent.parent / "cases"
with (CASES / "expected.tsv").open() as table:
    EXPECTED = list(csv.DictReader(table, delimiter="\t"))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["case"])
def test_case(case):
    folder = CASES / case["case"]
    files = folder / "domain.pddl", folder / "problem.pddl"
    run = command(*case["options"].split(), *files, "--quiet")
    assert run.returncode == int(case["exit"])
    if case["cost"]:
        assert run.stdout.splitlines()[-1].startswith(f"; cost = {case['cost']} (")
    else:
        assert run.stdout.startswith("(when") if run.returncode == 0 else run.stdout == ""
    for phrase in case["message_holds"].split("|"):
        assert phrase in run.stderr.lower()
    assert "Traceback" not in run.stderr


LISTS = CASES.parent / "lists"
with (LISTS / "expected.tsv").open() as table:
    COUNTS = list(csv.DictReader(table, delimiter="\t"))


@pytest.mark.parametrize("case", COUNTS, ids=lambda case: case["case"])
def test_states_are_those_of_the_task_as_written(case):
    found = command_json(*case["options"].split(), LISTS / case["case"] / "problem.pddl")[
        case["key"]
    ]
    assert (len(found) if isinstance(found, list) else found) == int(case["count"])
