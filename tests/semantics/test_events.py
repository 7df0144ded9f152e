"""Every order of events is covered, although few are tried."""

import random
from collections import Counter
from itertools import product
from pathlib import Path

import pytest

import bddplan
from bddplan import InvalidInputError
from bddplan.grounding.numeric import ranges
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.reader import read_problem
from bddplan.semantics import events
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.world import bindings
from tests.running import ask, examples

MANY = Path(__file__).parent.parent / "cases" / "many-events"


def task(sections, objects="a b", init="", goal="(and)"):
    return (
        "(define (domain d) (:predicates (p) (q) (r ?x) (s ?x) (link ?x ?y) (dark ?x) (lit))"
        " (:functions (n) (m ?x) (total-cost)) (:derived (dark ?x) (not (r ?x)))"
        f" (:derived (lit) (exists (?x) (and (r ?x) (not (s ?x))))) {sections})",
        f"(define (problem p) (:domain d) (:objects {objects}) (:init {init}) (:goal {goal})"
        " (:metric minimize (total-cost)))",
    )


def event(name, condition, effect, parameters="?x"):
    return (
        f"(:event {name} :parameters ({parameters})"
        f" :precondition (and {condition}) :effect (and {effect}))"
    )


def dynamics_of(files):
    texts = from_text("<domain>", files[0]), from_text("<problem>", files[1])
    return Dynamics(read_problem(*texts, lambda _: None, Dialect()), shortest=False)


def test_validate_sees_a_conflict_among_many_events():
    with pytest.raises(InvalidInputError, match=r"different orders: \(go-left\) \(go-right\)"):
        bddplan.validate(MANY / "domain.pddl", MANY / "problem.pddl", MANY / "ill-defined.plan")


CELLS = [f"c{row}-{column}" for row, column in product(range(7), repeat=2)]
PIPES = " ".join(
    f"(link c{a}-{b} c{c}-{d})"
    for a, b, c, d in product(range(7), repeat=4)
    if abs(a - c) + abs(b - d) == 1
)


@pytest.mark.parametrize(
    "sections",
    [
        event("light", "(not (r ?x))", "(r ?x) (p) (assign (n) 1)"),
        event("light", "(dark ?x)", "(r ?x)"),
        event("flow", "(r ?x) (link ?x ?y) (not (r ?y))", "(r ?y)", "?x ?y"),
        event("count", "(not (r ?x))", "(r ?x) (increase (n) 1)")
        + event("alarm", "(>= (n) 9) (not (p))", "(p)", ""),
        event("on", "(not (r ?x)) (not (s ?x))", "(r ?x)")
        + event("off", "(r ?x) (s ?x)", "(not (r ?x))")
        + event("done", "(forall (?x) (r ?x)) (not (p))", "(p)", ""),
    ],
    ids=["lamps", "derived", "flood", "threshold", "switches"],
)
def test_ordinary_events_need_only_one_order(monkeypatch, sections):
    monkeypatch.setattr(events, "MAX_EVENT_STATES", 0)
    dynamics = dynamics_of(task(sections, " ".join(CELLS), f"(r c0-0) (= (n) 0) {PIPES}"))
    end = dynamics.settled(dynamics.start())
    assert {atom[1] for atom in end.atoms if atom[0] == "r"} == set(CELLS)


def test_too_many_orders_are_refused(monkeypatch):
    monkeypatch.setattr(events, "MAX_EVENT_STATES", 50)
    doubling = event("double", "(not (r ?x))", "(r ?x) (scale-up (n) 2)")
    dynamics = dynamics_of(task(doubling, " ".join(CELLS[:8]), "(= (n) 1)"))
    with pytest.raises(InvalidInputError, match=r"over 50 states .* too many to check: \(double"):
        dynamics.settled(dynamics.start())


FREE_COUNT = "(:action count :effect (increase (n) 1))"
FINISH = (
    "(:action finish :precondition (> (* (n) (n)) 0) :effect (and (q) (increase (total-cost) 1)))"
)


