"""Preferences and rewards agree with plain search, and what is given up is explained."""

import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bddplan
from bddplan.worker.requests import Solve
from tests import wider_comparisons
from tests.generators.preference_tasks import preference_task, rewarding_task
from tests.running import ROOT, ask, bundled, command, command_json, examples

seeds = st.integers(0, 2**32).map(random.Random)
TRIP = bundled("day-trip", "p05")
LAMPS = """(define (domain lamps) (:predicates (on ?x)) (:functions (total-cost) (price ?x) (score))
  (:action light :parameters (?x) :precondition (not (on ?x))
    :effect (and (on ?x) (increase (total-cost) (price ?x)) (increase (score) 2))) {more})"""


def lamps(count, goal, metric, more=""):
    names = [f"l{n}" for n in range(count)]
    prices = " ".join(f"(= (price {name}) {1 + 2 * (n % 2)})" for n, name in enumerate(names))
    return LAMPS.format(more=more), (
        f"(define (problem p) (:domain lamps) (:objects {' '.join(names)})"
        f" (:init (= (score) 0) {prices}) (:goal {goal}) (:metric {metric}))"
    )


@settings(max_examples=examples(0.5))
@given(seeds.map(preference_task))
def test_preferences(task):
    assume(wider_comparisons.preferences(task))


@settings(max_examples=examples(0.2))
@given(seeds.map(preference_task))
def test_the_search_on_plain_values(task):
    assume((best := task.best_cost()) != "many")
    wider_comparisons.plain_values(task.files(), best)


@settings(max_examples=examples(0.25))
@given(seeds.map(rewarding_task), st.booleans())
def test_rewards(task, listing):
    wider_comparisons.reward(task, listing)


def test_a_hundred_soft_goals():
    goal = "(forall (?x) (preference lit (on ?x)))"
    files = lamps(100, goal, "minimize (+ (total-cost) (* 2 (is-violated lit)))")
    result, _ = ask(files, Solve(causes=False), threads=2, memory_limit=2**32)
    assert (result.cost, dict(result.plan.violated)) == (150, {"lit": 50})


def test_a_reward_without_end_is_refused_with_its_loop():
    dim = "(:action dim :parameters (?x) :precondition (on ?x) :effect (not (on ?x)))"
    with pytest.raises(bddplan.UnsupportedError, match=r"without end, by repeating .*\(dim l0\)"):
        ask(lamps(1, "(and)", "maximize (score)", dim))


def test_each_reason_for_giving_up():
    reasons = "\n".join(cause.text for cause in ask(TRIP)[0].causes)
    assert "view (seen peak): meeting it would cost 3 more" in reasons
    assert "boat (seen island): it cannot be met at all" in reasons
    assert "conflicts with swim (seen lake), and meeting it would cost 4 more" in reasons


def test_the_plan_file_and_validate_give_the_metric(tmp_path):
    (tmp_path / "plan").write_text(text := command(*TRIP).stdout)
    assert text.endswith("; violated: boat, quiet, view\n; cost = 16 (general cost)\n")
    verdict = command_json("validate", *TRIP, tmp_path / "plan")
    assert (verdict["metric"], verdict["violated"]) == (14, {"boat": 1, "quiet": 1, "view": 1})


def test_anytime_begins_with_the_hard_goals_alone():
    plans = list(bddplan.improve(*TRIP))
    assert (plans[0].steps, plans[0].metric, plans[-1].metric) == ((), 10, 14)


def test_many_plans_are_ranked_with_their_penalties():
    assert [plan.cost for plan in bddplan.plans(*TRIP, limit=3)] == [16, 18, 18]
    assert bddplan.count(*TRIP).count == 1


def test_conflicting_goals_point_to_preferences():
    run = command(*bundled("gripper", "p02"), "--goal", "(and (at ball1 rooma) (at ball1 roomb))")
    assert (run.returncode, "preference" in run.stderr) == (11, True)


def test_a_first_plan_with_numbers():
    problem = ROOT / "tests" / "cases" / "quick-transfer" / "problem.pddl"
    assert command_json(problem, "--quick", "--time-limit", "100")["status"] == "solved"


@pytest.mark.parametrize(("limit", "cost"), [("<= (total-cost) 4", 4), ("< (total-cost) 4", None)])
def test_a_budget_in_the_goal(limit, cost):
    waste = "(:action waste :parameters () :effect (increase (total-cost) 1))"
    domain, problem = lamps(2, f"(and (on l0) (on l1) ({limit}))", "minimize (total-cost)", waste)
    result, _ = ask(
        (domain, problem.replace("(:init", "(:init (= (total-cost) 0)")), verify="always"
    )
    assert (result.cost, result.verified) == (cost, True)
