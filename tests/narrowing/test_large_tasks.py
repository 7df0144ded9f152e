"""Tasks that are too large to ground, and claims about them that are false by one detail."""

from fractions import Fraction

import pytest

from bddplan import Options, checker
from bddplan.claims import FalseClaimError, Helpful, Restriction, Surplus
from bddplan.errors import PlannerError
from bddplan.events import Bounded, Improved, Sized, Warned
from bddplan.narrowing.classes import Census, interchangeable
from bddplan.narrowing.relaxed import relaxed_plan
from bddplan.narrowing.relevance import NOTHING, helpful_instances
from bddplan.narrowing.restricting import restricted
from bddplan.narrowing.sizes import instances_in
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.reader import read_problem
from bddplan.proofs import Question
from bddplan.questions import parts, plan
from bddplan.questions.answers import Planner
from bddplan.worker.requests import Brief, Solve


def names(prefix, count):
    return [f"{prefix}{n}" for n in range(count)]


def files(domain, objects, init, goal, more=""):
    problem = f"(define (problem p) (:domain d) (:objects {' '.join(objects)})"
    problem += f" (:init {' '.join(init)}) (:goal (and {goal})) {more})"
    return from_text("<domain>", f"(define (domain d) {domain})"), from_text("<problem>", problem)


def problem_of(task):
    return read_problem(*task, lambda _: None, Dialect())


def solve(task, **options):
    events, options = [], Options(verify="always", threads=1, memory_limit=2**28, **options)
    return Planner(Brief(task, options), events.append).answer(Solve(causes=False)), events


def most_actions(events):
    return max([event.fields.get("actions", 0) for event in events if isinstance(event, Sized)])


def slots(count, goal="(in k1 s0) (in k0 s1)"):
    """Two keys swap their slots, and so need one more."""
    domain = """(:predicates (in ?k ?s) (empty ?s) (rail ?s ?t))
     (:action shift :parameters (?k ?s ?t) :precondition (and (in ?k ?s) (empty ?t))
      :effect (and (not (in ?k ?s)) (not (empty ?t)) (in ?k ?t) (empty ?s)))"""
    init = ["(in k0 s0) (in k1 s1)", *[f"(empty {name})" for name in names("s", count)[2:]]]
    return files(domain, ["k0", "k1", *names("s", count)], init, goal)


def kits(kind, count=60):
    """A step may use up some charge, which is of no help to any other."""
    needs, does = "(loose ?a) (loose ?b) (loose ?c) (loose ?d)", "(kit ?a ?b ?c ?d)"
    if kind != "classical":
        needs, does = f"{needs} (>= (charge) 1)", f"{does} (decrease (charge) 1)"
    body = f":precondition (and {needs}) :effect (and {does})"
    if kind == "durative":
        body = f""":duration (= ?duration (/ 1 3))
         :condition (at start (and {needs})) :effect (at end (and {does}))"""
    domain = f"""(:predicates (loose ?x) (kit ?a ?b ?c ?d)) (:functions (charge))
     (:{"durative-" * (kind == "durative")}action pack :parameters (?a ?b ?c ?d) {body})"""
    init = ["(= (charge) 5)", *[f"(loose {name})" for name in names("p", count)]]
    return files(domain, names("p", count), init, "(kit p0 p1 p2 p3) (kit p4 p5 p6 p7)")


def tour(count, is_linked, kind="durative"):
    """No two places are alike."""
    body = """:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b) (> (fuel) 0))
     :effect (and (not (at ?a)) (at ?b) (seen ?b) (decrease (fuel) (length ?a ?b)))"""
    if kind == "durative":
        body = """:durative-action go :parameters (?a ?b) :duration (= ?duration (length ?a ?b))
         :condition (and (at start (at ?a)) (over all (road ?a ?b)))
         :effect (and (at start (not (at ?a))) (at end (at ?b)) (at end (seen ?b)))"""
    domain = (
        f"(:predicates (at ?a) (seen ?a) (road ?a ?b)) (:functions (fuel) (length ?a ?b)) ({body})"
    )
    roads = [
        f"(road w{a} w{b}) (= (length w{a} w{b}) {abs(a - b) ** 2})"
        for a in range(count)
        for b in range(count)
        if a != b and is_linked(a, b)
    ]
    return files(
        domain, names("w", count), ["(at w9) (= (fuel) 999)", *roads], "(seen w3) (seen w12)"
    )


