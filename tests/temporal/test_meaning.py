"""What the validator makes of rounded durations, of `hold-after`, and of steps at one instant."""

from fractions import Fraction
from itertools import permutations

import pytest

from bddplan.worker.requests import Validate
from tests.running import ask
from tests.temporal.writing import durative, plain, task

FINISH = "(at end (done))"
THIRDS = "(and (>= ?duration (/ 10 3)) (<= ?duration (/ 14 3)))"


def verdict(files, plan, **options):
    return ask(files, Validate((), plan + "\n"), **options)[0]


@pytest.mark.parametrize(
    ("limits", "stated", "cost"),
    [
        (5, "4.991", 5),
        (5, "4.99", None),
        (5, "5.01", None),
        ("(>= ?duration 5)", "4.99", None),
        (THIRDS, "3.333", Fraction(10, 3)),
        (THIRDS, "3.32", None),
        (THIRDS, "4.667", Fraction(14, 3)),
        (THIRDS, "4.68", None),
        ("(> ?duration 5)", "4.999", None),
        ("(< ?duration 5)", "5.001", None),
        ("(>= ?duration 0.001)", "0", None),
        ("(<= ?duration 1)", "0", None),
    ],
)
def test_a_duration_may_miss_a_limit_by_less_than_a_hundredth(limits, stated, cost):
    found = verdict(task(durative("a", limits, effect=FINISH)), f"0: (a) [{stated}]")
    assert found.valid == (cost is not None)
    assert cost is None or abs(Fraction(found.cost) - cost) < Fraction(1, 1000)


@pytest.mark.parametrize(("stated", "valid"), [("4.991", True), ("4.99", False)])
def test_the_tolerance_is_the_same_one_action_at_a_time(stated, valid):
    files = task(durative("a", 5, effect=FINISH))
    assert verdict(files, f"0: (a) [{stated}]", sequential=True).valid == valid


def test_a_rounded_duration_counts_as_its_limit_in_effects():
    files = task(
        durative("a", THIRDS, effect="(at end (increase (level) (* 3 ?duration)))"),
        init="(= (level) 0)",
        goal="(= (level) 10)",
    )
    assert verdict(files, "0: (a) [3.333]").valid


@pytest.mark.parametrize(
    ("since", "plan", "valid"),
    [
        (3, "0: (make) [5]", True),
        (3, "0: (make) [5]\n1: (idle) [1]", True),
        (3, "0: (make) [5]\n2: (idle) [1]", False),
        (3, "0: (make) [5]\n4: (idle) [1]", False),
        (0, "0: (make) [5]", False),
        (9, "0: (make) [5]", True),
        (9, "0: (idle) [1]", False),
    ],
)
def test_hold_after_looks_at_the_states_that_begin_from_then_on_and_the_last(since, plan, valid):
    files = task(
        durative("make", 5, effect="(at end (p))"),
        durative("idle", 1, effect="(at end (q))"),
        goal="",
        more=f"(:constraints (hold-after {since} (p)))",
    )
    assert verdict(files, plan).valid == valid


@pytest.mark.parametrize("lines", list(permutations(["0: (look)", "0: (use-up) [0]"])))
def test_an_action_of_no_duration_interferes_whatever_the_order_of_the_lines(lines):
    files = task(
        plain("look", "(p)", "(done)"),
        durative("use-up", 0, "(at start (p))", "(at end (not (p)))"),
        init="(p)",
    )
    assert "interfere" in verdict(files, "\n".join(lines)).message


@pytest.mark.parametrize("constraint", ["(hold-during 0 3 (not (q)))", "(always-within 2 (q) (r))"])
def test_a_short_wait_for_a_constraint_is_no_gap(constraint):
    files = task(
        durative("a", 2.99, effect="(at end (p))"),
        durative("b", 1, "(at start (p))", f"(at start (q)) {FINISH}"),
        init="(at 5 (r))",
        more=f"(:constraints {constraint})",
    )
    assert verdict(files, "0: (a) [2.99]\n3: (b) [1]").cost == 4
    assert ask(files)[0].cost == 4


def test_a_short_wait_for_a_hold_after_is_no_gap():
    more = "(:constraints (hold-after 3 (p)))"
    files = task(durative("a", 3.99, effect=FINISH), init="(at 4 (p))", more=more)
    assert verdict(files, "0.01: (a) [3.99]").cost == 4
    assert ask(files)[0].cost == 4
