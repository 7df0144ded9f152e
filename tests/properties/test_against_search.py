import random
from itertools import combinations

import pytest

from bddplan import checker
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import ALWAYS, Literal, join
from bddplan.pddl.properties import Property, read_properties
from bddplan.pddl.reader import read_problem
from bddplan.proofs import Question
from bddplan.semantics.graphs import States
from tests import model_comparisons as models
from tests import timed_reference
from tests.generators import changes
from tests.generators.timed_tasks import ATOMS, timed_task
from tests.running import examples


@pytest.mark.parametrize("method", models.METHODS)
def test_verdicts_and_traces(method):
    seeds = range(examples(0.06))
    found = [x for seed in seeds for x in models.compare_test(random.Random(seed), method)]
    assert {True, False} <= {verdict.holds for verdict in found}


def test_induction_proves_only_what_is_true():
    proved = 0
    for seed in range(examples(0.12)):
        rng = random.Random(seed)
        files, graph = models.small_task(rng, models.CERTAIN + models.UNCERTAIN)
        problem = graph.problem
        guesses = [
            read_properties(problem, models.check_of(kind, changes.formula(rng, problem)), str)[0]
            for kind in ["always", "never"] * 10
        ]
        for number in checker.inductive(problem, guesses, lambda: None):
            assert graph.expected(guesses[number])[0], (*files, guesses[number])
            proved += 1
    assert proved


def passed_by_schedules(task):
    """The atoms of the states that schedules on a coarse grid pass, all of whose steps end."""
    first = (task.init, task.level), (), 0
    sources, due = {first: []}, [first]
    for node in due:
        state, running, point = node
        timed = tuple(timed_reference._timed(task, point / timed_reference.FINE))
        for after, left, *_ in timed_reference._ways(task.acts, state, running, timed):
            later = after, left, point + 1
            if len(left) < 3 and point < 12 and (later in sources or len(sources) < 300):
                due += [later] * (later not in sources)
                sources.setdefault(later, []).append(node)
    finished = [node for node in sources if not node[1]]
    for node in finished:
        finished += [source for source in sources[node] if source not in finished]
    return {state[0] for state, *_ in finished}


def reached_without_time(untimed):
    """None if the states are many."""
    graph = States(Question(untimed.problem, ALWAYS, True), lambda: None)
    nodes = {node for node, _ in graph.starts()}
    due = list(nodes)
    for node in due:
        due += (new := {after for *_, after in graph.edges(node)} - nodes)
        if len(nodes := nodes | new) > 200:
            return None
    worlds = [graph.dynamics.world(node.state) for node in nodes]
    proper = [world for world in worlds if world.holds(untimed.proper, {})]
    atoms = [name for name in untimed.problem.predicates if ";" not in name]
    return {frozenset(atom for atom in atoms if world.has((atom,))) for world in proper}


def test_proofs_about_overlap_leave_out_no_state_of_a_schedule():
    compared = 0
    for seed in range(examples(0.1)):
        task = timed_task(random.Random(seed))
        files = [from_text("task", text) for text in task.files()]
        problem = read_problem(*files, lambda _: None, Dialect(any_metric=True))
        passed = passed_by_schedules(task)
        pairs = list(combinations([Literal(x, (), y) for x in ATOMS for y in (True, False)], 2))
        guesses = [Property("never", join(True, list(pair))) for pair in pairs]
        for number in checker.inductive(problem, guesses, lambda: None):
            has = [all((x.predicate in y) == x.positive for x in pairs[number]) for y in passed]
            assert not any(has), task
        untimed = checker.without_time(problem) if problem.is_timed else None
        if untimed and (reached := reached_without_time(untimed)):
            assert passed <= reached, task
            compared += 1
    assert compared
