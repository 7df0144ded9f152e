"""The two readers are each other's second opinion."""

import subprocess
import sys

import pytest
from hypothesis import given

import bddplan
from bddplan.batch.discovery import find_problems
from bddplan.pddl.files import load_task
from bddplan.task import atom_of
from tests import comparisons
from tests.generators.tight_tasks import tight_tasks
from tests.running import DOMAINS, bundled, command, command_json, ground_task


def by_name(task, kept):
    """The task in words, without the atoms that the other reader has found unreachable."""

    def formula(f):
        if isinstance(f, int):
            return f >= 0, task.atoms[atom_of(f)]
        return f.conjunctive, frozenset(map(formula, f.parts))

    def effects(action):
        return {
            (formula(condition), adds, task.atoms[fluent])
            for condition, *changes in action.all_effects()
            for adds, fluents in zip((True, False), changes, strict=True)
            for fluent in fluents
        }

    actions = {a.name: (a.cost, formula(a.precondition), effects(a)) for a in task.actions}
    initial = {task.atoms[f] for f in task.fluents if f in task.initial}
    return {name: actions[name] for name in kept}, initial, formula(task.goal), task.cost_unit


def compare(problem):
    """Whether Tarski takes the task. If so, the two ground tasks must be the same."""
    files = load_task(problem, None)
    try:
        theirs = ground_task(files, reader="tarski")
    except bddplan.UnsupportedError:
        return False
    ours = ground_task(files)
    names = {action.name for action in ours.actions}
    assert {action.name for action in theirs.actions} == names, problem
    assert by_name(theirs, names) == by_name(ours, names), problem
    return True


def test_bundled_domains():
    entries = find_problems([DOMAINS])
    taken = {entry.domain for entry in entries if compare(entry.problem)}
    assert taken >= {"gripper", "blocksworld", "briefcase"}


@pytest.mark.parametrize("suite", ["aips98", "ipc"])
def test_competition_domains(competitions, suite):
    smallest = {}
    for entry in find_problems([competitions / suite]):
        if "additional-notes" not in entry.name:
            smallest.setdefault(entry.domain, entry.problem)
    assert sum(map(compare, smallest.values())) >= len(smallest) // 2


@given(tight_tasks.filter(lambda task: not task.strata))
def test_random_tasks_are_solved_or_refused(task):
    try:
        comparisons.solve(task, reader="tarski")
    except bddplan.UnsupportedError as error:
        assert "--reader own" in str(error)


def test_who_reads():
    def stats(task, *flags):
        found = command_json(*bundled(*task), *flags)["stats"]
        return found["reader"], found["transition_nodes"], [x["nodes"] for x in found["layers"]]

    gripper = ("gripper", "p04")
    assert stats(gripper)[0] == stats(("briefcase", "p03"), "--paper")[0] == "own"
    assert stats(gripper, "--paper") == ("tarski", *stats(gripper, "--paper", "--reader=own")[1:])


def test_what_tarski_cannot_take_names_the_other_reader():
    run = command(*bundled("power-grid", "p03"), "--reader=tarski")
    assert (run.returncode, "--reader own" in run.stderr) == (34, True)


def test_the_api_takes_a_tarski_problem():
    from tarski.io import PDDLReader

    reader = PDDLReader(raise_on_error=True, strict_with_requirements=False)
    problem = reader.read_problem(*map(str, bundled("gripper", "p02")))
    result = bddplan.solve(problem)
    assert bddplan.validate(*bundled("gripper", "p02"), result.plan).cost == 5
    assert bddplan.solve(problem, goal="(at ball1 roomb)").cost == 3
    assert bddplan.count(problem).count == 8


def test_the_default_never_imports_tarski():
    code = (
        "import sys; from tests.running import ask, bundled\n"
        "ask(bundled('briefcase', 'p03')); print('tarski' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=DOMAINS.parent) == b"False\n"
