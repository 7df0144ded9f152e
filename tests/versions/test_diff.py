import math
import random
from functools import partial

import pytest
from generate import problem_text

from bddplan import checker
from bddplan.events import Warned
from bddplan.pddl.plans import Step
from bddplan.properties import pipeline
from bddplan.questions import versions
from bddplan.semantics.behaviour import Behaviour
from bddplan.semantics.validation.plans import Validator
from bddplan.versions import schedules
from bddplan.versions.search import OTHER_POLICIES, Comparer
from bddplan.worker.requests import Compare
from tests import model_comparisons as models
from tests.generators import changes
from tests.generators.preference_tasks import preference_task
from tests.model_comparisons import comparison
from tests.properties.test_verdicts import OPEN_DOOR, SOUND
from tests.running import DOMAINS, ask, bundled, examples


def edited(files, old, new):
    texts = [x if isinstance(x, str) else x.read_text() for x in files]
    assert old in "".join(texts)
    return [text.replace(old, new) for text in texts]


@pytest.mark.parametrize("method", models.METHODS)
def test_random_changes_against_plain_search(method):
    found = [models.compare_diff(random.Random(seed), method) for seed in range(examples(0.1))]
    assert {each.same for each in found} == {True, False}


def test_layout_order_and_names_need_no_search(monkeypatch):
    monkeypatch.setattr(Comparer, "outcome", None)
    for seed in range(examples(0.12)):
        rng = random.Random(seed)
        files, graph = models.small_task(rng, models.CERTAIN + models.UNCERTAIN)
        found = comparison(files, changes.disguised(rng, files, graph.problem), sequential=True)
        assert (found.same, found.verified) == (True, True)
    forge, trip = bundled("forge", "p03"), bundled("day-trip", "p05")
    assert comparison(forge, edited(forge, "(coal)", "(wood)")).same
    assert comparison(trip, edited(trip, "shade", "cool")).same


def test_the_lift_that_travels_with_its_door_open():
    found, _ = ask(SOUND, Compare(*OPEN_DOOR))
    assert (found.difference, found.trace) == (
        "only new",
        ("(up f0 f1)", "(open f1)", "(down f1 f0)"),
    )
    assert (found.old, found.new) == ((15, 96), (15, 144))
    assert found.causes[0].place.endswith("/domain.pddl:7:91")
    assert "needs (closed)" in found.causes[0].text


@pytest.mark.parametrize(
    ("old", "new", "way", "length", "line", "text"),
    [
        ("(not (inside ?p)) ", "", "only new", 4, 11, "the effect (not (inside ?p))"),
        ("(total-cost) 2", "(total-cost) 4", "cost", 2, 7, "has the cost 4"),
        ("(above f2 f1)", "", "only old", 2, 3, ":init has (above f2 f1)"),
        ("(waiting u1 f2)", "", "goal", 7, 4, "goal needs (waiting u1 f2)"),
        ("(:action close", "(:action shut", "only old", 2, 9, "has no such step"),
    ],
)
def test_the_line_that_does_it(old, new, way, length, line, text):
    found = comparison(SOUND, edited(SOUND, old, new))
    assert (found.difference, len(found.trace)) == (way, length)
    assert any(text in x.text and f":{line}:" in x.place for x in found.causes), found


@pytest.mark.parametrize("method", models.METHODS)
def test_another_encoding_is_the_same(method):
    any_open = "(not (exists (?g - floor) (door-open ?g)))"
    domain = (
        SOUND[0].read_text().replace("(closed))", f"{any_open})").replace(f"(not {any_open})", "")
    )
    found = comparison(SOUND, (domain, SOUND[1]), method)
    assert (found.same, found.verified, found.message) == (True, True, versions.ALIKE)


def test_a_near_difference_needs_no_grounding(monkeypatch):
    monkeypatch.setattr(pipeline, "StateSets", None)
    files = DOMAINS / "gripper" / "domain.pddl", problem_text("gripper", 200)
    found = comparison(files, edited(files, "(not (free ?g))", ""))
    assert (found.difference, len(found.trace)) == ("only new", 2)


def test_a_further_outcome_is_a_difference_even_if_nothing_follows_it():
    risky = bundled("river", "p03")
    safe = edited(risky, "(oneof (at shore) (drowned))", "(at shore)")
    found = comparison(safe, risky)
    assert (found.difference, found.trace) == ("goal", ("(swim)",))
    assert "is sure to hold only in the old version" in found.message


def test_a_preference_of_a_step_is_part_of_its_cost():
    files = bundled("day-trip", "p05")
    found = comparison(files, edited(files, "(preference shade (hat))", "(preference shade (and))"))
    assert (found.difference, len(found.trace)) == ("cost", 1)


