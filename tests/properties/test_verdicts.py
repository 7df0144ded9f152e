from pathlib import Path

import pytest
from generate import problem_text

from bddplan.properties import sets
from tests.model_comparisons import check_of, verdicts
from tests.running import DOMAINS, bundled

LIFT = Path(__file__).parent / "lift"
SOUND, OPEN_DOOR = (
    (LIFT / x, LIFT / "problem.pddl") for x in ("domain.pddl", "changed-domain.pddl")
)
DOORS = "(forall (?f - floor) (imply (door-open ?f) (lift-at ?f)))"
COUNTER = (
    """(define (domain d) (:predicates (on) (broken) (spare)) (:functions (x) (y) (late))
     (:action both :effect (and (increase (x) 2) (increase (y) 1) (on)))
     (:action back :precondition (>= (y) 1) :effect (and (decrease (x) 1) (decrease (y) 1)))
     (:action smash :precondition (spare) :effect (broken)))""",
    "(define (problem p) (:domain d) (:init (= (x) 0) (= (y) 0)) (:goal (on)))",
)


def verdict(files, kind, text, method="listing", **options):
    return verdicts(files, [check_of(kind, text)], method, **options)[0]


@pytest.mark.parametrize("method", ["listing", "sets and induction", "plans"])
def test_a_failure_has_the_shortest_trace_the_state_and_the_part(method):
    found = verdict(OPEN_DOOR, "always", DOORS, method)
    assert (found.holds, found.verified) == (False, None)
    assert found.trace == ("(up f0 f1)", "(open f1)", "(down f1 f0)")
    assert {"(door-open f1)", "(lift-at f0)"} <= set(found.state)
    assert found.unmet == ("(or (not (door-open f1)) (lift-at f1))",)
    assert verdict(SOUND, "always", DOORS, method).verified


def test_holds_is_not_called_verified_without_the_checker():
    found = verdict(SOUND, "always", DOORS, verify="never")
    assert (found.holds, found.verified) == (True, False)


def test_the_invariants_of_a_problem_share_one_pass(monkeypatch):
    files = DOMAINS / "gripper" / "domain.pddl", problem_text("gripper", 8)
    passes, begin = [], sets.exact_portfolio
    monkeypatch.setattr(sets, "exact_portfolio", lambda x: passes.append(x) or begin(x))
    lifted = "(not (at ball{0} rooma)) (not (at ball{0} roomb))".format
    checks = [check_of("never", f"(and {lifted(n)} {lifted(7)} {lifted(8)})") for n in range(1, 7)]
    found = verdicts(files, [*checks, check_of("recoverable", "goal")], "sets and induction")
    assert all(each.holds and each.verified for each in found)
    assert len(passes) == 1


def test_the_mutexes_prove_an_invariant_without_any_search(monkeypatch):
    monkeypatch.setattr(sets, "exact_portfolio", None)
    held = "(exists (?a ?b - block) (and (holding ?a) (on ?a ?b)))"
    assert verdict(bundled("blocksworld", "p08"), "never", held, "sets and induction").verified


def test_induction_proves_invariants_of_infinitely_many_states_together():
    texts = ["(>= (x) 0)", "(>= (x) (y))", "(>= (y) 0)", "(< (x) 5)"]
    *held, broken = verdicts(COUNTER, [check_of("always", x) for x in texts], "sets and induction")
    assert all(each.holds and each.verified for each in held)
    assert broken.trace == ("(both)",) * 3


@pytest.mark.parametrize("method", ["listing", "plans"])
def test_an_undefined_comparison_is_not_true(method):
    assert verdict(COUNTER, "always", "(>= (late) 0)", method).trace == ()


def test_what_cannot_be_reached_gets_its_causes():
    found = verdict(SOUND, "reachable", "(and (lift-at f0) (lift-at f1))")
    assert (found.holds, found.verified, found.trace) == (False, True, None)
    assert "only by giving up (lift-at f0)" in found.causes[0].text
    idle = verdict(bundled("courier", "p02"), "applies", "cross")
    assert idle.message == "'cross' never applies"
    assert "(ferry" in idle.causes[0].text


@pytest.mark.parametrize(
    ("kind", "text", "reason"),
    [
        (
            "always",
            "(forall (?f - floor) (imply (and (closed) (door-open ?f)) (lift-at ?f)))",
            "its premise (and (closed) (door-open ?f)) never holds",
        ),
        ("never", "(and (closed) (above f0 f1))", "(above f0 f1) never holds"),
        ("always", "(above f1 f0)", "no action changes anything that it reads"),
        ("always", DOORS, None),
        ("never", "(and (lift-at f0) (lift-at f1))", None),
    ],
)
def test_vacuity(kind, text, reason):
    found = verdict(SOUND, kind, text)
    assert (found.holds, found.vacuity) == (True, reason)


