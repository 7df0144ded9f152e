"""A fault in one of the planner's rewrites may give a wrong answer, but never a verified one."""

from dataclasses import replace
from fractions import Fraction

import pytest

from bddplan.checker.audit import STRICT
from bddplan.errors import RefutedError
from bddplan.events import Provisional
from bddplan.grounding import extended
from bddplan.pddl.lifted import Comparison, conjuncts, join
from bddplan.planning import few_states, plain_values, ranges
from bddplan.portfolio.race import Race
from bddplan.proving import prover
from bddplan.rewards import search as reward_search
from bddplan.stages import rewriting
from bddplan.stages.plans import plan_of
from bddplan.transforms import budgets, preferences, rewards
from bddplan.transforms.preferences import NEVER
from bddplan.transforms.signs import Signs
from bddplan.worker.requests import Solve
from tests.checker.faults import wrap
from tests.running import ask, inquiry_of


def task(actions, goal="(g)", constraints="", penalty=0):
    """`actions` maps a name to a precondition, an effect and a cost. Each applies only once."""
    sections = "".join(
        f"(:action {name} :precondition (and (not (used-{name})) {needs})"
        f" :effect (and (used-{name}) {does} (increase (total-cost) {cost})))"
        for name, (needs, does, cost) in actions.items()
    )
    used = "".join(f"(used-{name})" for name in actions)
    metric = f"(+ (total-cost) (* {penalty} (is-violated w)))" if penalty else "(total-cost)"
    return (
        f"(define (domain d) (:predicates (g) (p) {used}) (:functions (total-cost) (x) (unset))"
        f" {sections})",
        f"(define (problem p) (:domain d) (:init (= (total-cost) 0) (= (x) 0)) (:goal {goal})"
        f" (:constraints (and {constraints})) (:metric minimize {metric}))",
    )


def without_first_action(problem):
    return replace(problem, schemas=problem.schemas[1:])


DISCOUNT = task({"join": ("", "(increase (x) 1)", 5), "buy": ("", "(g)", "(- 5 (* 20 (x)))")}), -10
BONUS = task({"earn": ("", "", -4), "finish": ("", "(g)", 1)}), -3
TWO_WAYS = {"cheap": ("", "(g)", 2), "dear": ("", "(g)", 3)}
LIMITED = task(TWO_WAYS, "(and (g) (<= (total-cost) 3))"), 2
JUST_ENOUGH = task(TWO_WAYS, "(and (g) (<= (total-cost) 2))"), 2
COUNTING = {"go": ("", "(g) (increase (x) 1) (when (not (p)) (increase (total-cost) 5))", 0)}
OTHER_NUMBER = task(COUNTING, "(and (g) (<= (x) 1))"), 5
DETOUR = {"enter": ("", "(p)", 1), "leave": ("(p)", "(not (p)) (g)", 1), "skip": ("", "(g)", 1)}
VISIT = task(DETOUR, "(and (g) (not (p)))", "(preference w (sometime (p)))", penalty=5), 2
SOFT_GOAL = task({"go": ("", "(p)", 3)}, "(preference w (p))", penalty=2), 2
SOFT_STEP = (
    task({"get": ("", "(p)", 3), "go": ("(preference w (p)) " * 3, "(g)", 1)}, penalty=0.5),
    2.5,
)
UNDEFINED = task({"go": ("", "(g)", 1)}, "(and (g) (preference w (> (unset) 0)))", penalty=2), 3


def every_cost_looks_positive(patch):
    patch.setattr(extended, "_never_negative", lambda *_: True)
    patch.setattr(Signs, "no_step_lowers_the_metric", lambda _: True)


def negative_costs_are_not_looked_for(patch):
    patch.setattr(ranges, "cheapest", lambda *_: None)


def nothing_goes_below_a_floor(patch):
    wrap(patch, rewards, "below", lambda problem: replace(problem, goal=NEVER))


def paying_loses_an_action(patch):
    wrap(patch, rewards, "paying", without_first_action)


def an_action_with_a_bonus_never_applies(patch):
    wrap(patch, rewards, "_with_bonus", lambda schema: schema._replace(precondition=NEVER))


def monitors_miss_changes(patch):
    patch.setattr(preferences, "_may_change", lambda *_: NEVER)


def monitors_are_never_content(patch):
    wrap(patch, preferences._Compiler, "_monitor", lambda _: NEVER)