def test_with_overlap_a_difference_is_found_but_no_sameness_is_guessed():
    files = bundled("workshop", "p02")
    longer = comparison(files, edited(files, "?duration 4", "?duration 5"))
    assert (longer.difference, len(longer.trace)) == ("cost", 2)
    needless = "(and (at end (drilled ?p)) (over all (drilled ?p)))"
    stricter = edited(files, "(over all (drilled ?p))", needless)
    left_open = comparison(files, stricter)
    assert (left_open.same, left_open.status) == (None, "unsupported")
    assert "(drilled ?p) at its end" in left_open.causes[0].text
    assert comparison(files, stricter, sequential=True).same


def test_what_can_be_seen_of_a_plan_adds_up_to_its_cost():
    compared = 0
    for seed in range(examples(0.15)):
        problem = models.read(preference_task(random.Random(seed)).files())
        seen, rng = Behaviour(problem, False, lambda: None), random.Random(seed)
        belief, steps, cost = seen.start(), [], 0
        while len(steps) < 6 and (options := sorted(seen.steps(belief))):
            steps.append(Step(rng.choice(options)))
            sight, belief = seen.after(belief, steps[-1].words)
            cost += min(sight.costs, default=0)
            total = [cost + more for more in seen.ending(belief).costs]
            verdict = Validator(problem).check(steps, problem.goal)
            assert total == [verdict.cost] * verdict.valid
            compared += verdict.valid
    assert compared


@pytest.mark.parametrize("method", models.METHODS)
def test_a_goal_that_differs_beside_a_step_that_differs_gives_the_shorter_trace(method):
    domain = """(define (domain d) (:predicates (p) (q) (r))
      (:action a :effect (p)) (:action b :precondition (not (p)) :effect (q))
      (:action c :precondition (and (p) {}) :effect (p)))"""
    problem = "(define (problem p) (:domain d) (:goal (and (q) {})))"
    old, new = ((domain.format(x), problem.format(x)) for x in ("", "(r)"))
    found = comparison(old, new, method)
    assert (found.difference, found.trace) == ("goal", ("(b)",))


def test_the_text_calls_no_change_the_same_that_a_listing_can_tell():
    makers = [lambda rng: preference_task(rng).files(), *models.UNCERTAIN]
    verdicts = set()
    for seed in range(examples(0.15)):
        rng = random.Random(seed)
        files, old = models.small_task(rng, makers)
        _, new = models.small_task(rng, [partial(changes.changed, files=files)])
        verdicts.add(has_one_text := checker.have_one_text(old.problem, new.problem, {}))
        if has_one_text:
            checker.verify_same_by_listing(old.problem, new.problem, False, lambda: None)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(at 1 (coal))", "(at 2 (coal))"),
        ("(over all (hot))", "(at start (hot))"),
        ("(over all (hot))", "(at end (hot))"),
        ("(at end (done ?p))", "(at start (done ?p))"),
        ("(= ?duration 6)", "(<= ?duration 6)"),
        ("(work nail) 2", "(work nail) 1"),
        ("minimize (total-time)", "minimize (* 2 (total-time))"),
        ("(:metric", "(:constraints (within 9 (done nail))) (:metric"),
    ],
)
def test_no_change_to_the_timing_is_called_the_same(monkeypatch, old, new):
    monkeypatch.setattr(versions, "telling_schedule", lambda *_: None)
    files = bundled("forge", "p03")
    found = comparison(files, edited(files, old, new))
    assert found.same is None
    assert found.causes


def test_a_schedule_tells_versions_with_timed_literals_apart(monkeypatch):
    monkeypatch.setattr(schedules, "SECONDS", math.inf)
    files = bundled("forge", "p03")
    found = comparison(files, edited(files, "(at 1 (coal))", "(at 2 (coal))"))
    assert found.difference == "only old"
    assert any(step.endswith(": (burn) [6.000]") for step in found.trace)
    assert "the effect (coal) at time 1" in found.causes[0].text


def test_the_states_of_a_task_with_events_are_counted():
    files = bundled("relay", "p04")
    assert ask(files, Compare(*files))[0].old == (2, 4)


COIN = (
    """(define (domain d) (:predicates (tossed) (heads) (tails) (won))
      (:action toss :precondition (not (tossed)) :effect (and (tossed) (oneof (heads) (tails))))
      (:action call-heads :precondition (heads) :effect (won))
      (:action call-tails :precondition (tails) :effect (won)))""",
    "(define (problem p) (:domain d) (:goal (won)))",
)


@pytest.mark.parametrize(("third", "is_warned"), [("(and)", True), ("(heads)", False)])
def test_a_dead_end_that_only_a_policy_meets_gets_a_warning(third, is_warned):
    new = edited(COIN, "(oneof", f"(oneof {third}")
    found, events = ask(COIN, Compare(*new, figures=False))
    assert found.same
    assert (Warned(OTHER_POLICIES) in events) == is_warned


def test_a_step_is_not_sure_if_one_outcome_breaks_a_constraint():
    risky = edited(COIN, "(:goal", "(:constraints (always (not (tails)))) (:goal")
    found = comparison(risky, edited(risky, "(oneof (heads) (tails))", "(heads)"))
    assert (found.difference, found.trace) == ("only new", ("(toss)",))