def test_a_model_in_which_nothing_happens_is_noticed():
    stuck = SOUND[0], SOUND[1].read_text().replace("(closed)", "")
    assert verdict(stuck, "always", DOORS).vacuity == "no action applies at the start"
    finite = COUNTER[0].replace(":action both", ":action both :precondition (< (x) 1)"), COUNTER[1]
    assert "only 'smash' could change it" in verdict(finite, "never", "(broken)").vacuity


def test_with_overlap_a_state_inside_an_action_counts():
    task = bundled("workshop", "p02")
    found = verdict(task, "always", "(bench-free)")
    assert (found.holds, len(found.trace)) == (False, 1)
    assert "shorter" not in found.message
    assert "while actions run" in found.scope
    between = verdict(task, "always", "(bench-free)", sequential=True)
    assert between.holds
    assert "between actions" in between.scope


def test_with_overlap_an_invariant_is_proved_and_a_dead_end_is_left_open():
    checks = [check_of("always", "(or (free ada) (hot))"), check_of("recoverable", "goal")]
    proved, left_open = verdicts(bundled("forge", "p03"), checks)
    assert proved.verified
    assert (left_open.holds, left_open.status) == (None, "unsupported")


def test_a_trace_names_the_unknown_start_that_it_needs():
    found = verdict(bundled("dark-room", "p04"), "never", "(on t3)")
    assert (found.trace, found.assumed) == ((), ("(on t3)",))


def test_a_dead_end_behind_an_outcome():
    found = verdict(bundled("river", "p03"), "recoverable", "goal", "sets and induction")
    assert (found.trace, found.state, found.verified) == (("(swim)",), ("(drowned)",), True)


def test_with_overlap_the_first_state_counts_although_a_timed_literal_ends_it_at_once():
    domain, problem = bundled("forge", "p03")
    files = domain, problem.read_text().replace("(at 1 (coal))", "(at 0 (coal))")
    assert verdict(files, "always", "(coal)").trace == ()


def test_with_overlap_the_search_for_a_schedule_proves_what_only_durations_rule_out():
    domain, problem = bundled("forge", "p03")
    files = domain, problem.read_text().replace("(work blade) 4", "(work blade) 7")
    assert verdict(files, "never", "(shaped blade)").verified


def oven(init, constraint="(and)", baking="(not (swept))"):
    """Sweeping and baking exclude each other, unless `baking` says otherwise."""
    domain = f"""(define (domain d) (:predicates (swept) (dusty) (baked) (dawn)) (:functions (gas))
      (:durative-action bake :duration (= ?duration 10)
        :condition (at start (and {baking} (>= (gas) ?duration)))
        :effect (and (at start (dusty)) (at end (baked))))
      (:durative-action sweep :duration (= ?duration 1)
        :condition (over all (not (dusty))) :effect (at end (swept))))"""
    return (
        domain,
        f"(define (problem p) (:domain d) (:init (= (gas) 10) {init}) (:goal (swept))"
        f" (:constraints {constraint}))",
    )


@pytest.mark.parametrize(
    "deadline",
    ["(within 5 (swept))", "(always-within 5 (dusty) (swept))", "(hold-after 5 (swept))"],
)
def test_a_state_after_a_missed_deadline_settles_nothing(deadline):
    kinds = [("reachable", "(baked)"), ("never", "(baked)"), ("reachable", "(dusty)")]
    checks = [check_of(*x) for x in kinds]
    assert [x.holds for x in verdicts(oven("", deadline), checks)] == [None, None, True]
    in_time = verdicts(oven("", deadline, baking=""), checks)
    assert [x.holds for x in in_time] == [True, False, True]
    assert any("(sweep)" in step for step in in_time[1].trace)


def test_a_condition_on_the_duration_does_not_make_a_model_idle():
    domain, problem = oven("(dusty)")
    files = domain.replace("(over all (not", "(at start (not"), problem
    assert verdict(files, "applies", "bake").vacuity is None


def test_what_a_timed_literal_brings_is_not_said_of_the_start():
    assert "at the start" not in verdict(oven("(at 5 (dawn))"), "never", "(dawn)").message


def test_a_start_that_breaks_a_constraint_is_noticed():
    files = SOUND[0], SOUND[1].read_text().replace("(:goal", "(:constraints (always (or))) (:goal")
    assert "the start breaks a constraint" in verdict(files, "recoverable", "goal").vacuity


@pytest.mark.parametrize("outcomes", ["(on) (increase (x) 1)", "(increase (x) 1) (on)"])
def test_a_step_with_an_undefined_outcome_does_not_apply(outcomes):
    domain = f"""(define (domain d) (:predicates (on)) (:functions (x))
      (:action try :effect (oneof {outcomes})))"""
    files = domain, "(define (problem p) (:domain d) (:goal (on)))"
    assert verdict(files, "applies", "try").holds is False