def penalties_double(patch):
    real = preferences.as_costs

    def doubled(problem, *rest):
        penalties = {name: 2 * penalty for name, penalty in problem.penalties.items()}
        return real(replace(problem, penalties=penalties), *rest)

    patch.setattr(preferences, "as_costs", doubled)


def steps_pay_thrice(patch):
    real = preferences._with_penalties
    patch.setattr(preferences, "_with_penalties", lambda schema, soft: real(schema, [*soft] * 3))


def undefined_is_forgotten(patch):
    patch.setattr(preferences._Compiler, "_two_valued", lambda _, condition: condition)


def a_budget_is_strict(patch):
    wrap(patch, budgets, "without_budget", lambda budgeted: budgeted._replace(strict=True))


def a_budget_loses_an_action(patch):
    def change(budgeted):
        return budgeted._replace(problem=without_first_action(budgeted.problem))

    wrap(patch, budgets, "without_budget", change)


def any_limit_is_a_budget(patch):
    def mistaken(problem, goal):
        [limit] = [part for part in conjuncts(goal) if isinstance(part, Comparison)]
        rest = join(True, [part for part in conjuncts(goal) if part != limit])
        return budgets.Budgeted(replace(problem, goal=rest), limit.right, False, limit)

    patch.setattr(budgets, "without_budget", mistaken)


FAULTS = [
    (every_cost_looks_positive, DISCOUNT),
    (negative_costs_are_not_looked_for, DISCOUNT),
    (nothing_goes_below_a_floor, BONUS),
    (paying_loses_an_action, BONUS),
    (an_action_with_a_bonus_never_applies, BONUS),
    (monitors_miss_changes, VISIT),
    (monitors_are_never_content, VISIT),
    (penalties_double, SOFT_GOAL),
    (steps_pay_thrice, SOFT_STEP),
    (undefined_is_forgotten, UNDEFINED),
    (a_budget_is_strict, JUST_ENOUGH),
    (a_budget_loses_an_action, LIMITED),
    (any_limit_is_a_budget, OTHER_NUMBER),
]


@pytest.mark.parametrize("listing_seconds", [10, 1e-7], ids=["listed", "ground"])
@pytest.mark.parametrize(("seed", "case"), FAULTS, ids=[seed.__name__ for seed, _ in FAULTS])
def test_a_wrong_answer_is_refuted(monkeypatch, seed, case, listing_seconds):
    files, cost = case
    monkeypatch.delenv(STRICT)
    monkeypatch.setattr(reward_search, "LISTING_SECONDS", -1)
    monkeypatch.setattr(prover, "FIRST_LISTING_SECONDS", listing_seconds)

    def answer(verify):
        return ask(files, Solve(causes=False), verify=verify, repeatable=True)

    result, _ = answer("always")
    assert (result.cost, result.verified) == (cost, True)
    seed(monkeypatch)
    result, _ = answer("never")
    assert result.cost != cost, "the fault has changed nothing"
    result, events = answer("always")
    assert (result.cost, result.verified) == (cost, True)
    early = [event.outcome for event in events if isinstance(event, Provisional)]
    assert {outcome.cost for outcome in early if outcome.verified} <= {cost}


@pytest.mark.parametrize(("verify", "is_taken"), [("never", True), ("auto", False)])
def test_a_free_plan_is_not_optimal_on_the_planner_s_word(monkeypatch, verify, is_taken):
    """The search on plain values ends the run with a plan that costs nothing."""
    files = task({"earn": ("(< (x) 1)", "", -4)}, goal="(and)")
    inquiry = inquiry_of(files, anytime=True, verify=verify)
    assert not plain_values.suits(inquiry)
    monkeypatch.setattr(Signs, "no_step_lowers_the_metric", lambda _: True)
    assert plain_values.suits(inquiry)
    race = Race(inquiry.options, print, None)
    race.offer(plan_of(inquiry, [], Fraction(0)))
    result = plain_values._acceptable(inquiry, race, certify=False)
    assert (result is not None, bool(result and result.verified)) == (is_taken, False)


def test_a_listing_of_few_states_needs_both_rewrites_to_agree(monkeypatch):
    files, cost = SOFT_GOAL

    def listed():
        inquiry = rewriting.rewrite(inquiry_of(files, verify="always"))
        race = Race(inquiry.options, lambda _: None, None)
        race.enter(few_states.entrant(inquiry, race, certify=False))
        race.run(lambda: False)
        return race.answer

    assert (listed().cost, listed().verified) == (cost, True)
    penalties_double(monkeypatch)
    with pytest.raises(RefutedError):
        listed()
