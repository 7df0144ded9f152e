"""Numbers, metrics, constraints, events and durations."""

import random
from fractions import Fraction

import pytest

import bddplan
from bddplan import InvalidInputError, UnsupportedError
from bddplan.checker import Audit
from bddplan.claims import GuardedUpdate, Ranges
from tests import comparisons
from tests.generators.extended_tasks import extended_task
from tests.running import ask, bundled, command, examples, ground_task


@pytest.mark.parametrize("question", ["solve", "count", "list", "quick", "anytime"])
def test_against_explicit_search(question):
    wanted, compared = examples(0.7 if question == "solve" else 0.3), 0
    for seed in range(2 * wanted):
        with comparisons.restless(seed % 2):
            task = extended_task(random.Random(f"{question}{seed}"))
            compared += comparisons.written(task, question)
        if compared == wanted:
            break
    assert compared == wanted


def model(actions, init="(= (x) 0)", goal="(p)", more=""):
    """`actions` has (name, precondition, effect). A name that starts with "on-" is an event's."""
    schemas = [
        f"(:{'event' if name.startswith('on-') else 'action'} {name} :parameters ()"
        f" :precondition (and {needs}) :effect (and {effect}))"
        for name, needs, effect in actions
    ]
    declared = "(:predicates (p) (q) (r)) (:functions (x) (y) (spent))"
    return (
        f"(define (domain d) {declared}\n" + "\n".join(schemas) + ")",
        f"(define (problem p) (:domain d) (:init {init}) (:goal {goal}) {more})",
    )


def test_a_million_values_take_twenty_bits():
    fill = [("little", "(< (x) 1000000)", "(increase (x) 1)")]
    fill += [("much", "(<= (x) 750000)", "(increase (x) 250000)")]
    files = model(fill, goal="(= (x) 750002)")
    assert len(ground_task(files).fluents) <= 22
    assert ask(files)[0].cost == 5


def test_a_guessed_range_is_widened_for_a_cheaper_plan():
    ways = [("up", "", "(increase (x) 1000)"), ("down", "(> (x) 2500)", "(assign (x) 7)")]
    assert ask(model([*ways, ("step", "", "(increase (x) 1)")], goal="(= (x) 7)"))[0].cost == 4


def test_effects_read_the_old_state():
    swap = [("swap", "", "(assign (x) (y)) (assign (y) (x))")]
    assert ask(model(swap, "(= (x) 1) (= (y) 2)", "(and (= (x) 2) (= (y) 1))"))[0].cost == 1


@pytest.mark.parametrize(
    "effect", ["(increase (y) 1)", "(assign (y) (/ 1 (x)))", "(increase (spent) (/ 1 (x)))"]
)
def test_an_undefined_value_stops_an_action(effect):
    files = model([("act", "", f"(p) {effect}")], "(= (x) 0) (= (spent) 0)")
    assert ask(files)[0].status == "unsolvable"


def test_a_number_that_stays_zero_may_feed_a_coarse_one():
    actions = [
        ("feed", "", "(increase (x) (y)) (scale-up (y) 2)"),
        ("leap", "", "(increase (x) 4)"),
    ]
    assert ask(model(actions, "(= (x) 4) (= (y) 0)", "(= (x) 12)"))[0].cost == 2


def test_values_that_are_divided_without_end_are_refused():
    with pytest.raises(UnsupportedError, match=r"<domain>:2:.*\(x\)"):
        ask(model([("halve", "", "(scale-down (x) 2)")], "(= (x) 1)", "(< (x) 0)"))


TWO_WAYS = [
    ("dear", "", "(p) (increase (spent) 4)"),
    ("first", "", "(q) (increase (spent) 1)"),
    ("second", "(q)", "(p) (increase (spent) 1)"),
]


@pytest.mark.parametrize(
    ("metric", "cost"),
    [
        ("minimize (spent)", 2),
        ("maximize (- 0 (spent))", 2),
        ("minimize (+ (* 3 (total-time)) (spent))", 7),
        ("minimize (/ (spent) 3)", Fraction(2, 3)),
    ],
)
def test_metrics(metric, cost):
    assert ask(model(TWO_WAYS, "(= (spent) 10)", more=f"(:metric {metric})"))[0].cost == cost


@pytest.mark.parametrize("metric", ["maximize (spent)", "minimize (* (spent) (spent))"])
def test_other_metrics_name_shortest(metric):
    files = model(TWO_WAYS, "(= (spent) 0)", more=f"(:metric {metric})")
    with pytest.raises(UnsupportedError, match="--shortest"):
        ask(files)
    assert ask(files, shortest=True)[0].cost == 1


@pytest.mark.parametrize(
    ("events", "fault"),
    [
        ([("on-a", "(q) (r)", "(not (r))"), ("on-b", "(q) (not (r))", "(r)")], "for ever"),
        ([("on-a", "(q)", "(not (q)) (p)"), ("on-b", "(q)", "(not (q)) (r)")], "order"),
    ],
)
def test_events_that_do_not_settle_are_named(events, fault):
    with pytest.raises(InvalidInputError, match=fault) as caught:
        ask(model([("start", "", "(q)"), *events]))
    assert "on-a" in str(caught.value)
    assert "on-b" in str(caught.value)


def test_a_plan_that_breaks_a_constraint_is_invalid():
    files = model(TWO_WAYS, "(= (spent) 0)", more="(:constraints (sometime-before (p) (q)))")
    assert bddplan.validate(*files, "(first)\n(second)\n").valid
    assert "sometime-before" in bddplan.validate(*files, "(dear)\n").message


def test_a_time_stamped_plan_is_read_back(tmp_path):
    files, plan = bundled("workshop", "p02"), tmp_path / "plan"
    run = command(*files, "--sequential", "--plan-file", plan)
    assert run.stdout.startswith("0.000: (")
    assert "overlap" in run.stdout
    assert command("validate", *files, plan, "--sequential").returncode == 0


@pytest.mark.parametrize(("high", "true"), [(10, True), (9, False)])
def test_a_range_is_verified(high, true):
    x, one = ("x",), Fraction(1)
    below_ten = ((), 9 * one), ((x,), -one)
    move = GuardedUpdate(x, (((x,), one), ((), one)), (below_ten,))
    claim = Ranges({x: 0 * one}, [move], {x: (0 * one, high * one)})
    assert Audit(print).proves(ground_task(bundled("hanoi", "p03")), claim) == true
