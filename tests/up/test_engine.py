import math
from fractions import Fraction
from pathlib import Path

import pytest
from unified_planning.engines import AnytimeGuarantee, OptimalityGuarantee
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.io import PDDLReader
from unified_planning.model import MaximizeExpressionOnFinalState, MinimizeSequentialPlanLength
from unified_planning.plans import SequentialPlan
from unified_planning.shortcuts import (
    AnytimePlanner,
    BoolType,
    Div,
    DurativeAction,
    EndTiming,
    Equals,
    Fluent,
    Forall,
    InstantaneousAction,
    IntType,
    MinimizeActionCosts,
    MinimizeExpressionOnFinalState,
    MinimizeMakespan,
    Not,
    Object,
    OneshotPlanner,
    Oversubscription,
    PlanValidator,
    Problem,
    Replanner,
    Sometime,
    UserType,
    Variable,
    get_environment,
)
from unified_planning.test.examples import get_example_problems

from bddplan.up import BDDPlanEngine
from bddplan.up.engine import FEATURES
from tests.running import bundled

get_environment().factory.add_engine("bddplan", "bddplan.up", "BDDPlanEngine")
get_environment().credits_stream = None
PROBLEMS = {
    name: example.problem
    for name, example in get_example_problems().items()
    if BDDPlanEngine.supports(example.problem.kind)
}


def read(files):
    return PDDLReader().parse_problem(*map(str, files))


def copies():
    """Values are copied from fluents, and a cost reads one that changes. The optimum is 7."""
    problem = Problem("copies")
    fixed, flag, done = (Fluent(name) for name in ("fixed", "flag", "done"))
    size, level = Fluent("size", IntType()), Fluent("level", IntType())
    for fluent, value in {fixed: True, flag: False, done: False, size: 6, level: 0}.items():
        problem.add_fluent(fluent, default_initial_value=value)
    fill, finish = InstantaneousAction("fill"), InstantaneousAction("finish")
    fill.add_effect(flag, fixed)
    fill.add_effect(level, size)
    finish.add_effect(done, flag)
    problem.add_actions([fill, finish])
    problem.add_goal(done)
    problem.add_quality_metric(MinimizeActionCosts({fill: 1, finish: level()}))
    return problem


def patrol():
    """unified-planning takes `forall` only as a constraint of its own, so that is added here."""
    domain, problem = (Path(path).read_text() for path in bundled("patrol", "p04"))
    problem = problem.replace("(forall (?r - room) (sometime (in ?r)))", "")
    problem = PDDLReader().parse_problem_string(domain, problem)
    room = Variable("room", problem.user_type("room"))
    problem.add_trajectory_constraint(Forall(Sometime(problem.fluent("in")(room)), room))
    return problem


def filling():
    """Its duration is chosen, from a least one that reads the state."""
    problem, level, full = Problem("filling"), Fluent("level", IntType()), Fluent("full")
    problem.add_fluent(level, default_initial_value=2)
    problem.add_fluent(full, default_initial_value=False)
    fill = DurativeAction("fill")
    fill.set_closed_duration_interval(level(), 5)
    fill.add_effect(EndTiming(), full, True)
    fill.add_effect(EndTiming(), level, 3)
    problem.add_action(fill)
    problem.add_goal(full)
    problem.add_quality_metric(MinimizeMakespan())
    problem.self_overlapping = True
    return problem


PROBLEMS["filling"] = filling()
PROBLEMS["a goal with half a gain"] = PROBLEMS["robot_loader"].clone()
PROBLEMS["a goal with half a gain"].add_quality_metric(
    Oversubscription({PROBLEMS["robot_loader"].goals[0]: Fraction(1, 2)})
)
PROBLEMS["cost table"] = read(bundled("courier", "p02"))
PROBLEMS["by length"] = PROBLEMS["robot_loader"].clone()
PROBLEMS["by length"].add_quality_metric(MinimizeSequentialPlanLength())
PROBLEMS["copies"] = copies()
PROBLEMS["constraints"] = patrol()


def solve(problem, timeout=None, **params):
    with OneshotPlanner(name="bddplan", params=params) as planner:
        return planner.solve(problem, timeout=timeout)


@pytest.mark.filterwarnings("ignore:We cannot establish")
@pytest.mark.parametrize("name", PROBLEMS)
def test_example_problem(name):
    """A schedule need not be proved optimal."""
    problem = PROBLEMS[name]
    timed = problem.kind.has_continuous_time()
    result = solve(problem, quick=timed)
    assert result.status in (Status.SOLVED_OPTIMALLY, *[Status.SOLVED_SATISFICING] * timed)
    theirs = "up_time_triggered_validator" if timed else "sequential_plan_validator"
    for engine in (theirs, "bddplan"):
        with PlanValidator(name=engine) as validator:
            assert validator.validate(problem, result.plan)


def test_the_validator_names_the_step_that_fails():
    problem = read(bundled("gripper", "p02"))
    steps = solve(problem).plan.actions[1:]
    with PlanValidator(name="bddplan") as validator:
        verdict = validator.validate(problem, SequentialPlan(steps))
    assert not verdict
    assert verdict.inapplicable_action.action.name == "drop"


def test_the_replanner():
    problem = read(bundled("gripper", "p02"))
    with Replanner(problem, name="bddplan") as planner:
        lengths = [len(planner.resolve().plan.actions)]
        planner.update_initial_value(problem.fluent("free")(problem.object("left")), False)
        lengths.append(len(planner.resolve().plan.actions))
        planner.remove_action("drop")
        assert (lengths, planner.resolve().status) == ([5, 7], Status.UNSOLVABLE_PROVEN)


