"""Tasks that are far too large to ground, with default options."""

import json
import threading
import weakref
from fractions import Fraction
from itertools import combinations, permutations
from unittest.mock import Mock

import pytest

from bddplan.checker import verify_bound
from bddplan.claims import FalseClaimError
from bddplan.events import Provisional, Stage, Suspected
from bddplan.lifted.spaces import analyse
from bddplan.lifted.task import lifted_task, suits
from bddplan.lifted.team import Team
from bddplan.narrowing import classes
from bddplan.planning import entrants, on_schemas, pipeline, widths
from bddplan.proofs import Lifted
from bddplan.questions.answers import Planner
from bddplan.worker.requests import Check, Solve
from tests import comparisons
from tests.lifted.forcing import on_schemas_alone
from tests.running import ask, brief, inquiry_of

STACKING = """
(:predicates (clear ?x) (down ?x) (held ?x) (on ?x ?y) (idle))
(:action lift :parameters (?x) :precondition (and (clear ?x) (down ?x) (idle))
 :effect (and (held ?x) (not (clear ?x)) (not (down ?x)) (not (idle))))
(:action stack :parameters (?x ?y) :precondition (and (held ?x) (clear ?y))
 :effect (and (on ?x ?y) (clear ?x) (idle) (not (held ?x)) (not (clear ?y))))"""
WALKING = """
(:predicates (at ?x ?y ?z) (seen ?x ?y ?z) (next ?x ?y))""" + "".join(
    f"(:action along-{axis} :parameters (?x ?y ?z ?to)"
    f" :precondition (and (at ?x ?y ?z) (next ?{axis} ?to))"
    f" :effect (and (not (at ?x ?y ?z)) (at {there}) (seen {there})))"
    for axis, there in {"x": "?to ?y ?z", "y": "?x ?to ?z", "z": "?x ?y ?to"}.items()
)


def task(domain, objects, init, goal):
    names = " ".join(f"o{n}" for n in range(objects))
    return (
        f"(define (domain d) {domain})",
        f"(define (problem p) (:domain d) (:objects {names}) (:init {init}) (:goal (and {goal})))",
    )


def line(objects):
    return " ".join(f"(next o{n} o{n + 1}) (next o{n + 1} o{n})" for n in range(objects - 1))


def stacking(goal):
    init = " ".join(f"(clear o{n}) (down o{n})" for n in range(1000))
    return task(STACKING, 1000, f"(idle) {init}", goal)


def walking(goal):
    return task(WALKING, 100, f"(at o0 o0 o0) {line(100)}", goal)


def marking(goal):
    """Only one witness may be tried: there are some 2^30 walks along the line."""
    parameters = " ".join(f"?p{n}" for n in range(31))
    walk = " ".join(f"(next ?p{n} ?p{n + 1})" for n in range(30))
    domain = f"""(:predicates (next ?x ?y) (marked ?x)) (:action mark :parameters ({parameters})
        :precondition (and {walk}) :effect (marked ?p0))"""
    return task(domain, 10, line(9), goal)


def stages(events):
    return {event.name for event in events if isinstance(event, Stage)}


@pytest.mark.parametrize(
    ("files", "cost"),
    [
        (stacking("(on o1 o2) (on o2 o3) (on o3 o999)"), 6),
        (marking("(marked o3) (marked o4)"), 2),
        (marking("(marked o3) (marked o9)"), None),
        (walking("(seen o3 o0 o1) (seen o0 o2 o2)"), 10),
    ],
)
def test_an_answer_is_proved_without_grounding(files, cost):
    result, events = comparisons.ask(files, comparisons.PROVE, repeatable=True)
    assert (result.cost, result.verified) == (cost, True)
    assert "ground" not in stages(events)
    assert json.loads(result.certificate)["format"] == 3
    comparisons.assert_verified(files, result)


def test_a_long_plan_is_found_quickly():
    files = walking("(seen o20 o30 o40) (seen o0 o50 o5)")
    result, events = ask(files, quick=True, repeatable=True)
    assert result.cost >= 55 + 75
    assert "ground" not in stages(events)
    remarks = [event.message for event in events if isinstance(event, Suspected)]
    assert "1,980,000 instances: 198 for ?x ?to, times 100 for ?y, times 100 for ?z" in remarks[0]


def test_a_large_estimate_with_few_instances_is_grounded():
    files = task(WALKING, 1000, f"(at o0 o0 o0) {line(3)}", "(seen o2 o2 o2)")
    result, events = ask(files, repeatable=True)
    assert result.cost == 6
    assert "ground" in stages(events)


def test_grounding_begins_when_the_search_has_used_up_its_memory(monkeypatch):
    monkeypatch.setattr(on_schemas, "MEMORY_SHARE", 0)
    monkeypatch.setattr(on_schemas, "INSTANCE_BYTES", 2**40)
    files = task(WALKING, 1000, f"(at o0 o0 o0) {line(3)}", "(seen o2 o2 o2)")
    result, events = ask(files, repeatable=True)
    assert result.cost == 6
    assert {"search", "ground"} <= stages(events)


def test_check_does_not_ground_them():
    review, events = ask(stacking("(on o1 o2)"), Check())
    assert review.status == "solved"
    assert "ground" not in stages(events)


@pytest.mark.parametrize(("goal", "distance"), [("o7 o0 o0", 7), ("o9 o4 o11", 24)])
def test_landmarks_measure_a_distance_exactly(goal, distance):
    files = task(WALKING, 12, f"(at o0 o0 o0) {line(12)}", f"(seen {goal})")
    question = inquiry_of(files).question
    proof = Lifted({}, *analyse(lifted_task(question)))
    verify_bound(question, proof, Fraction(distance), lambda: None)
    with pytest.raises(FalseClaimError):
        verify_bound(question, proof, Fraction(distance + 1), lambda: None)


