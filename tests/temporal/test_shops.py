"""Machines and pools: optima, proofs, waits, and the deadlines that conflict."""

from fractions import Fraction
from itertools import islice

import pytest

from bddplan.grounding.values import ground_values
from bddplan.semantics.overlap import Overlap
from bddplan.temporal import deadlines, scheduling
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.bookings import Booking, Drafts, packed, plan_of
from bddplan.temporal.shops.model import shop_in
from bddplan.temporal.shops.reordering import Reorderer
from bddplan.temporal.sites.waits import without_waits
from bddplan.worker.requests import Solve
from tests.load_comparisons import accepts, proofs_for
from tests.running import ask, inquiry_of
from tests.temporal.works import least_makespan, random_jobs, shop


def activities_of(files):
    problem = inquiry_of(files).problem
    return Activities(problem, ground_values(problem))


@pytest.mark.parametrize(("lock", "ways"), [("free", 1), ("busy", 2), ("crew", 1)])
@pytest.mark.parametrize("seed", range(4))
def test_the_proved_makespan_is_the_least_of_all_orders(lock, ways, seed):
    jobs = random_jobs(seed, 3, 2, ways)
    inquiry = inquiry_of(shop(jobs, lock))
    [(makespan, proof)] = proofs_for(inquiry, 300)
    assert makespan == least_makespan(jobs, lock)
    assert accepts(inquiry, proof, makespan)
    assert not accepts(inquiry, proof, makespan + Fraction(1, 100))


@pytest.mark.parametrize("ways", [1, 2])
def test_reordering_alone_reaches_the_proved_makespan(ways):
    files = shop(random_jobs(1, 5, 3, ways))
    [(least, _)] = proofs_for(inquiry_of(files), 500)
    steps = islice(Reorderer(shop_in(activities_of(files))).steps(), 5)
    assert min(found.makespan for _, found in steps if found) == least


def test_a_shop_too_large_for_the_search_over_states_is_verified():
    result, _ = ask(shop(random_jobs(0, 6, 6)), Solve(), verify="always", repeatable=True)
    assert (result.plan.optimal, result.verified) == (True, True)


def test_a_deadline_is_met_though_that_takes_longer():
    jobs = [[{0: 1}, {1: 9}], [{0: 5}]]
    costs = [ask(shop(jobs, deadlines=due), repeatable=True)[0].cost for due in ([], [(2, 5)])]
    assert costs == [10, 15]


def test_a_deadline_with_no_room_for_a_gap_is_not_met():
    """The second job would end at 6 if it could start at the instant when the first ends."""
    inquiry = inquiry_of(shop([[{0: 1}, {1: 9}], [{0: 5}]], deadlines=[(2, 6)]))
    [(makespan, proof)] = proofs_for(inquiry)
    assert makespan == 15
    assert accepts(inquiry, proof, 15)


@pytest.mark.parametrize(("duration", "is_more"), [("2", False), ("(+ 2 (crew))", True)])
def test_a_task_that_is_more_than_its_shop_is_noticed(duration, is_more):
    """The shop has only the least durations that the text shows."""
    domain, problem = shop([[{0: 2}], [{0: 2}]])
    limits = f"(and (>= ?duration (lasts ?o ?m)) (>= ?duration {duration}))"
    domain = domain.replace("(= ?duration (lasts ?o ?m))", limits)
    activities = activities_of(
        (domain.replace("(done ?o)))", "(done ?o) (scale-up (crew) 2)))"), problem)
    )
    drafts = Drafts(Overlap(activities.problem, False), activities, True)
    drafts.post(4, packed(shop_in(activities), [0, 1], [0, 0]))
    assert drafts.news() is not None
    assert drafts.has_failed == is_more


