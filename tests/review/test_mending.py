"""Each slip is one error with the right form, and hides no other."""

import random
import re

import pytest

from bddplan.errors import BddplanError, InvalidInputError, UnsupportedError
from bddplan.pddl.files import Input, load
from bddplan.pddl.reader import read_problem
from bddplan.review import reading
from tests.review.reviewing import DOMAIN, PROBLEM, edited, findings, texts
from tests.running import DOMAINS, ask, examples

DRIVE = "(?v - van ?a ?b - place)"
# What is right, what is written instead, and what the error says. Without that, it says the first.
SLIPS = [
    ("(define (domain post)", "Sure! Here (1) it is:\n```lisp\n(define (domain post)", "line 2"),
    (
        "(at end (clean ?w)))))\n",
        "(at end (clean ?w)))))\n\nNote: 1) `:effect` (:action",
        "outside",
    ),
    ("(define (domain post)", "(define domain post", "(define (domain NAME)"),
    ("  (:action load", "  // load (or pick up; see :effect\n  (:action load", "'//'"),
    ("  (:action load", "  /* load;\n a parcel) */\n  (:action load", "'/*'"),
    ("(road mill quay)", "(road mill quay) # one way\n", "'#'"),
    ("(road mill quay)", "(road mill \x1b[1;31mquay)", "U+001B"),
    ("(road mill quay)", "(road mill quay) ...", "left out"),
    ("mill quay - place", "mill, quay - place", "commas"),
    ("mill quay - place", "mill,quay - place", "commas"),
    ("mill quay - place", "mill quay : place", "dash"),
    ("mill quay - place", "(mill quay - place)", "no inner parentheses"),
    ("box - parcel", "?box - parcel", "write box"),
    (DRIVE, "[?v - van ?a ?b - place]", "'['"),
    (DRIVE, "(?v: van ?a ?b: place)", None),
    (DRIVE, "(?v van ?a ?b place)", None),
    (DRIVE, "((?v - van) (?a ?b - place))", None),
    (DRIVE, "?v - van ?a ?b - place", None),
    (DRIVE, "(v - van ?a ?b - place)", None),
    (DRIVE, "(? v - van ?a ?b - place)", "a space"),
    ("(:types van", "(:type van", "':types'"),
    ("(:predicates", "(predicates", "':predicates'"),
    ("(:constants", "(:objects", "write :constants"),
    ("(:init", "(:initial-state", "':init'"),
    ("(:init", ":init", "(:init ...)"),
    ("(:action load", "(action load", "':action'"),
    ("(:action load", "(: action load", "a space"),
    ("(:action load", "(:action load parcel", "one word"),
    ("(:durative-action", "(:durative_action", "':durative-action'"),
    ("(idle) (clean ?v - van))", "idle (clean ?v - van))", "write (idle)"),
    ("(clean ?v - van))", "clean(?v - van))", "write (clean ?v - van)"),
    ("(clean ?v - van))", "(clean v - van))", "write (clean ?v - van)"),
    (":precondition (and (at ?v ?l) (in", ":pre (and (at ?v ?l) (in", "':precondition'"),
    (":precondition (and (at ?v ?l) (in", "precondition: (and (at ?v ?l) (in", "':precondition'"),
    (":precondition (and (at ?v ?l) (in ?p ?v))", "(:precondition (in ?p ?v))", "no '('"),
    (":effect (and (lies", ":cost 3 :effect (and (lies", "(increase (total-cost)"),
    ("(and (at ?v ?l) (in ?p ?v))", "(at ?v ?l) (in ?p ?v)", None),
    ("(and (at ?v ?l) (in ?p ?v))", "((at ?v ?l) (in ?p ?v))", None),
    ("(and (at ?v ?l) (in ?p ?v))", "((at ?v ?l) and (in ?p ?v))", None),
    ("(and (at ?v ?l) (in ?p ?v))", "and (at ?v ?l) (in ?p ?v)", None),
    ("(and (at ?v ?l) (in ?p ?v))", "(adn (at ?v ?l) (in ?p ?v))", None),
    ("(and (at ?v ?l) (in ?p ?v))", "(&& (at ?v ?l) (in ?p ?v))", None),
    ("(road ?a ?b) (not", "road(?a ?b) (not", "(road ?a ?b)"),
    ("(road ?a ?b) (not", "(road(?a ?b)) (not", "(road ?a ?b)"),
    ("(road ?a ?b) (not", "((road ?a ?b)) (not", "(road ?a ?b)"),
    ("(road ?a ?b) (not", "(road ?a ?b - place) (not", "(road ?a ?b)"),
    ("(road ?a ?b) (not", "(road a ?b) (not", "write ?a"),
    ("(road ?a ?b) (not", "(road ?a) (not", "(road PLACE PLACE)"),
    ("(road ?a ?b) (not", "(place ?a) (not", "?x - place"),
    ("(road ?a ?b) (not", "(at start (road ?a ?b)) (not", "write (road ?a ?b)"),
    ("(road ?a ?b) (not", "(if (idle) (road ?a ?b)) (not", "(imply (idle) (road ?a ?b))"),
    ("(road ?a ?b) (not", "(= (road ?a ?b) false) (not", "(not (road ?a ?b))"),
    ("(and (idle) (at", "(and idle (at", "(idle)"),
    ("(not (= ?a ?b))", "(!= ?a ?b)", None),
    ("(not (= ?a ?b))", "(?a != ?b)", None),
    ("(not (= ?a ?b))", "(not (== ?a ?b))", "(= ?a ?b)"),
    ("(not (= ?a ?b))", "not (= ?a ?b)", None),
    ("(>= (fuel ?v) 2)", "((fuel ?v) >= 2)", None),
    ("(>= (fuel ?v) 2)", "(fuel ?v) >= 2", None),
    ("(>= (fuel ?v) 2)", "(fuel ?v >= 2)", None),
    ("(>= (fuel ?v) 2)", "(>= fuel ?v 2)", None),
    ("(>= (fuel ?v) 2)", "(=> (fuel ?v) 2)", None),
    ("(>= (fuel ?v) 2)", "(>= (fuel ?v) (2))", "write 2"),
    ("(>= (fuel ?v) 2)", "(>= (fuel ?v) (1 + 1))", "(+ 1 1)"),
    ("(>= (fuel ?v) 2)", "(>= (fuel ?v) (*2 1))", "(* 2 1)"),
    ("(>= (fuel ?v) 2)", "(>= (fuel ?v) (max 1 2))", "no 'max'"),
    ("(>= (fuel ?v) 2)", "(fuel ?v)", "is a function"),
    ("(forall (?q - parcel) (not (in ?q ?v)))", "(forall ?q - parcel (not (in ?q ?v)))", None),
    ("(forall (?q - parcel) (not (in ?q ?v)))", "(for-all (?q - parcel) (not (in ?q ?v)))", None),
    ("(not (in ?q ?v)))", "(not (in ?q ?v)) (idle))", "(and (not (in ?q ?v)) (idle))"),
    ("(not (at ?v ?a))", "(not at ?v ?a)", None),
    ("(not (at ?v ?a))", "(delete (at ?v ?a))", None),
    ("(not (at ?v ?a))", "(not (and (at ?v ?a) (idle)))", "(and (not (at ?v ?a)) (not (idle)))"),
    ("(at ?v ?b)", "(add (at ?v ?b))", None),
    ("(decrease (fuel ?v) 2)", "(decrement (fuel ?v) 2)", None),
    ("(decrease (fuel ?v) 2)", "((fuel ?v) -= 2)", None),
    ("(decrease (fuel ?v) 2)", "(decrease fuel ?v 2)", None),
    ("(decrease (fuel ?v) 2)", "(= (fuel ?v) 0)", "(assign (fuel ?v) 0)"),
    ("(decrease (fuel ?v) 2)", "(decrease (clean ?v) 2)", "is a predicate"),
    ("(when (clean ?v) (not (clean ?v)))", "(if (clean ?v) then (not (clean ?v)))", None),
    (
        "(when (clean ?v) (not (clean ?v)))",
        "(if (clean ?v) (idle) (in ?p ?v))",
        "(when (not (clean",
    ),
    ("(= ?duration 5)", "5", None),
    ("(= ?duration 5)", "(= ?duration (fuel ?w) * 2)", "(= ?duration (* (fuel ?w) 2))"),
    ("(at start (idle))", "(at start (and (idle) (over all (idle))))", "only at the top"),
    ("(:init (idle)", "(:init (at 5 idle)", "(at 5 (idle))"),
    ("minimize (total-cost)", "minimize makespan", "(total-time)"),
    ("(:types van parcel place)", "(:types van parcel -- what moves\n place)", "'--'"),
    ("(= ?duration 5)", "(5)", None),
    ("(= ?duration 5)", "(= duration 5)", None),
    ("(= ?duration 5)", "(?duration = 5)", None),
    (":duration (= ?duration 5)", "", "needs a :duration"),
    ("(:durative-action", "(:action", "an :action has no :duration"),
    (":condition", ":precondition", "':condition'"),
    ("(at start (idle))", "(idle)", None),
    ("(at start (idle))", "(at-start (idle))", None),
    ("(at start (idle))", "(at start idle)", None),
    ("(over all (at ?w depot))", "(during (at ?w depot))", None),
    ("(at start (not (idle)))", "(not (at start (idle)))", None),
    ("(at end (clean ?w))", "(clean ?w)", None),
    ("(at end (clean ?w))", "(over all (clean ?w))", None),
    ("(at end (clean ?w))", "(at end (clean ?w) (idle))", "(at end (and (clean ?w) (idle)))"),
    ("(= (fuel bus) 9)", "(fuel bus 9)", None),
    ("(= (fuel bus) 9)", "(= fuel bus 9)", None),
    ("(= (fuel bus) 9)", "(= (fuel bus 9))", None),
    ("(= (fuel bus) 9)", "((fuel bus) = 9)", None),
    ("(= (fuel bus) 9)", "(assign (fuel bus) 9)", None),
    ("(at bus depot)", "(at ?bus depot)", "write bus"),
    ("(at bus depot)", "(forall (?v - van) (at ?v depot))", "each fact"),
    ("(and (lies box quay) (clean bus))", "(lies box quay) (clean bus)", None),
    ("(:metric minimize (total-cost))", "(:metric minimise (total-cost))", None),
    ("(:metric minimize (total-cost))", "(:metric (minimize (total-cost)))", None),
    ("(:types van parcel place)", "(:types van parcel place", "close '(:types'"),
    ("(:types van parcel place)", "(:types van parcel place))", "too many"),
    ("(not (at ?v ?a))", "(not (at ?v ?a)", "close '(not' from 11:18"),
    ("(road ?a ?b) (not", "(road ?a ?b (not", "close '(road'"),
    ("(road ?a ?b) (not", "(road ?a ?b)) (not", "too many"),
    ("(lies box mill)", "(lies box mill", "close '(lies'"),
]


