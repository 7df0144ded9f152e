"""The checker's rules for preferences, budgets and rewards, on the problem as written."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import bddplan
from bddplan.checker import without_budget, without_preferences
from bddplan.checker.bounds import verify_bound
from bddplan.claims import FalseClaimError
from bddplan.listing.uniform_cost import listing_of
from bddplan.pddl.lifted import conjuncts
from bddplan.proofs import Listed, Question, WithoutBudget
from bddplan.semantics.graphs import States
from tests import comparisons
from tests.checker.test_faults_in_rewrites import task
from tests.generators import priced_tasks
from tests.running import examples

STORED = Path(__file__).parent / "format-1"


def question_of(files):
    problem = priced_tasks.sequential_problem(files)
    return Question(problem, problem.goal, False)


def no_tick():
    pass


@pytest.mark.parametrize("way", ["certificate", "floors"])
def test_random_tasks(way):
    seeds, compared = range(examples(0.12)), 0
    for seed in seeds:
        with comparisons.restless(seed % 2 == 0):
            compared += priced_tasks.compare(
                priced_tasks.priced_task(random.Random(f"{way}{seed}")), way
            )
    assert compared >= 0.9 * len(seeds)


def paths(question):
    """The steps of each path to a goal, with its cost."""
    graph = States(question, no_tick)
    due = [((), Fraction(0), node) for node, _ in graph.starts()]
    for steps, cost, node in due:
        if graph.is_goal(node):
            yield steps, cost
        due += [((*steps, step), cost + more, after) for step, more, after in graph.edges(node)]


def test_each_plan_keeps_its_cost_without_preferences_and_without_unread_numbers():
    compared = 0
    for seed in range(examples(0.6)):
        question = question_of(priced_tasks.priced_task(random.Random(seed)))
        found = [
            (tuple(step for step in steps if not step[0].startswith(":")), cost)
            for steps, cost in paths(without_preferences(question))
        ]
        assert sorted(found) == sorted(priced_tasks.every_plan(question.problem).items()), seed
        compared += bool(found and question.problem.penalties)
    assert compared >= examples(0.1)


def test_a_listed_state_may_have_numbers_that_the_task_lacks(tmp_path):
    """Without its penalties the task has no `:penalty`, of which the certificate speaks."""
    stored = STORED / "preferences-counted-listed"
    text = (stored / "task.pddl").read_text()
    (tmp_path / "task.pddl").write_text(f"{text[: text.index('(:metric')]})")
    record = json.loads((stored / "proof.json").read_text()) | {"plan": None, "cost": None}
    start = [record["proof"]["nodes"][0][0][0], [], []]
    start[0] = [n for n in start[0] if record["atoms"][n] != [":planning"]]
    start[1] = [[record["atoms"].index(["energy"]), "3"]]
    record["proof"]["nodes"].append([start, "0"])
    (tmp_path / "proof.json").write_text(json.dumps(record))
    verdict = bddplan.verify(tmp_path / "task.pddl", None, tmp_path / "proof.json")
    assert (verdict.verified, "neither listed" in verdict.message) == (False, True)


GO = {"go": ("", "(g)", 4)}


@pytest.mark.parametrize(
    ("budget", "is_exceeded"),
    [
        ("(< (total-cost) 4)", True),
        ("(>= 3 (total-cost))", True),
        ("(<= (total-cost) 4)", False),
        ("(>= 4 (total-cost))", False),
        ("(> (total-cost) 4)", False),
        ("(= (total-cost) 3)", False),
        ("(< (+ (total-cost) (x)) 3)", False),
    ],
)
def test_which_budgets_a_bound_rules_out(budget, is_exceeded):
    question = question_of(task(GO, f"(and (g) {budget})"))
    comparison = conjuncts(question.goal)[-1]
    _, listed = listing_of(without_budget(question, comparison), no_tick).run()
    proof = WithoutBudget(comparison, Fraction(4), listed)
    verify_bound(question, proof, Fraction(4), no_tick)
    if is_exceeded:
        verify_bound(question, proof, None, no_tick)
        schemas = tuple(x._replace(cost=Fraction(1)) for x in question.problem.schemas)
        question = question._replace(problem=replace(question.problem, schemas=schemas))
    with pytest.raises(FalseClaimError, match="may keep to the budget"):
        verify_bound(question, proof, None, no_tick)


def looping(condition):
    domain, problem = task({"trap": ("", "(p)", 0), "go": (condition, "(g)", 4)})
    gain = "(:action gain :precondition (p) :effect (increase (total-cost) -1))"
    return domain.replace("(:action", f"{gain} (:action", 1), problem.replace(
        "(g)", f"(and (g) {condition})"
    )


def test_a_gain_without_end_in_a_dead_end():
    files = looping("(not (p))")
    result, _ = comparisons.ask(files, comparisons.PROVE)
    assert (result.cost, result.certificate is not None) == (4, True)
    comparisons.assert_verified(files, result)


def test_a_gain_without_end_on_the_way_to_a_goal():
    question = question_of(looping(""))
    graph, nodes = States(question, no_tick), {}
    due = [node for node, _ in graph.starts()]
    for node in due:
        if node not in nodes:
            nodes[node] = Fraction(4 * graph.is_goal(node))
            due += [after for _, _, after in graph.edges(node)]
    with pytest.raises(FalseClaimError, match="too high a cost"):
        verify_bound(question, Listed(nodes), Fraction(4), no_tick)
