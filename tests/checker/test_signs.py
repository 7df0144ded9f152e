"""Whether a step may lower the metric, as the planner and the checker each see it."""

import math
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bddplan
from bddplan.checker import ground_task, no_step_lowers_the_metric
from bddplan.checker.signs import Interval
from bddplan.claims import FalseClaimError
from bddplan.proofs import Grid, Question
from bddplan.transforms.signs import Signs
from tests.running import ask, inquiry_of

FIXED_GRID = Path(__file__).parent / "fixed-grid"
PAY_X = "(:action pay :effect (and (done) (increase (spent) (x))))"


def task(actions, init="", metric="(spent)", goal="(done)"):
    return (
        f"(define (domain d) (:predicates (done) (p ?o)) (:functions (spent) (x) (y)) {actions})",
        f"(define (problem p) (:domain d) (:objects a b) (:goal {goal})"
        f" (:init (= (spent) 0) (= (x) 5) (= (y) 0) {init}) (:metric minimize {metric}))",
    )


def durative(condition, effect, duration="(= ?duration 1)"):
    return (
        f"(:durative-action act :duration {duration}"
        f" :condition (and {condition}) :effect (and {effect}))"
    )


def read(files, **options):
    return inquiry_of(files, **options).problem


def verdicts(problem):
    return Signs(problem).no_step_lowers_the_metric(), no_step_lowers_the_metric(problem)


REFUND = durative(
    "", "(at start (increase (spent) 10)) (at end (decrease (spent) 8)) (at end (done))"
)
TAKE = "(at end (decrease (x) 5))"
OVER_ALL_FLOOR = durative("(over all (>= (x) 5))", TAKE) + PAY_X


@pytest.mark.parametrize(
    ("actions", "with_overlap", "one_at_a_time"),
    [
        (REFUND, False, True),
        (OVER_ALL_FLOOR, False, True),
        (durative("(at end (>= (x) 5))", TAKE) + PAY_X, True, True),
        (durative("(at start (>= (x) 5))", TAKE) + PAY_X, False, False),
        (durative("", f"(at start (increase (x) 5)) {TAKE}") + PAY_X, False, False),
        (durative("", "(at end (increase (spent) ?duration))"), True, True),
        (durative("", "(at end (increase (spent) (- ?duration 2)))"), False, False),
    ],
)
def test_durative_actions(actions, with_overlap, one_at_a_time):
    assert verdicts(read(task(actions))) == (with_overlap,) * 2
    assert verdicts(read(task(actions), sequential=True)) == (one_at_a_time,) * 2


def action(effect, condition="(and)", kind="action"):
    return f"(:{kind} act :precondition {condition} :effect (and {effect}))"


@pytest.mark.parametrize(
    "files",
    [
        task(action("(when (done) (increase (spent) 9)) (decrease (spent) 1)")),
        task(action("(increase (spent) 1) (forall (?o) (decrease (spent) 1))")),
        task(action("(forall (?o) (decrease (x) 5))", "(>= (x) 5)") + PAY_X),
        task(action("(decrease (x) 3) (increase (x) -3)", "(>= (x) 3)") + PAY_X),
        task(action("(decrease (x) 5)", "(or (done) (>= (x) 5))") + PAY_X),
        task(action("(scale-down (x) -1)") + PAY_X),
        task(action("(scale-down (spent) 2)") + PAY_X),
        task(action("(assign (spent) (x))")),
        task(action("(assign (x) -1)", "(and (done) (> (x) 0))", "event") + PAY_X),
        task(PAY_X, init="(at 3 (= (x) -1))"),
        task(PAY_X, init="(at 3 (= (spent) 0))"),
        task(durative("", "(at end (done))"), metric="(- 0 (total-time))"),
        task(PAY_X, goal="(preference w (done))", metric="(- (spent) (is-violated w))"),
    ],
)
def test_what_may_lower_the_metric(files):
    assert verdicts(read(files)) == (False, False)


@pytest.mark.parametrize(("actions", "cost"), [(REFUND, 2), (OVER_ALL_FLOOR, 0)])
def test_one_action_at_a_time(actions, cost):
    result, _ = ask(task(actions), sequential=True, verify="always")
    assert (result.cost, result.verified) == (cost, True)


ends = st.none() | st.integers(-3, 3).map(Fraction)


@st.composite
def interval_with_member(draw):
    member = Fraction(draw(st.integers(-9, 9)), 2)
    low, high = draw(ends), draw(ends)
    interval = Interval(
        None if low is None else min(low, member), None if high is None else max(high, member)
    )
    return interval, member


@given(interval_with_member(), interval_with_member())
def test_intervals_hold_their_results(one, other):
    (first, a), (second, b) = one, other
    results = [(first.plus(second), a + b), (first.times(second), a * b), (first.negated(), -a)]
    for (low, high), value in results + ([(second.reciprocal(), 1 / b)] if b else []):
        assert (-math.inf if low is None else low) <= value <= (math.inf if high is None else high)


@pytest.mark.parametrize(("problem", "is_true"), [("before.pddl", True), ("problem.pddl", False)])
def test_a_grid_of_no_width_does_not_fix_a_sign(problem, is_true):
    files = FIXED_GRID / "domain.pddl", FIXED_GRID / problem
    assert bddplan.verify(*files, FIXED_GRID / "proof.json").verified is is_true


def grounded(files, no_plan=False):
    problem = read(files, sequential=True)
    grids = {("x",): Grid(Fraction(5), Fraction(1), 0), ("y",): Grid(Fraction(0), Fraction(1), 0)}
    question = Question(problem, problem.goal, False)
    return ground_task(question, [("done",)], Fraction(1), grids, lambda: None, no_plan)[0]


def test_a_step_that_applies_only_outside_the_grid_counts():
    gain = "(:action gain :effect (and (done) (assign (x) (/ 1 (y))) (decrease (spent) 9)))"
    with pytest.raises(FalseClaimError, match="negative cost"):
        grounded(task(action("(increase (y) 1)") + gain))


@pytest.mark.parametrize(
    ("other", "is_constant"),
    [
        (action("(increase (x) 3) (decrease (x) 3)"), True),
        (action("(decrease (x) 9)", "(> (y) 0)"), True),
        (action("(when (done) (increase (x) 3)) (decrease (x) 3)"), False),
        (action("(increase (y) 1) (when (> (y) 0) (decrease (x) 9))"), False),
        (action("(increase (y) 1) (decrease (x) (y))"), False),
    ],
)
def test_a_grid_of_no_width_fixes_a_sign_if_the_number_never_changes(other, is_constant):
    assert grounded(task(other + PAY_X), no_plan=True).actions
    if is_constant:
        assert [x.cost for x in grounded(task(other + PAY_X)).actions if x.name == ("pay",)] == [5]
    else:
        with pytest.raises(FalseClaimError, match="negative cost"):
            grounded(task(other + PAY_X))


def test_a_step_that_never_applies_may_have_any_cost():
    gain = action("(assign (x) 1) (increase (x) 1) (decrease (spent) 9)")
    assert grounded(task(gain)).actions == ()


def test_a_start_that_leaves_the_grid_does_not_pay_for_its_end():
    effect = "(at start (assign (x) 0)) (at end (increase (spent) (x))) (at end (done))"
    actions = grounded(task(durative("", effect))).actions
    assert [(step.kind, step.cost) for step in actions] == [("action", 0), ("end", 5)]
