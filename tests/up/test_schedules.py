"""Schedules for unified-planning, beside the library's own validator."""

import random
from fractions import Fraction

import pytest
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
from unified_planning.plans import TimeTriggeredPlan
from unified_planning.shortcuts import (
    ClosedTimeInterval,
    DurativeAction,
    EndTiming,
    Fluent,
    GlobalStartTiming,
    InstantaneousAction,
    MinimizeMakespan,
    Not,
    OpenTimeInterval,
    Problem,
    RealType,
    StartTiming,
)

from bddplan import UnsupportedError
from bddplan.questions.answers import Planner
from bddplan.temporal.scheduling import Scheduler
from bddplan.up import BDDPlanEngine, engine
from bddplan.worker.requests import Brief
from tests.running import examples

DURATIONS = [1, 1, 2, 3, Fraction(1, 3), Fraction(10, 3), Fraction(2, 7), Fraction(201, 200)]
EPSILONS = [None, None, Fraction(1, 1000), Fraction(1, 100), Fraction(1, 10), Fraction(1, 4)]
MOST_EFFORT = 0.3


def empty_problem(*flags):
    problem = Problem("timed")
    problem.add_quality_metric(MinimizeMakespan())
    return problem, *[problem.add_fluent(name, default_initial_value=False) for name in flags]


def job(problem, name, duration, *results):
    action = DurativeAction(name)
    action.set_fixed_duration(duration)
    for fluent in results:
        action.add_effect(EndTiming(), fluent, True)
    problem.add_action(action)
    return action


def timed_problem(rng):
    """Each of a few jobs is done once, and they need and set the same few fluents."""
    problem, *flags = empty_problem("p", "q", "r")
    problem.add_fluent(level := Fluent("level", RealType()), default_initial_value=Fraction(1, 3))
    problem.epsilon = rng.choice(EPSILONS)
    spans = [kind(StartTiming(), EndTiming()) for kind in (OpenTimeInterval, ClosedTimeInterval)]
    for number in range(rng.randint(2, 4)):
        done = problem.add_fluent(f"done{number}", default_initial_value=False)
        problem.add_goal(done)
        needed = rng.choice([flag := rng.choice(flags), Not(flag), level >= 1, True, True, True])
        if rng.random() < 0.15:
            problem.add_action(action := InstantaneousAction(f"job{number}"))
            action.add_precondition(needed)
            action.add_precondition(Not(done))
            action.add_effect(done, True)
            action.add_effect(rng.choice(flags), True)
            continue
        least = rng.choice(DURATIONS)
        action = job(problem, f"job{number}", rng.choice([*[least] * 8, level(), 0]), done)
        if rng.random() < 0.25:
            limit = [action.set_closed_duration_interval, action.set_open_duration_interval]
            rng.choice(limit)(least, least + rng.choice(DURATIONS))
        action.add_condition(StartTiming(), Not(done))
        action.add_condition(rng.choice([StartTiming(), EndTiming(), *spans]), needed)
        for timing in rng.sample([StartTiming(), EndTiming()], rng.randint(1, 2)):
            action.add_effect(timing, rng.choice(flags), rng.random() < 0.8)
        if rng.random() < 0.4:
            action.add_increase_effect(EndTiming(), level, 1)
    for time in rng.sample([1, 2, Fraction(10, 3), 9], rng.choice([0, 0, 1, 2])):
        problem.add_timed_effect(GlobalStartTiming(time), rng.choice(flags), rng.random() < 0.7)
    return problem


def judged(problem, plan, validator=None):
    """The makespan, or None if the plan is invalid."""
    validator = validator or TimeTriggeredPlanValidator()
    validator.skip_checks = True
    verdict = validator.validate(problem, plan)
    return next(iter(verdict.metric_evaluations.values())) if verdict else None