def test_a_few_of_thousands_of_like_objects_prove_the_optimum():
    result, events = solve(slots(2_000), without=("lifted",))
    assert (result.cost, result.optimal, result.verified) == (3, True, True)
    assert most_actions(events) < 1_000
    assert not any(isinstance(event, Improved) for event in events), "a limit would print it"


@pytest.mark.parametrize("kind", ["classical", "numeric", "durative"])
def test_only_the_instances_that_help_are_made(kind):
    problem = problem_of(kits(kind))
    assert instances_in(problem) == 60**4
    assert instances_in(restricted(problem, helpful_instances(problem).restrictions)) == 2
    result, _ = solve(kits(kind))
    assert (len(result.plan.steps), result.optimal) == (2, True)


@pytest.mark.parametrize("kind", ["numeric", "durative"])
def test_a_guessed_part_gives_a_plan_and_no_bound(monkeypatch, kind):
    monkeypatch.setattr(parts, "OTHER_SECONDS", 0.01)
    monkeypatch.setattr("bddplan.questions.plan.FEW_INSTANCES", 0)
    result, events = solve(tour(40, lambda a, b: True, kind), quick=True)
    assert (result.status, result.optimal, result.lower_bound) == ("solved", False, 0)
    assert not [event for event in events if isinstance(event, Bounded) and event.cost]


def test_a_default_schedule_ends_with_the_parts_where_the_whole_is_out_of_reach():
    """With a timed literal any step may matter, so no smaller problem proves anything."""
    domain, problem = kits("durative")
    text = problem.data.replace(b"(loose p5)", b"(at 2 (loose p5))")
    result, _ = solve((domain, from_text("<problem>", text.decode())))
    assert (len(result.plan.steps), result.optimal, result.lower_bound) == (2, False, 0)


def test_a_relaxed_plan_takes_the_cheapest_roads():
    plan = relaxed_plan(problem_of(tour(30, lambda a, b: abs(a - b) in (1, 3))), 10_000)
    assert plan.objects == {f"w{n}" for n in range(3, 13)}
    assert relaxed_plan(problem_of(tour(30, lambda a, b: a < b)), 10_000) is None


def test_the_places_of_a_complete_map_are_alike():
    places = names("s", 6)
    rails = [f"(rail {a} {b})" for a in places for b in places if a != b]
    domain = "(:predicates (at ?s) (rail ?s ?t))"
    problem = problem_of(files(domain, places, ["(at s0)", *rails], "(at s1)"))
    assert interchangeable(Census(problem)) == [places[2:]]


def test_no_plan_among_the_helpful_instances_is_no_plan(monkeypatch):
    monkeypatch.setattr(parts, "LARGE_SECONDS", 0.01)
    monkeypatch.setattr("bddplan.questions.plan.FEW_INSTANCES", 0)
    domain, problem = kits("classical", 8)
    text = problem.data.replace(b"(loose p5)", b"")
    result, _ = solve((domain, from_text("<problem>", text.decode())))
    assert (result.status, result.verified) == ("unsolvable", True)
    assert ":kept" not in repr(result)


def test_a_false_claim_is_not_used(monkeypatch):
    monkeypatch.setattr(parts, "LARGE_SECONDS", 0)
    monkeypatch.setattr("bddplan.questions.plan.FEW_INSTANCES", 0)
    monkeypatch.setattr(parts, "helpful_instances", lambda _: Helpful([[NOTHING]]))
    with pytest.raises(PlannerError, match="left out, and may help"):
        solve(slots(5))
    monkeypatch.delenv(checker.STRICT)
    result, events = solve(slots(5))
    assert (result.cost, result.verified) == (3, True)
    assert any(isinstance(event, Warned) and "Helpful" in event.message for event in events)


SPARE = names("s", 30)[2:]


