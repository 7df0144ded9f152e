"""Slack is the most by which a step may slip."""

import random
from fractions import Fraction

from bddplan.pddl.files import from_text
from bddplan.pddl.plans import read_plan
from bddplan.reasons.slack import critical_steps, slacks
from bddplan.results import Plan
from bddplan.semantics.overlap import Overlap
from bddplan.semantics.validation.schedules import best_check
from tests.generators.random_plans import problem_of, random_schedule
from tests.generators.timed_tasks import timed_task
from tests.running import examples

KITCHEN = """(define (domain kitchen) (:predicates (open) (boiled) (chopped) (laid) (served))
 (:durative-action boil :duration (= ?duration 10) :effect (at end (boiled)))
 (:durative-action chop :duration (= ?duration 3) :condition (over all (open))
  :effect (at end (chopped)))
 (:durative-action lay :duration (= ?duration 1) :effect (at end (laid)))
 (:durative-action serve :duration (= ?duration 2)
  :condition (at start (and (boiled) (chopped))) :effect (at end (served))))"""
DINNER = "0: (boil) [10]\n0: (chop) [3]\n0: (lay) [1]\n10.01: (serve) [2]"


def dinner(init="", rest=""):
    return KITCHEN, (
        f"(define (problem p) (:domain kitchen) (:init (open) {init})"
        f" (:goal (and (served) (laid))) {rest})"
    )


def slack_of(problem, steps):
    overlap = Overlap(problem, False)
    verdict, check = best_check(overlap, steps, problem.goal)
    assert verdict.valid, verdict.message
    return [slack for _, slack in sorted(slacks(overlap, check).items())], verdict


def test_slack_ends_at_the_next_step_a_window_or_a_deadline():
    def slack(*changes):
        return slack_of(problem_of(dinner(*changes)), read_plan(from_text("plan", DINNER)))[0]

    assert slack() == [0, 7, Fraction("11.01"), 0]
    assert slack("(at 5 (not (open)))") == [0, 2, Fraction("11.01"), 0]
    assert slack("", "(:constraints (within 4 (laid)))") == [0, 7, 3, 0]
    assert slack("", "(:constraints (always-within 4 (open) (laid)))") == [0, 7, 3, 0]
    assert slack("", "(:constraints (hold-after 6 (laid)))") == [0, 7, 5, 0]


def test_the_critical_steps_of_a_plan():
    problem, steps = problem_of(dinner()), ("(boil)", "(chop)", "(lay)", "(serve)")
    plan = Plan(steps, 12, durations=(10, 3, 1, 2), times=(0, 0, 0, Fraction("10.01")))
    assert critical_steps(problem, problem.goal, plan) == {0, 3}


def test_a_random_schedule_stays_valid_with_every_step_at_its_latest():
    moved = 0
    for seed in range(examples(0.3)):
        rng = random.Random(seed)
        if made := random_schedule(rng, problem_of(timed_task(rng).files())):
            problem, steps = made
            slack, verdict = slack_of(problem, steps)
            late = [x._replace(time=x.time + more) for x, more in zip(steps, slack, strict=True)]
            assert slack_of(problem, late)[1].makespan == verdict.makespan, seed
            assert 0 in slack
            moved += any(slack)
    assert moved > examples(0.05)
