"""Faults in the search on schemas, and in its claims. No wrong answer may be verified."""

import json
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import bddplan
from bddplan import InvalidInputError
from bddplan.checker import verify_bound
from bddplan.claims import FalseClaimError
from bddplan.lifted import landmarks, prices, regression, spaces
from bddplan.lifted import task as tasks
from bddplan.lifted.kernels import best_first, joins, successors
from bddplan.lifted.searches import Searcher, Style
from tests import comparisons
from tests.checker.test_certificates import forged
from tests.generators.random_tasks import pddl_text
from tests.generators.schema_tasks import any_task
from tests.lifted.forcing import on_schemas_alone
from tests.reference import Reference
from tests.running import examples, inquiry_of

STORED = Path(__file__).parent / "format-3"

ARM = "(:action arm :effect (and (r) (increase (total-cost) 1)))"
# Shapes that random tasks seldom have, each with its optimum.
RARE = {
    f"{ARM} (:action fire :parameters (?x) :effect (and (q ?x) (when (r) (p ?x))))": 1,
    f"""{ARM} (:action dear :parameters (?x) :effect (and (p ?x) (q ?x) (increase (total-cost) 4)))
    (:action cheap :parameters (?x) :precondition (r)
     :effect (and (p ?x) (q ?x) (increase (total-cost) 2)))""": 3,
}


def dearer(landmark):
    return landmark._replace(price=None if landmark.price is None else 2 * landmark.price)


def by_type(census):
    kinds = census.problem.types
    return [list(kinds[name].objects) for name in ("red", "blue") if len(kinds[name].objects) > 1]


def only_preconditions(real):
    def needed(task, box, sign):
        for operator, _, is_add, domains in regression.changers(task, box):
            if is_add == sign:
                yield from regression._read_by(task, operator.schema.precondition, domains)

    return needed


# For each fault: where it goes, and what it makes of the real function.
FAULTS = {
    "a join jumps back too far": (
        joins,
        "_jump",
        lambda real: (
            lambda code, first, level, blamed: real(code, first, level, blamed & blamed - 1)
        ),
    ),
    "only first objects are bound": (
        joins,
        "_may_bind",
        lambda real: (
            lambda code, query, level: all(
                code.rank[code.values[slot]] < 2 and code.values[slot] != 1
                for slot in range(code.first_slot[level], code.end_slot[level])
            )
        ),
    ),
    "a flip is lost": (
        successors,
        "_keep_flips",
        lambda real: lambda *given: min(real(*given), 1),
    ),
    "a successor is not queued": (
        best_first,
        "_enqueue",
        lambda real: (
            lambda space, search, count, cost: count > 1 and real(space, search, count, cost)
        ),
    ),
    "an operator is dropped": (
        tasks,
        "_operator",
        lambda real: (
            lambda tables, schema, *rest: schema.name != "act0" and real(tables, schema, *rest)
        ),
    ),
    "a step seems dearer": (
        prices,
        "least_cost",
        lambda real: lambda *given: real(*given) + 2,
    ),
    "all objects of a type are alike": (spaces, "interchangeable", lambda real: by_type),
    "conditions of effects do not matter": (regression, "_needed_for", only_preconditions),
    "nothing is wanted false": (
        spaces,
        "wanted_boxes",
        lambda real: lambda task: real(task) | {False: []},
    ),
    "landmarks cost double": (
        spaces,
        "find_landmarks",
        lambda real: lambda *given: list(map(dearer, real(*given))),
    ),
    "landmarks have no rivals": (landmarks, "_may_share", lambda real: lambda *given: False),
    "an achiever is missed": (
        landmarks,
        "_first_achievers",
        lambda real: lambda *given: real(*given)[1:],
    ),
    "what one achiever needs, all need": (
        landmarks,
        "_shared_needs",
        lambda real: lambda task, achievers: real(task, achievers[:1]),
    ),
}


@cache
def solved(seed):
    return inquiry_of(pddl_text(any_task(seed))).question, Reference(any_task(seed)).optimal_cost()


def solved_tasks():
    for actions, optimum in RARE.items():
        domain = f"""(define (domain d) (:types red blue) (:predicates (p ?x) (q ?x) (r))
            (:functions (total-cost)) {actions})"""
        problem = """(define (problem p) (:domain d) (:objects a) (:init)
            (:goal (and (p a) (q a))) (:metric minimize (total-cost)))"""
        yield inquiry_of((domain, problem)).question, optimum
    yield from map(solved, range(examples(3)))


