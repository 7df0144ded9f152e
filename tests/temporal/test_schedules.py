"""Small tasks with overlap: their optima, their explanations, and what is refused."""

from decimal import Decimal
from fractions import Fraction

import pytest

import bddplan
from bddplan.errors import RefutedError
from bddplan.temporal.bounds import TimeBounds
from bddplan.temporal.exact.timing import Timing
from bddplan.worker.requests import Solve
from tests.running import ROOT, ask, bundled, command, command_json

CASES = ROOT / "tests" / "cases"
PROVED = {
    "two-at-once": 5,
    "two-ovens": 6,
    "needs-overlap": 5,
    "opens-late": 12,
    "shuts-early": None,
    "charge-by-duration": 7,
    "duration-range": 4,
    "within-deadline": 7,
    "start-condition-end-effect": 5,
    "refund-at-end": 2,
    "zero-duration-no-plan": 0,
    "upper-limit-invariant": 3,
    "shrinking-duration": 4,
    "hold-after": 5,
    "rounded-range": Fraction(10, 3),
}
TIMED_CASES = [*PROVED, "over-all-floor"]
PLANS = sorted(
    {*CASES.glob("*/*valid-*.plan"), *[x for n in TIMED_CASES for x in CASES.glob(f"{n}/*.plan")]}
)
SHOP = """(define (domain shop) (:predicates (done) (open) (idle)) (:functions (total-cost))
  (:durative-action work :parameters () :duration (= ?duration 1)
    :condition (over all (open)) :effect (at end (done))))"""


def case(name):
    return CASES / name / "domain.pddl", CASES / name / "problem.pddl"


def shop(init="(open)", goal="(done)", more=""):
    return SHOP, f"(define (problem p) (:domain shop) (:init {init}) (:goal {goal}) {more})"


@pytest.mark.parametrize(("name", "cost"), PROVED.items())
def test_small_cases_are_verified(name, cost):
    result, _ = ask(case(name), Solve(causes=False), verify="always")
    assert (result.cost, result.verified) == (cost, True)


def test_an_over_all_condition_is_no_floor_for_two_ends_at_one_instant():
    result, _ = ask(case("over-all-floor"), verify="always")
    assert (result.cost, result.verified) == (-3, True)


def test_a_step_may_have_to_end_just_after_a_timed_literal():
    """It cannot overlap itself, so the proof must let it run on until then."""
    domain, problem = shop("(idle) (at 2 (open)) (at 5 (not (done))) (at 8 (not (open)))")
    domain = domain.replace("(over all (open))", "(and (at start (open)) (at start (idle)))")
    domain = domain.replace("(at end (done))", "(and (at start (not (idle))) (at end (done)))")
    result, _ = ask((domain, problem), verify="always")
    assert (result.cost, result.verified, result.plan.starts) == (5, True, (Decimal("4.01"),))


def test_the_checker_refutes_a_bound_that_is_too_high(monkeypatch):
    monkeypatch.setattr(TimeBounds, "time_left", lambda *_: None)
    with pytest.raises(RefutedError, match="a schedule costs"):
        ask(case("two-ovens"), verify="always")


@pytest.mark.parametrize(
    ("constraint", "cost"),
    [
        ("(within 3.5 (done))", 3),
        ("(within 2.5 (done))", None),
        ("(hold-during 0 6 (not (done)))", 6),
        ("(hold-after 4 (done))", 3),
        ("(always-within 1.5 (open) (done))", 3),
    ],
)
def test_constraints_with_times(constraint, cost):
    assert ask(shop("(at 2 (open))", more=f"(:constraints {constraint})"))[0].cost == cost


def test_a_missed_deadline_is_explained():
    result, _ = ask(case("shuts-early"))
    assert "(at 7 (not (open))) cannot be met" in result.message
    assert "reached at time 8, and no sooner" in result.causes[-1].text


def test_preferences_are_judged_on_the_timed_plan():
    wishes = (
        "(:constraints (and (preference a (within 2 (done))) (preference b (within 4 (done)))))"
    )
    metric = "(:metric minimize (+ (total-time) (* 10 (is-violated a)) (* 20 (is-violated b))))"
    plan = bddplan.solve(
        *shop("(at 2 (open))", more=wishes + metric), bddplan.Options(quick=True)
    ).plan
    assert (plan.cost, dict(plan.violated)) == (13, {"a": 1})


@pytest.mark.parametrize(
    ("files", "phrase"),
    [
        (shop(goal="(and (done) (<= (total-time) 3))"), "within"),
        (
            (SHOP.replace("(at end (done))", "(increase (total-cost) (* #t 2))"), shop()[1]),
            "continuous",
        ),
        ((SHOP[:-1] + "(:process leak :parameters () :effect (and)))", shop()[1]), "process"),
        (shop("(open) (= (total-cost) 0)", more="(:metric maximize (total-time))"), "improve"),
    ],
)
def test_what_is_refused_is_named(files, phrase):
    with pytest.raises(bddplan.BddplanError, match=phrase):
        ask(files)


@pytest.mark.parametrize(
    "question", [["count"], ["explore"], ["-k", "2"], ["policy"], ["distances"]]
)
def test_other_questions_refuse_overlap(question):
    run = command(*question, *case("two-at-once"))
    assert (run.returncode, "--sequential" in run.stderr) == (34, True)


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: f"{plan.parent.name}-{plan.stem}")
def test_a_timed_plan_is_as_its_name_says(plan):
    verdict = bddplan.validate(*case(plan.parent.name), plan)
    assert verdict.valid == plan.name.startswith("valid"), verdict.message


def test_validation_says_when_and_why():
    verdict = bddplan.validate(*shop("(open) (at 3 (not (open)))"), "2.5: (work) [1]\n")
    assert (verdict.step, verdict.unmet) == (1, ("(open)",))
    assert "must hold over all of it, and does not at 3" in verdict.message


def test_the_printed_plan_is_valid_and_its_gaps_cost_nothing(tmp_path):
    files, chart = bundled("forge", "p03"), tmp_path / "chart.svg"
    (tmp_path / "plan").write_text(command(*files, "--plot", chart).stdout)
    verdict = command_json("validate", *files, tmp_path / "plan")
    assert (verdict["valid"], verdict["cost"], verdict["makespan"]) == (True, 9, 9.03)
    assert all(lane in chart.read_text() for lane in ("ada", "bo", "makespan 9.03"))


def test_a_path_that_begins_at_a_timed_literal_gets_its_earliest_times(monkeypatch):
    monkeypatch.setattr(Timing, "plan", lambda _: pytest.fail("the earliest times made no plan"))
    result, _ = ask(shop("(open) (at 0 (not (open))) (at 2 (open))"), repeatable=True)
    assert (result.cost, result.plan.optimal) == (3, True)
