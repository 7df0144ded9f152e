"""A task that holds its actions as arrays is grounded and analysed like one that holds objects."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.mutexes import find_mutexes
from bddplan.analysis.passes import passes_over
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.checker import Audit
from bddplan.claims import Constants, Groups, Reachable
from bddplan.columns.table import ActionTable
from bddplan.task import Group, Table
from tests.explicit.test_kernels import any_tasks, run_as
from tests.generators.random_tasks import pddl_text
from tests.running import bundled, ground_task


def shape(formula):
    if isinstance(formula, int):
        return formula
    return formula.conjunctive, frozenset(map(shape, formula.parts))


def meaning(task):
    actions = [
        (
            a.name,
            a.cost,
            a.key,
            shape(a.precondition),
            [(shape(c), *x) for c, *x in a.all_effects()],
        )
        for a in task.actions
    ]
    return actions, task.fluents, task.cost_unit


def assert_alike(files):
    results = []
    for way in ("plain", "native"):
        with run_as(way):
            task = ground_task(files)
            analysed = analyse(task, Options().resolved(), Keep.ONE_PLAN, print)
        assert isinstance(task.actions, Table) == (way == "native") or not task.actions
        copy = pickle.loads(pickle.dumps(analysed.task))
        results.append((meaning(task), meaning(copy), list(analysed.groups)))
    assert results[0] == results[1]


@given(any_tasks)
def test_random_tasks(random_task):
    assert_alike(pddl_text(random_task))


@pytest.mark.parametrize("cost", ["(fare)", "(toll ?a ?b)", "(+ (toll ?b ?b) 1)", "(tip ?a)"])
@pytest.mark.parametrize(
    "static",
    [
        "(or (road ?a ?b) (and (= ?a x) (not (road ?b ?a))))",
        "(exists (?c) (and (road ?a ?c) (road ?c ?b)))",
        "(or (road ?a ?b) (forall (?c) (not (road ?c ?b))))",
        "(or (road ?a ?b) (at ?b))",
    ],
)
def test_static_conditions_and_costs_from_tables(static, cost):
    domain = f"""(define (domain d) (:constants x) (:predicates (at ?a) (road ?a ?b))
     (:functions (fare) (toll ?a ?b) (tip ?a) (total-cost))
     (:action go :parameters (?a ?b) :precondition (and (at ?a) {static})
      :effect (and (not (at ?a)) (at ?b) (increase (total-cost) {cost}))))"""
    tolls = [f"(= (toll {a} {b}) {ord(a) % 3 + ord(b) % 2})" for a in "wxyz" for b in "wxyz"]
    problem = f"""(define (problem p) (:domain d) (:objects w y z)
     (:init (at x) (road x y) (road y z) (road z y) (= (fare) 2.5) (= (tip x) 1) {" ".join(tolls)})
     (:goal (at z)) (:metric minimize (total-cost)))"""
    assert_alike((domain, problem))


@pytest.mark.parametrize("files", [("gripper", "p20"), ("blocksworld", "p08"), ("hanoi", "p05")])
def test_schemas_with_parameters(files):
    assert_alike(bundled(*files))


@given(any_tasks, st.data())
def test_the_audit_gives_one_verdict_on_any_claim(random_task, data):
    task = ground_task(pddl_text(random_task))
    if not task.fluents:
        return
    some = st.sets(st.sampled_from(task.fluents), min_size=1, max_size=3)
    wanted, kept = passes_over(task).relevant()
    dropped = data.draw(st.sets(st.sampled_from([*wanted, None]), max_size=1))
    left_out = data.draw(st.sets(st.sampled_from([*kept, None]), max_size=1))
    _, mutexes = find_mutexes(task, Audit(print))
    for claim in (
        Constants({fluent: fluent in task.initial for fluent in data.draw(some)}),
        passes_over(task).relevant()._replace(wanted=wanted - dropped, actions=kept - left_out),
        Groups([Group(tuple(data.draw(some)), exactly_one=True)]),
    ):
        verdicts = set()
        for form in (task, replace(task, actions=ActionTable.of(task.actions))):
            audit = Audit(print)
            assert audit.accepts(form, Reachable(mutexes.facts, mutexes.reachable, set()))
            verdicts.add(audit.proves(form, claim))
        assert len(verdicts) == 1
