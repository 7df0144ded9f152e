"""The published competition files. They are not part of this project."""

import csv
import random

import pytest

from bddplan.batch.discovery import find_problems
from bddplan.pddl.files import find_domain, load_task
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.reader import read_problem
from bddplan.task import atom_of
from bddplan.worker.requests import Solve
from tests.running import ask, command_json, ground_task


def aips(competitions, variant, number):
    return competitions / "aips98" / variant / "instances" / f"instance-{number}.pddl"


@pytest.mark.parametrize("suite", ["aips98", "ipc"])
def test_every_problem_is_read(competitions, suite):
    entries = [e for e in find_problems([competitions / suite]) if "additional-notes" not in e.name]
    assert len(entries) >= 200
    for entry in entries:
        assert read_problem(*load_task(entry.problem, None), lambda _: None).schemas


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


def holds(formula, facts):
    if isinstance(formula, int):
        return (atom_of(formula) in facts) == (formula >= 0)
    return (all if formula.conjunctive else any)(holds(part, facts) for part in formula.parts)


def random_walk(task, steps, rng):
    """The last state and the cost, on the ground task before any analysis."""
    state, cost = set(task.initial), 0
    for _ in range(steps):
        facts = set(state)
        for stratum in task.strata:
            while new := {h for h, body in stratum.items() if holds(body, facts)} - facts:
                facts |= new
        if applicable := [action for action in task.actions if holds(action.precondition, facts)]:
            action = rng.choice(applicable)
            fired = [effect for effect in action.all_effects() if holds(effect.condition, facts)]
            state -= {fluent for effect in fired for fluent in effect.deletes}
            state |= {fluent for effect in fired for fluent in effect.adds}
            cost += action.cost
    return state, task.real_cost(cost)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_end_of_a_random_walk_can_be_reached_for_no_more(competitions, seed):
    smallest, rng = {}, random.Random(seed)
    for entry in find_problems([competitions / "ipc"]):
        smallest.setdefault(entry.domain, load_task(entry.problem, None))
    for domain, files in smallest.items():
        task = ground_task(files)
        state, cost = random_walk(task, rng.randint(3, 8), rng)
        atoms = {fluent: atom_text(task.atoms[fluent]) for fluent in task.fluents}
        parts = [text if f in state else f"(not {text})" for f, text in atoms.items()]
        parts = parts if seed else [text for f, text in atoms.items() if f in state]
        result, _ = ask(files, Solve((f"(and {' '.join(parts)})",)), memory_limit=2**30)
        assert result.status == "solved", domain
        assert result.cost <= cost, domain