def checked_result(problem, **options):
    result = BDDPlanEngine(**options).solve(problem, timeout=60)
    if result.plan is not None:
        makespan = judged(problem, result.plan)
        assert makespan == Fraction(result.metrics["cost"]), (problem, result.plan)
        assert makespan == judged(problem, result.plan, BDDPlanEngine())
        assert Fraction(result.metrics.get("lower_bound", makespan)) <= makespan
        assert (result.plan.extract_epsilon(problem) or 1) >= (problem.epsilon or 0)
    return result


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    def ask(problem, _, options, question):
        yield Planner(Brief(problem, options), lambda _: None).answer(question)

    def is_over(scheduler):
        """No limit holds here, and not every task is decided."""
        if scheduler.race.counted > MOST_EFFORT:
            raise UnsupportedError("undecided")
        return was_over(scheduler)

    was_over = Scheduler._is_over
    monkeypatch.setattr(engine, "ask", ask)
    monkeypatch.setattr(Scheduler, "_is_over", is_over)


def test_the_library_accepts_every_schedule():
    seeds, compared, without_times = range(examples(0.6)), 0, 0
    for rng in map(random.Random, seeds):
        problem = timed_problem(rng)
        result = checked_result(problem, threads=1, verify="never", memory_limit=2**27)
        assert result.status != Status.INTERNAL_ERROR
        compared += (plan := result.plan) is not None
        without_times += result.status == Status.UNSOLVABLE_INCOMPLETELY
        for _ in range(3) if plan else ():
            steps = [
                (
                    rng.choice([start, start, 0, 1]),
                    action,
                    lasts and round(lasts, rng.choice([3, 9])),
                )
                for start, action, lasts in plan.timed_actions
            ]
            other = TimeTriggeredPlan(steps)
            assert judged(problem, other, BDDPlanEngine()) in (None, judged(problem, other))
    assert compared >= len(seeds) / 3
    assert without_times <= len(seeds) / 20


def test_a_duration_is_exact():
    problem, done = empty_problem("done")
    job(problem, "work", Fraction(10, 3), done)
    problem.add_goal(done)
    result = checked_result(problem)
    assert (result.status, result.metrics["cost"]) == (Status.SOLVED_OPTIMALLY, "10/3")


@pytest.mark.parametrize(
    ("epsilon", "status", "cost"),
    [(None, Status.SOLVED_OPTIMALLY, "2.01"), ("0.5", Status.SOLVED_SATISFICING, "2.5")],
)
def test_two_steps_set_one_atom_at_different_instants(epsilon, status, cost):
    problem, first, second, dirty = empty_problem("first", "second", "dirty")
    problem.epsilon = epsilon
    for done in first, second:
        job(problem, f"do-{done.name}", 2, done, dirty)
        problem.add_goal(done)
    result = checked_result(problem)
    assert (result.status, result.metrics["cost"]) == (status, cost)
    assert result.metrics["lower_bound"] == "2"


def test_the_makespan_lasts_until_the_last_timed_effect():
    problem, done, night = empty_problem("done", "night")
    job(problem, "work", 2, done)
    problem.add_goal(done)
    problem.add_timed_effect(GlobalStartTiming(9), night, True)
    result = checked_result(problem)
    assert (result.status, result.metrics["cost"]) == (Status.SOLVED_OPTIMALLY, "9")


@pytest.mark.parametrize("is_constant", [True, False])
def test_the_end_of_an_instant_step_does_not_see_its_start(is_constant):
    problem, done, ready = empty_problem("done", "ready")
    nothing = problem.add_fluent("nothing", RealType(), default_initial_value=0)
    action = job(problem, "work", 0 if is_constant else nothing(), done)
    action.add_effect(StartTiming(), ready, True)
    action.add_condition(EndTiming(), ready)
    problem.add_goal(done)
    assert checked_result(problem).plan is None


def test_an_epsilon_that_leaves_no_room_gives_no_plan_and_no_claim():
    problem, done = empty_problem("done")
    job(problem, "work", 1, done)
    problem.add_goal(done)
    problem.epsilon = 2
    result = checked_result(problem)
    assert (result.status, result.plan) == (Status.UNSOLVABLE_INCOMPLETELY, None)