def test_the_search_goes_on_beside_a_grounding_that_stalls(monkeypatch):
    answered = threading.Event()

    def stall(inquiry):
        assert answered.wait(60)
        raise TimeoutError

    def report(event):
        if isinstance(event, Provisional) and event.outcome.cost == 6 and event.outcome.verified:
            answered.set()

    monkeypatch.setattr(pipeline, "ground_unless_lowering", stall)
    monkeypatch.setattr(widths, "STALLED_SECONDS", 0)
    files = task(WALKING, 1000, f"(at o0 o0 o0) {line(3)}", "(seen o2 o2 o2)")
    with pytest.raises(TimeoutError):
        Planner(brief(files, verify="always"), report).answer(Solve())


def test_a_head_start_without_an_answer_gives_its_memory_back(monkeypatch):
    teams = []

    def remembered(*arguments):
        teams.append(weakref.ref(team := Team(*arguments)))
        return team

    monkeypatch.setattr(on_schemas, "Team", remembered)
    monkeypatch.setattr(entrants, "HEAD_START_SECONDS", 0.15)
    inquiry = inquiry_of(walking("(seen o20 o30 o40) (seen o0 o50 o5)"), repeatable=True)
    assert entrants.head_start(inquiry) is None
    assert [team() for team in teams] == [None]


def test_what_is_known_of_a_task():
    analysis = analyse(lifted_task(inquiry_of(stacking("(on o1 o2)")).question))
    assert [len(members) for members in analysis.classes] == [998]
    analysis = analyse(lifted_task(inquiry_of(walking("(seen o3 o0 o1)")).question))
    seen = [box.objects for box in analysis.wanted[True] if box.predicate == "seen"]
    assert seen == [({"o3"}, {"o0"}, {"o1"})]


@pytest.mark.parametrize("is_needed", [False, True])
def test_objects_that_share_facts_are_taken_in_order_however_those_are_listed(is_needed):
    names = ["?a", "?b", "?c", "?d"]
    apart = " ".join(f"(knows {x} {y})" for x, y in combinations(names, 2))
    seated = " ".join(f"(seated {name})" for name in names)
    domain = f"""(:predicates (knows ?x ?y) (seated ?x)) (:action seat :parameters (?a ?b ?c ?d)
        :precondition (and {apart * is_needed}) :effect (and {seated}))"""
    init = " ".join(f"(knows o{x} o{y})" for x, y in permutations([4, 3, 2, 1, 0], 2))
    files = task(domain, 5, init, f"(exists (?a ?b ?c ?d) (and {apart} {seated}))")
    with on_schemas_alone():
        result, _ = ask(files)
    assert (result.cost, result.optimal) == (1, True)


def test_objects_that_are_nearly_alike_are_told_apart_in_one_pass(monkeypatch):
    roads = [(x, y) for x, y in permutations(range(60), 2) if (x - y) % 60 not in (1, 59)]
    init = " ".join(f"(next o{x} o{y})" for x, y in roads)
    census = classes.Census(inquiry_of(task(WALKING, 60, init, "")).problem)
    monkeypatch.setattr(classes, "_renamed", renamed := Mock(wraps=classes._renamed))
    assert classes.interchangeable(census) == []
    assert renamed.call_count <= 6 * len(roads)


def test_a_plan_says_all_that_one_of_the_ground_task_does():
    domain = """(:predicates (done)) (:functions (total-cost))
        (:action go :effect (and (done) (increase (total-cost) 3)))"""
    domain, problem = task(domain, 1, "(= (total-cost) 10)", "(done)")
    files = domain, f"{problem[:-1]} (:metric minimize (total-cost)))"
    with on_schemas_alone():
        result, _ = ask(files, shortest=True, brave=True)
    assert (result.cost, result.plan.metric, result.plan.initial_state) == (1, 13, ())


@pytest.mark.parametrize(
    ("cost", "optimum"),
    [("(+ 1 (* 2 (toll ?x ?y)))", 7), ("(toll ?x ?y)", 2.5), ("(toll ?y ?y)", None)],
)
def test_costs_and_hidden_parameters(cost, optimum):
    """A step without a cost never applies."""
    domain = f"""(:predicates (at ?x)) (:functions (toll ?x ?y) (total-cost))
        (:action go :parameters (?y) :vars (?x) :precondition (at ?x)
         :effect (and (not (at ?x)) (at ?y) (increase (total-cost) {cost})))"""
    init = "(at o0) (= (toll o0 o1) 1) (= (toll o1 o2) 1.5) (= (toll o0 o2) 4)"
    domain, problem = task(domain, 4, init, "(at o2)")
    with on_schemas_alone():
        files = domain, f"{problem[:-1]} (:metric minimize (total-cost)))"
        result, _ = comparisons.ask(files, Solve(causes=False))
    assert (result.cost, result.verified) == (optimum, True)


@pytest.mark.parametrize(
    "action",
    [
        "(:derived (p) (q)) (:action a :effect (q))",
        "(:action a :precondition (> (x) 0) :effect (and (p) (decrease (x) 1)))",
        "(:action a :effect (and (p) (increase (total-cost) (- 2 (x)))))",
        f"(:action a :parameters ({' '.join(f'?p{n}' for n in range(61))}) :effect (p))",
    ],
)
def test_what_it_leaves_to_grounding(action):
    domain = f"(:predicates (p) (q)) (:functions (x) (total-cost)) {action}"
    domain, problem = task(domain, 1, "(= (x) 1)", "(p)")
    assert not suits(
        inquiry_of((domain, f"{problem[:-1]} (:metric minimize (total-cost)))")).question
    )
