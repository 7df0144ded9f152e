"""The corners of the proofs that the checker finds for itself. Random tasks seldom have them."""

import pytest

from bddplan import checker
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.properties import read_properties
from bddplan.pddl.reader import read_problem
from tests.model_comparisons import check_of, verdicts


def task(actions, init=""):
    return (
        f"(define (domain d) (:predicates (p) (q) (r)) (:functions (x) (y) (unset)) {actions})",
        f"(define (problem p) (:domain d) (:init (= (x) 0) (= (y) 1) {init}) (:goal (q)))",
    )


def read(files):
    files = [from_text("task", text) for text in files]
    return read_problem(*files, lambda _: None, Dialect(open_start=True, outcomes=True))


@pytest.mark.parametrize(
    ("action", "invariant", "is_proved"),
    [
        (":precondition (>= (x) 1) :effect (decrease (x) 1)", "(>= (x) 0)", True),
        (":precondition (> (x) 0) :effect (decrease (x) 1)", "(>= (x) 0)", False),
        (":precondition (< (x) 2) :effect (increase (x) 1)", "(< (x) 3)", True),
        (":precondition (<= (x) 2) :effect (increase (x) 1)", "(< (x) 3)", False),
        (":effect (increase (x) 1)", "(> (x) 0)", False),
        (":effect (and (increase (x) 1) (increase (x) 1) (increase (y) 1))", "(< (x) (y))", False),
        (":effect (and (increase (x) 1) (when (p) (increase (y) 1)) (p))", "(< (x) (y))", False),
        (":effect (and (assign (x) (y)) (assign (y) (x)))", "(= (+ (x) (y)) 1)", True),
        (":effect (scale-up (y) -1)", "(> (y) 0)", False),
        (":effect (scale-down (y) 2)", "(> (y) 0)", True),
        (":effect (assign (y) (* (y) (x)))", "(> (y) 0)", False),
        (":effect (p)", "(or (>= (unset) 0) (< (unset) 0))", False),
        (":effect (and (p) (not (p)))", "(not (p))", False),
        (":effect (and (p) (q))", "(imply (p) (q))", True),
        (":effect (oneof (p) (q))", "(imply (p) (q))", False),
    ],
)
def test_induction(action, invariant, is_proved):
    problem = read(task(f"(:action a {action})"))
    guesses = read_properties(problem, check_of("always", invariant), str)
    assert bool(checker.inductive(problem, guesses, lambda: None)) == is_proved


def test_an_invariant_falls_with_the_one_that_it_rests_on():
    problem = read(task("(:action a :precondition (p) :effect (q)) (:action b :effect (p))"))
    guesses = [read_properties(problem, check_of("never", x), str)[0] for x in ("(q)", "(p)")]
    assert not checker.inductive(problem, guesses, lambda: None)


def test_induction_knows_nothing_of_an_unknown_atom():
    problem = read(task("(:action a :effect (q))", "(unknown (p))"))
    guesses = read_properties(problem, check_of("never", "(p)"), str)
    assert not checker.inductive(problem, guesses, lambda: None)


@pytest.mark.parametrize(
    ("action", "formula"),
    [
        # It must overlap itself.
        (
            """:duration (= ?duration 1) :condition (at start (and (< (x) 2) (not (q))))
            :effect (and (at start (increase (x) 1)) (at end (q)))""",
            "(= (x) 2)",
        ),
        # Two actions have one name, and the second is the one.
        (
            """:duration (= ?duration 1) :effect (at end (p)))
            (:durative-action a :duration (= ?duration 1) :effect (at end (q))""",
            "(q)",
        ),
        # It takes no time, and so needs nothing over all.
        (":duration (= ?duration 0) :condition (over all (p)) :effect (at end (q))", "(q)"),
        # Its own start gives it what it needs over all.
        (
            """:duration (= ?duration 1) :condition (over all (p))
            :effect (and (at start (p)) (at end (not (p))) (at end (q)))""",
            "(and (q) (not (p)))",
        ),
    ],
)
def test_what_only_a_schedule_reaches_is_not_proved_away(action, formula):
    [found] = verdicts(task(f"(:durative-action a {action})"), [check_of("never", formula)])
    assert found.holds is False


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("(and (p) (p))", "(p)", True),
        ("(and (increase (x) 1) (increase (x) 1))", "(increase (x) 1)", False),
        ("(assign (x) (- (x) (y)))", "(assign (x) (- (y) (x)))", False),
        ("(when (< (x) (y)) (p))", "(when (> (y) (x)) (p))", True),
        ("(when (< (x) (y)) (p))", "(when (<= (x) (y)) (p))", False),
        ("(oneof (p) (and (q) (r)))", "(oneof (and (r) (q)) (p))", True),
        ("(and (oneof (p) (and)) (oneof (q) (and)))", "(oneof (and (p) (q)) (and))", False),
    ],
)
def test_one_text(old, new, is_same):
    versions = [read(task(f"(:action a :effect {effect})")) for effect in (old, new)]
    assert checker.have_one_text(*versions, {}) == is_same