def answer(question):
    task = tasks.lifted_task(question)
    return search(task, spaces.analyse(task))


def search(task, analysis):
    searcher = Searcher(task, analysis, Style(None))
    for _ in searcher.steps():
        pass
    return searcher.proof(), None if searcher.plan is None else searcher.upper * task.unit


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bound_that_is_too_high_is_refuted(fault):
    module, name, faulty = FAULTS[fault]
    refuted = 0
    with on_schemas_alone(interpreted="kernels" in module.__name__) as patch:
        patch.setattr(module, name, faulty(getattr(module, name)))
        for question, optimum in solved_tasks():
            if optimum is None:
                continue
            proof, bound = answer(question)
            if bound is None or bound > optimum:
                with pytest.raises(FalseClaimError):
                    verify_bound(question, proof, bound, lambda: None)
                if (refuted := refuted + 1) >= examples(0.01):
                    break
    assert refuted


def bent(analysis, objects, rng):
    """The same claims, but for one thing."""

    def bent_box(box):
        objects_at = [
            own ^ {rng.choice(objects)} if rng.random() < 0.5 else own for own in box.objects
        ]
        return box._replace(objects=tuple(own or frozenset(objects) for own in objects_at))

    def some_bent(boxes):
        return [bent_box(box) if rng.random() < 0.4 else box for box in boxes if rng.random() < 0.9]

    marks, kind = list(analysis.landmarks), rng.randrange(8)
    if kind == 0 or not marks:
        return analysis._replace(wanted={sign: some_bent(x) for sign, x in analysis.wanted.items()})
    if kind == 1:
        return analysis._replace(classes=[sorted(rng.sample(objects, 2), key=objects.index)])
    for n in rng.choices(range(len(marks)), k=2):
        changes = [
            {"boxes": some_bent(marks[n].boxes)},
            {"is_goal": True},
            {"rivals": []},
            {"reasons": list(range(n))},
            {"price": rng.choice([None, Fraction(3)])},
        ]
        marks[n] = marks[n]._replace(**rng.choice(changes))
    return analysis._replace(landmarks=marks)


def test_no_bent_claim_proves_too_much():
    too_high = 0
    for seed in range(examples(0.3)):
        (question, optimum), rng = solved(seed), random.Random(seed)
        task = tasks.lifted_task(question)
        analysis = spaces.analyse(task)
        for _ in range(0 if optimum is None else 8):
            proof, bound = search(task, bent(analysis, task.objects, rng))
            if bound is None or bound > optimum:
                too_high += 1
                with pytest.raises(FalseClaimError):
                    verify_bound(question, proof, bound, lambda: None)
    assert too_high >= examples(0.05)


def test_a_true_proof_shows_no_higher_bound():
    for question, optimum in map(solved, range(examples(0.3))):
        for bound in () if optimum is None else (optimum + 1, None):
            with pytest.raises(FalseClaimError):
                verify_bound(question, answer(question)[0], bound, lambda: None)


def test_a_refuted_answer_is_replaced(monkeypatch):
    monkeypatch.delenv("BDDPLAN_STRICT")
    seed = next(seed for seed in range(100) if solved(seed)[1])
    with on_schemas_alone() as patch:
        patch.setattr(tasks, "_operator", lambda *given: None)
        result, events = comparisons.ask(pddl_text(any_task(seed)))
    assert (result.cost, result.verified) == (solved(seed)[1], True)
    assert any("a proof failed its check" in str(event) for event in events)


@pytest.mark.parametrize("proof", sorted(STORED.glob("*/proof.json")), ids=lambda p: p.parent.name)
def test_stored_certificates_stay_good(proof):
    """These files are never made again."""
    assert bddplan.verify(proof.with_name("task.pddl"), None, proof).verified


def test_no_forgery_proves_that_a_task_with_a_plan_has_none():
    text = (STORED / "deliveries" / "task.pddl").read_text()
    files = text[: text.index("(define (problem")], text[text.index("(define (problem") :]
    record = json.loads((STORED / "deliveries" / "proof.json").read_text())
    for seed in range(examples(0.6)):
        proof = forged(record["proof"], random.Random(seed))
        forgery = json.dumps(record | {"plan": None, "cost": None, "proof": proof}).encode()
        try:
            assert not comparisons.verify_as_made(files, forgery).verified
        except InvalidInputError:
            continue