@pytest.mark.parametrize(
    ("square", "said"), [(25**2, "different orders"), (10**6, "cannot be checked")]
)
def test_events_beyond_the_ranges_of_the_search(monkeypatch, square, said):
    monkeypatch.setattr(ranges, "FIRST_STEPS", 2)
    monkeypatch.setattr(ranges, "WIDENING", 4)
    rivals = event("choose", f"(= (* (n) (n)) {square}) (not (p))", "(p) (r ?x)")
    with pytest.raises(InvalidInputError, match=said):
        ask(task(FREE_COUNT + FINISH + rivals, init="(= (n) 0)", goal="(q)"), direction="forward")


def test_events_that_use_no_number_need_no_range():
    lamps = event("light", "(q) (not (r ?x))", "(r ?x)")
    files = task(FREE_COUNT + FINISH + lamps, init="(= (n) 0)", goal="(r a)")
    assert ask(files, direction="forward")[0].cost == 1


def random_events(rng):
    def atom():
        return rng.choice(["(p)", "(q)", "(r ?x)", "(s ?x)", "(r ?y)", "(s ?y)", "(r a)"])

    def literal():
        return rng.choice(["{}", "(not {})"]).format(atom())

    def number():
        return rng.choice(["(n)", "(m ?x)"])

    def condition():
        side = rng.choice(["0", "1", "2", number(), f"(- 2 {number()})"])
        return rng.choice(
            [
                *[literal() for _ in range(4)],
                f"(or {literal()} {literal()})",
                f"({rng.choice(['<', '<=', '=', '>=', '>'])} {number()} {side})",
                rng.choice(["(dark ?x)", "(not (dark ?y))", "(lit)", "(not (lit))"]),
                rng.choice(["(link ?x ?y)", "(forall (?z) (s ?z))"]),
            ]
        )

    def effect():
        kind = rng.choice(["increase", "decrease", "assign", "scale-up"])
        return rng.choice(
            [
                literal(),
                atom(),
                f"(when {condition()} {literal()})",
                f"({kind} {number()} {rng.choice(['1', '1', '2', '-1', number()])})",
                "(forall (?z) (when (link ?x ?z) (s ?z)))",
            ]
        )

    sections = []
    for name in "efg"[: rng.randint(2, 3)]:
        mark = rng.choice([atom(), atom(), f"(not {atom()})"])
        needs = [f"(not {mark})", *[condition() for _ in range(rng.choice([0, 1, 1, 2]))]]
        does = [mark, *[effect() for _ in range(rng.choice([0, 0, 1, 1, 2]))]]
        body = " ".join(needs), " ".join(does)
        parameters = [name for name in ("?x", "?y") if name in "".join(body)]
        sections.append(event(name, *body, " ".join(parameters)))
    facts = ["(p)", "(r a)", "(s b)", "(link a b)", "(link b a)", "(link a a)"]
    values = ["(= (n) 1)", "(= (m a) 0)", "(= (m b) 1)"]
    init = [x for x in facts if rng.random() < 0.35] + [x for x in values if rng.random() < 0.85]
    domain, problem = task(" ".join(sections), "", " ".join(init))
    return domain.replace("(:predicates", "(:constants a b) (:predicates"), problem


def every_end(dynamics, most=300):
    """By trying all orders. None if there are too many states, and no end if one is endless."""
    edges, due = {}, [dynamics.start()]
    for state in due:
        if state not in edges:
            edges[state] = {
                after
                for schema in dynamics.problem.events
                for binding in bindings(schema.parameters, {})
                if dynamics.world(state).holds(schema.precondition, binding)
                for after, _ in dynamics.results(state, schema, binding)
            }
            due += edges[state]
        if len(edges) > most or any(abs(value) > 999 for _, value in state.values):
            return None
    ends, finite = {state for state in edges if not edges[state]}, set()
    while more := {x for x in edges.keys() - finite if edges[x] <= finite}:
        finite |= more
    return ends if len(finite) == len(edges) else set()


def test_the_orders_that_are_tried_stand_for_all():
    outcomes = Counter()
    for seed in range(examples(3)):
        dynamics = dynamics_of(random_events(random.Random(seed)))
        if (ends := every_end(dynamics)) is None:
            continue
        outcomes[min(len(ends), 2)] += 1
        if len(ends) == 1:
            assert {dynamics.settled(dynamics.start())} == ends, seed
        else:
            with pytest.raises(InvalidInputError, match=r"for ever|different results"):
                dynamics.settled(dynamics.start())
    assert min(outcomes[kind] for kind in range(3)) >= examples(0.1)
