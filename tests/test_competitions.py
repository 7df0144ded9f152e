"""The published competition files. They are not part of this project."""

import csv

import pytest

from bddplan.batch.discovery import find_problems
from bddplan.inputs import find_domain, load_task
from bddplan.pddl.reader import Reader
from tests.running import ask, command_json


def aips(competitions, variant, number):
    return competitions / "aips98" / variant / "instances" / f"instance-{number}.pddl"


@pytest.mark.parametrize("suite", ["aips98", "ipc"])
def test_every_problem_is_read(competitions, suite):
    entries = [e for e in find_problems([competitions / suite]) if "additional-notes" not in e.name]
    assert len(entries) >= 200
    for entry in entries:
        assert Reader(*load_task(entry.problem, None), lambda _: None).problem.schemas


@pytest.mark.parametrize("flags", [[], ["--paper"]])
@pytest.mark.parametrize("number", [1, 7, 20])
def test_gripper(competitions, engine, flags, number):
    problem = aips(competitions, "gripper-round-1-strips", number)
    assert command_json(problem, "--engine", engine, *flags)["length"] == 3 * (2 * number + 2) - 1


@pytest.mark.parametrize(
    ("variant", "length"),
    [
        ("assembly-round-1-adl", 28),
        ("grid-round-2-strips", 14),
        ("gripper-round-1-adl", 11),
        ("movie-round-1-adl", 7),
        ("movie-round-1-strips", 7),
        ("mystery-round-1-adl", 5),
        ("mystery-round-1-strips", 5),
        ("mystery-prime-round-1-adl", 5),
        ("mystery-prime-round-1-strips", 5),
    ],
)
def test_first_instances(competitions, variant, length):
    assert command_json(aips(competitions, variant, 1))["length"] == length


def test_easy_tasks_have_the_known_cost(competitions):
    with (competitions / "ipc" / "suite.tsv").open() as table:
        easy = [
            r for r in csv.DictReader(table, delimiter="\t") if float(r["symk_seconds"] or 9) < 1.5
        ]
    assert easy
    for row in easy:
        problem = competitions / "ipc" / row["domain"] / row["problem_file"]
        result, _ = ask((find_domain(problem), problem), memory_limit=2**30)
        assert str(result.cost if result.plan else result.status) == row["optimal_cost"], problem