@pytest.mark.parametrize("lock", ["free", "busy", "crew"])
def test_an_operation_that_takes_no_time_waits_for_its_machine(lock):
    activities = activities_of(shop([[{0: 4}], [{2: 4}], [{1: 2}, {0: 0}, {1: 2}]], lock))
    found = shop_in(activities)
    names = [each.facts[0][0][1] for each in found.needed]
    order = [names.index(name) for name in ("o2", "o0", "o1", "o3", "o4")]
    bookings = packed(found, order, [0] * len(order))
    assert plan_of(Overlap(activities.problem, False), activities, bookings).cost == 6


def test_a_step_takes_a_gap_that_fits():
    activities = activities_of(shop([[{0: 4}, {1: 4}], [{1: 4}], [{2: 20}]]))
    overlap = Overlap(activities.problem, False)
    numbers = {x.step.instance.objects[0]: n for n, x in enumerate(activities.all)}
    times = {"o0": (0, 4), "o1": (4, 8), "o2": (8, 12), "o3": (0, 20)}
    plan = plan_of(overlap, activities, [Booking(numbers[x], *times[x]) for x in times])
    prompt = without_waits(overlap, activities.ground, plan)
    starts = [dict(zip(x.steps, x.starts, strict=True))["(run o2 m1)"] for x in (plan, prompt)]
    assert ([int(start) for start in starts], prompt.cost) == ([8, 0], 20)


@pytest.fixture
def patient(monkeypatch):
    monkeypatch.setattr(deadlines, "EXPLAINING_SECONDS", 600)
    monkeypatch.setattr(scheduling, "ALONE_SECONDS", 0)


@pytest.mark.usefixtures("patient")
def test_the_smallest_conflict_is_named_with_its_machine():
    """The first three conflict too, and none of them can be let off."""
    jobs = [[{0: 3}], [{0: 3}], [{0: 3}], [{1: 4}], [{1: 5}], [{2: 1}]]
    due = [(0, 8), (1, 8), (2, 8), (3, 7), (4, 6), (5, 2)]
    result, _ = ask(shop(jobs, deadlines=due), Solve(causes=True), repeatable=True)
    assert result.message.endswith(
        ": (within 7 (done o3)) and (within 6 (done o4)) cannot both be met"
    )
    assert [cause.text for cause in result.causes[2:]] == [
        "the machine (free m1) is short: it has work for 9 between the times 0 and 7,"
        " which are 7 apart",
        "without any deadline, the goal can be reached at time 9, and no sooner",
    ]


@pytest.mark.usefixtures("patient")
def test_a_pool_is_short_though_its_load_fits():
    files = shop([[{0: 4}], [{0: 4}], [{0: 4}]], "crew", [(n, 7) for n in range(3)])
    result, _ = ask(files, Solve(causes=True), repeatable=True)
    assert result.causes[3].text.startswith("the pool (crew) is short: no order")


DELIVERY = """(define (domain d) (:predicates (swept) (built) (painted) (stocked))
  (:functions (stock))
  (:durative-action sweep :duration (= ?duration 1) :effect (at end (swept)))
  (:durative-action paint :duration (= ?duration 2) :effect (at end (painted)))
  (:durative-action build :duration (= ?duration 1)
    :condition (at start (or (stocked) (>= (stock) 1))) :effect (at end (built)))
  (:durative-action improvise :duration (= ?duration {})
    :condition (at start (not (stocked))) :effect (at end (built))))"""


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize("delivery", ["(stocked)", "(= (stock) 1)"])
@pytest.mark.parametrize("otherwise", [20, -1])
def test_a_deadline_that_a_delivery_lets_one_meet_is_not_blamed(delivery, otherwise):
    problem = f"""(define (problem p) (:domain d) (:init (= (stock) 0) (at 3 {delivery}))
      (:goal (and (swept) (built) (painted)))
      (:constraints (and (within 9 (swept)) (within 9 (built)) (within 1 (painted)))))"""
    result, _ = ask((DELIVERY.format(otherwise), problem), Solve(causes=True), repeatable=True)
    assert result.message.endswith(": (within 1 (painted)) cannot be met")
    assert result.causes[-1].text == "without it, the goal can be reached at time 4, and no sooner"