def test_the_replanner_follows_a_price_in_the_metric():
    problem, there = Problem("trip"), Fluent("there")
    price, fuel, fare = (Fluent(name, IntType()) for name in ("price", "fuel", "fare"))
    for fluent, value in {there: False, price: 1, fuel: 0, fare: 0}.items():
        problem.add_fluent(fluent, default_initial_value=value)
    for name, number, amount in ("drive", fuel, 2), ("train", fare, 5):
        problem.add_action(action := InstantaneousAction(name))
        action.add_effect(there, True)
        action.add_increase_effect(number, amount)
    problem.add_goal(there)
    problem.add_quality_metric(MinimizeExpressionOnFinalState(fare + price * fuel))
    with Replanner(problem, name="bddplan") as planner:
        assert planner.resolve().metrics["cost"] == "2"
        planner.update_initial_value(price, 10)
        result = planner.resolve()
    assert (result.plan.actions[0].action.name, result.metrics["cost"]) == ("train", "5")


def test_the_examples_cover_every_declared_feature():
    """`copies` has these two as well, but unified-planning reports its fluents as not static."""
    static = {f"STATIC_FLUENTS_IN_{kind}_ASSIGNMENTS" for kind in ("BOOLEAN", "NUMERIC")}
    assert {f for problem in PROBLEMS.values() for f in problem.kind.features} | static == FEATURES
    assert BDDPlanEngine.satisfies(OptimalityGuarantee.SOLVED_OPTIMALLY)


def test_values_and_constraints_keep_their_meaning():
    assert solve(PROBLEMS["copies"]).metrics["cost"] == "7"
    assert len(solve(PROBLEMS["constraints"]).plan.actions) == 4


def test_unproved_and_improving_plans(generated):
    assert solve(read(generated("blocksworld", 20)), quick=True).status == Status.SOLVED_SATISFICING
    with AnytimePlanner(name="bddplan") as planner:
        *earlier, last = planner.get_solutions(read(bundled("gripper", "p10")))
    assert {result.status for result in earlier} == {Status.INTERMEDIATE}
    assert (last.status, len(last.plan.actions)) == (Status.SOLVED_OPTIMALLY, 29)


def test_other_outcomes(generated):
    assert solve(read(bundled("sliding-puzzle", "p02"))).status == Status.UNSOLVABLE_PROVEN
    endless = read(generated("hanoi", 25))
    assert solve(endless, timeout=0.5).status == Status.TIMEOUT
    assert solve(endless, memory_limit=2**20).status == Status.MEMOUT


def two_ways(first, second):
    """Either of two actions reaches the goal, at these costs."""
    problem, done = Problem("two ways"), Fluent("Done")
    problem.add_fluent(done, default_initial_value=False)
    actions = [InstantaneousAction(name) for name in ("Way", "way")]
    for action in actions:
        action.add_effect(done, True)
    problem.add_actions(actions)
    problem.add_goal(done)
    costs = {a: cost for a, cost in zip(actions, (first, second), strict=True) if cost is not None}
    problem.add_quality_metric(MinimizeActionCosts(costs))
    return problem


@pytest.mark.parametrize(
    ("first", "second", "cost"),
    [
        (Fraction("1000000000.03"), Fraction("1000000000.01"), "1000000000.01"),
        (Fraction("0.33333333334"), Fraction(1, 3), "1/3"),
        (2, Div(3, 2), "1.5"),
    ],
)
def test_costs_are_exact(first, second, cost):
    result = solve(two_ways(first, second))
    assert (result.plan.actions[0].action.name, result.metrics["cost"]) == ("way", cost)


def test_a_type_named_object_is_not_the_root():
    kind, other = UserType("Object"), UserType("Other")
    problem, seen = Problem(), Fluent("seen", BoolType(), x=kind)
    a, b = Object("a", kind), Object("b", kind)
    problem.add_fluent(seen, default_initial_value=False)
    problem.add_objects([a, b, Object("c", other)])
    look = InstantaneousAction("look", x=kind)
    look.add_effect(seen(look.x), True)
    problem.add_action(look)
    x = Variable("x", kind)
    problem.add_goal(Forall(seen(x), x))
    problem.add_goal(Not(Equals(a, b)))
    assert len(solve(problem).plan.actions) == 2
    problem.add_goal(Equals(a, b))
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_what_has_no_meaning_is_a_status():
    assert solve(two_ways(1, None)).status == Status.UNSUPPORTED_PROBLEM
    problem = two_ways(1, 2)
    problem.add_quality_metric(MinimizeSequentialPlanLength())
    assert solve(problem).status == Status.UNSUPPORTED_PROBLEM


def test_it_does_not_promise_that_every_plan_is_optimal():
    assert BDDPlanEngine.ensures(AnytimeGuarantee.INCREASING_QUALITY)
    assert not BDDPlanEngine.ensures(AnytimeGuarantee.OPTIMAL_PLANS)


def test_a_final_value_is_reported_as_such_and_a_timeout_may_be_infinite():
    fuel, done = Fluent("fuel", IntType()), Fluent("done")
    burn = InstantaneousAction("burn")
    burn.add_decrease_effect(fuel, 3)
    burn.add_effect(done, True)
    problem = Problem("burning")
    problem.add_fluent(fuel, default_initial_value=10)
    problem.add_fluent(done, default_initial_value=False)
    problem.add_action(burn)
    problem.add_goal(done)
    problem.add_quality_metric(MaximizeExpressionOnFinalState(fuel()))
    assert BDDPlanEngine().solve(problem, timeout=math.inf).metrics["cost"] == "7"