def test_the_clean_task_has_no_finding():
    assert findings(edited()) == ()


@pytest.mark.parametrize(("right", "wrong", "phrase"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_is_one_error_with_the_right_form(right, wrong, phrase):
    files = edited(right, wrong)
    (text,) = texts(files)
    assert (phrase or f"write {right}") in text
    with pytest.raises((InvalidInputError, UnsupportedError)):
        read_problem(load(files[0], "domain"), load(files[1], "problem"), print)


def test_no_slip_hides_a_misspelt_name():
    typos = "(lies ?p ?l) (not (in", "(lise ?p ?l) (not (in", "(road depot", "(road deopt"
    for right, wrong, _ in SLIPS:
        if "(and (lies" not in right:
            found = texts(edited(right, wrong, *typos))
            assert len(found) == 3, wrong
            assert {"lise", "deopt"} <= set(re.findall(r"unknown \w+ '(\w+)'", " ".join(found)))


def test_parentheses_that_make_up_for_each_other_are_both_found():
    files = edited(
        *("(>= (fuel ?v) 2))", "(>= (fuel ?v) 2)"),
        *("(not (clean ?v)))))", "(not (clean ?v))))))"),
        *("(at end (idle))", "(at end (idel))"),
    )
    assert [(x.place, x.text[:16]) for x in findings(files)] == [
        ("<domain>:10:80", "a ')' is missing"),
        ("<domain>:15:83", "one ')' too many"),
        ("<domain>:24:51", "unknown predicat"),
    ]


def test_both_definitions_in_one_answer():
    answer = f"The domain:\n```\n{DOMAIN}```\n**Problem** (small):\n```\n{PROBLEM}```\nDone."
    answer = answer.replace("(clean bus)", "(clean buss)")
    both = Input("both", answer.encode())
    assert [x.place for x in findings((both, both))] == [
        f"both:{place}" for place in ("1:1", "27:1", "34:38", "36:1")
    ]


def test_a_name_with_a_comma_is_no_list():
    files = [text.replace("mill", "cell1,2") for text in edited("(clean bus)", "(clean buss)")]
    assert texts(files) == ["unknown object 'buss'; did you mean 'bus'?"]


def test_one_cause_of_many_errors_is_told_once():
    (text,) = texts(edited("(:types van parcel place)", "(:types van parcel)"))[:1]
    assert text.startswith("unknown type 'place'; ")
    assert text.endswith("(7 times, in lines 4, 5, 9, 13, 17)")


def test_the_discrete_form_of_continuous_change_can_be_planned():
    drain = "(decrease (fuel ?w) (* #t 0.2))"
    (text,) = texts(edited("(at end (idle))", f"(at end (idle)) {drain}"))
    assert text.startswith("unsupported: continuous change")
    discrete = text.partition("write ")[2]
    assert discrete == "(at start (decrease (fuel ?w) (* ?duration 0.2)))"
    for fuel, status in (5, "solved"), (4.9, "unsolvable"):
        start = "(= (fuel bus) 9)", f"(= (fuel bus) {fuel})", "(lies box quay)", "(at bus quay)"
        files = edited("(at end (idle))", f"(at end (idle)) {discrete}", *start)
        assert ask(files, sequential=True)[0].status == status


def test_a_process_is_refused_with_the_discrete_form():
    process = "(:process leak :parameters (?v - van) :effect (decrease (fuel ?v) (* #t 1)))"
    (text,) = texts(edited("(:action load", f"{process} (:action load"))
    assert "(* ?duration RATE)" in text


def test_mending_finds_no_fault_in_a_good_task():
    for domain in DOMAINS.glob("*/domain.pddl"):
        problem = min(set(domain.parent.glob("*.pddl")) - {domain})
        files = {"domain": load(domain, "domain"), "problem": load(problem, "problem")}
        assert reading._all_errors(files) == []


def test_a_mangled_task_gets_located_errors_just_if_the_planner_refuses_it():
    noise = ["(", ")", "()", "-", "?", ":", ",", "not", "and", "=", "if", "5", ":effect", "(:goal"]
    for seed in range(examples(3)):
        rng, files = random.Random(seed), edited()
        for _ in range(rng.randint(1, 4)):
            which = rng.random() < 0.3
            tokens = re.findall(r"[()]|[^\s()]+|\s+", files[which])
            at, new = rng.randrange(len(tokens)), rng.choice([*noise, *rng.sample(tokens, 9)])
            tokens[at] = rng.choice(["", f" {new} ", f" {new} {tokens[at]}", f"({tokens[at]})"])
            files[which] = "".join(tokens)
        given = load(files[0], "domain"), load(files[1], "problem")
        errors = reading.read_task(*given).errors
        assert all(re.match(r"<(domain|problem)>:\d+:\d+: ", str(error)) for error in errors)
        try:
            read_problem(*given, lambda _: None)
        except BddplanError:
            assert errors, seed
        else:
            assert not errors, seed
