"""Smaller problems keep the cheapest plan, and the checker accepts no claim that would lose it."""

import random
from fractions import Fraction
from functools import cache

import pytest

from bddplan import Options, checker
from bddplan.claims import FalseClaimError, Helpful, Restriction, Surplus
from bddplan.narrowing.classes import Census, interchangeable, surplus_for
from bddplan.narrowing.parts import ever_larger
from bddplan.narrowing.relevance import helpful_instances
from bddplan.narrowing.restricting import lean, restricted, without_surplus
from bddplan.proofs import Question
from bddplan.questions import parts, plan
from bddplan.questions.answers import Planner
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.worker.requests import Brief, Solve
from tests.generators.timed_tasks import timed_task
from tests.generators.wide_tasks import OBJECTS, WideTask, cheapest
from tests.running import examples
from tests.timed_comparisons import scheduled, timed_inquiry


@cache
def tasks():
    return [WideTask(random.Random(seed)) for seed in range(examples(0.4))]


def checked(task, helpful, surplus=None):
    """The checker's smaller problem, or None if it refuses."""
    try:
        question = Question(task.problem, task.problem.goal, False)
        return checker.narrowed(question, helpful, surplus).problem
    except FalseClaimError:
        return None


def test_the_planners_claims_are_accepted_and_keep_the_cost():
    narrower = spare = 0
    for task in tasks():
        problem, helpful = task.problem, helpful_instances(task.problem)
        classes = interchangeable(Census(problem))
        surplus = task.cost and surplus_for(problem, classes, Fraction(task.cost), False)
        fewer = [without_surplus(problem, surplus)] if surplus else []
        own = lean(restricted(problem, helpful.restrictions, *fewer))
        assert cheapest(own) == (True, task.cost)
        assert cheapest(checked(task, helpful, surplus or None)) == (True, task.cost)
        narrower, spare = narrower + any(helpful.restrictions), spare + bool(surplus)
    assert narrower > len(tasks()) / 2
    assert spare > len(tasks()) / 10


def test_the_helpful_instances_keep_the_best_schedule():
    compared = 0
    for seed in range(examples(0.6)):
        whole = timed_inquiry(timed_task(random.Random(seed)).files())
        helpful = helpful_instances(whole.problem)
        try:
            checker.narrowed(whole.question, helpful, None)
        except FalseClaimError as refusal:
            assert "is left out" not in str(refusal)
            continue
        if any(helpful.restrictions):
            smaller = Reading(whole.run, restricted(whole.problem, helpful.restrictions))
            one, other = scheduled(whole), scheduled(Inquiry(smaller, whole.goal))
            if one.is_settled() and other.is_settled():
                assert one.race.ceiling == other.race.ceiling
                compared += 1
    assert compared >= examples(0.05)


def false_claims(task, rng):
    """Each leaves out a little more than the planner would."""
    helpful = helpful_instances(task.problem)
    for number, schema in enumerate(task.problem.schemas):
        restrictions, gone = list(helpful.restrictions), rng.choice(OBJECTS)
        pairs = frozenset((x, y) for x in OBJECTS for y in OBJECTS if rng.random() < 0.7)
        options = [Restriction((), frozenset())]
        options += [Restriction((0,), frozenset((name,) for name in OBJECTS if name != gone))]
        options += [Restriction((0, 1), pairs)] * (len(schema.parameters) == 2)
        for more in options:
            restrictions[number] = [*helpful.restrictions[number], more]
            yield Helpful(list(restrictions)), None
    for kept in (0, 1, 2) * bool(task.cost):
        members = rng.sample(OBJECTS[1:], rng.randint(2, 5))
        yield helpful, Surplus([members], [kept], Fraction(task.cost))


def test_the_checker_refuses_each_claim_that_loses_the_cheapest_plan():
    harmful = 0
    for seed, task in enumerate(tasks()):
        for helpful, surplus in false_claims(task, random.Random(seed)):
            fewer = [without_surplus(task.problem, surplus)] if surplus else []
            if checked(task, helpful, surplus) is not None or harmful < 10:
                smaller = restricted(task.problem, helpful.restrictions, *fewer)
                if cheapest(smaller, most=100) != (True, task.cost):
                    harmful += 1
                    assert checked(task, helpful, surplus) is None
    assert harmful == 10


def test_a_guessed_part_has_no_cheaper_plan_than_the_whole():
    solved = 0
    for task in tasks():
        census, helpful = Census(task.problem), helpful_instances(task.problem)
        guesses = ever_larger(census, interchangeable(census), helpful.restrictions)
        costs = [cost for part in guesses if (cost := cheapest(part, most=60)[1]) is not None]
        assert all(cost >= task.cost for cost in costs)
        solved += bool(costs)
    assert solved > len(tasks()) / 2


@pytest.mark.parametrize("quick", [False, True])
def test_whole_runs_by_way_of_parts(monkeypatch, quick):
    monkeypatch.setattr(plan, "FEW_INSTANCES", 0)
    for name, value in ("LARGE_SECONDS", 0), ("LARGE_CLASS", 0), ("PART_SECONDS", 0.02):
        monkeypatch.setattr(parts, name, value)
    monkeypatch.setattr(parts, "CLASSICAL_SECONDS", 0.01)
    options = Options(quick=quick, verify="always", threads=1, memory_limit=2**27)
    for task in tasks()[quick::3]:
        result = Planner(Brief(task.files, options), lambda _: None).answer(Solve(causes=False))
        if result.plan and not result.optimal:
            assert quick
            assert result.lower_bound <= task.cost <= result.cost
        else:
            assert (result.cost, result.verified) == (task.cost, True)