@pytest.mark.parametrize(
    ("surplus", "reason"),
    [
        (Surplus([SPARE], [8], Fraction(3)), "more of a class than are kept"),
        (Surplus([[*SPARE, "s0"]], [9], Fraction(3)), "names a member"),
        (Surplus([[*SPARE, "s1"]], [9], Fraction(3)), "tells two members apart"),
        (Surplus([SPARE, SPARE[::-1]], [9, 9], Fraction(3)), "in two classes"),
    ],
)
def test_a_false_surplus_is_refused(surplus, reason):
    problem = problem_of(slots(30, "(in k1 s0)"))
    question = Question(problem, problem.goal, False)
    checker.narrowed(question, Helpful([[]]), Surplus([SPARE], [9], Fraction(3)))
    with pytest.raises(FalseClaimError, match=reason):
        checker.narrowed(question, Helpful([[]]), surplus)


WORK = "(:action work :precondition {} :effect (and (done) {}))"


@pytest.mark.parametrize(
    ("needs", "does", "left_out", "helps"),
    [
        ("(>= (f) 1)", "", "(decrease (f) 1)", False),
        ("(>= (f) 1)", "", "(decrease (f) -1)", True),
        ("(>= (f) 1)", "", "(decrease (f) (g))", True),
        ("(>= (- 2 (f)) 1)", "", "(decrease (f) 1)", True),
        ("(>= (- (f)) 1)", "", "(increase (f) 1)", False),
        ("(>= (* (g) (f)) 1)", "", "(decrease (f) 1)", True),
        ("(not (= (f) 0))", "", "(decrease (f) 1)", True),
        ("(and)", "(increase (h) 1)", "(assign (h) 0)", True),
        ("(and)", "(increase (g) (f))", "(decrease (f) 1)", True),
        ("(and)", "(when (p) (not (done)))", "(not (p))", True),
        ("(p)", "", "(not (p))", False),
        ("(not (p))", "", "(not (p))", True),
        ("(derived)", "", "(not (p))", True),
    ],
)
def test_both_sides_agree_on_what_helps(needs, does, left_out, helps):
    domain = "(:predicates (p) (done) (derived)) (:functions (f) (g) (h))"
    domain += "(:derived (derived) (not (p)))" * ("derived" in needs)
    domain += f"{WORK.format(needs, does)} (:action other :effect {left_out})"
    problem = problem_of(files(domain, [], ["(p) (= (f) 0) (= (g) -1)"], "(done)"))
    assert helpful_instances(problem).restrictions[1] == ([] if helps else [NOTHING])
    claim, question = Helpful([[], [NOTHING]]), Question(problem, problem.goal, False)
    if helps:
        with pytest.raises(FalseClaimError, match="may help"):
            checker.narrowed(question, claim, None)
    else:
        assert checker.narrowed(question, claim, None)


@pytest.mark.parametrize(
    ("init", "more", "reason"),
    [
        ("(at 5 (p))", "", "any step may matter"),
        ("", "(:constraints (sometime (p)))", "any step may matter"),
        ("(= (f) 0)", "(:metric maximize (f))", "lower the metric"),
    ],
)
def test_no_instance_is_left_out_where_any_step_may_count(init, more, reason):
    domain = f"(:predicates (p) (done)) (:functions (f)) {WORK.format('(and)', '')}"
    domain += "(:action other :effect (and (p) (increase (f) 1)))"
    problem = problem_of(files(domain, [], [init], "(done)", more))
    claim = Helpful([[], [Restriction((), frozenset())]])
    with pytest.raises(FalseClaimError, match=reason):
        checker.narrowed(Question(problem, problem.goal, False), claim, None)


def test_the_start_that_a_plan_shows_is_the_one_that_was_written(monkeypatch):
    monkeypatch.setattr(plan, "FEW_INSTANCES", 0)
    monkeypatch.setattr(parts, "LARGE_SECONDS", 0)
    domain = "(:predicates (done ?x) (new ?x)) (:action do :parameters (?x) :effect (done ?x))"
    result, _ = solve(files(domain, ["a", "b"], ["(new b)"], "(done a)"), brave=True)
    assert result.plan.initial_state == ("(new b)",)
