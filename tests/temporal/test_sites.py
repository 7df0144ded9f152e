"""Agents that travel: plans a job at a time, and the bounds on their rounds."""

from itertools import islice

import pytest

from bddplan.grounding.values import ground_values
from bddplan.portfolio.race import Race
from bddplan.semantics.overlap import Overlap
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.bookings import Drafts, Placed, plan_from
from bddplan.temporal.sites.arrays import site_in
from bddplan.temporal.sites.search import annealed
from bddplan.temporal.splitting import Splitter
from bddplan.worker.requests import Solve
from tests.load_comparisons import accepts, proofs_for
from tests.running import ask, inquiry_of
from tests.temporal.works import site
from tests.temporal.writing import durative, task

BREAK = "(at 10 (not (manned))) (at 20 (manned))"


def annealed_plan(files, calls):
    problem = inquiry_of(files).problem
    activities = Activities(problem, ground_values(problem))
    drafts = Drafts(Overlap(problem, False), activities)
    list(islice(annealed(site_in(activities, False), 1.0, drafts), calls))
    return drafts.news()


def test_a_first_plan_has_all_robots_work_and_refill():
    plan = annealed_plan(site(3, [1, 2, 3, 4, 5, 6] * 3, 8, BREAK), 1)
    for robot in ("r0", "r1", "r2"):
        names = {step.split()[0] for step in plan.steps if f" {robot} " in step}
        assert names == {"(drive", "(take", "(hand-in", "(refill"}


def test_annealing_balances_the_robots():
    """The orders take 5, 5, 5, 7 and 7 with their travel, so the best split is 15 to 14."""
    assert annealed_plan(site(2, [1, 1, 1, 2, 2]), 3).cost == 15


def test_a_robot_with_room_carries_several_orders_at_once():
    domain, problem = site(1, [4, 4, 4])
    roomy = domain.replace("(not (empty ?r))", "")
    assert annealed_plan((roomy, problem), 3).cost <= 4 + 3 + 4 + 6


@pytest.mark.parametrize("limit", ["=", "<="])
def test_a_refill_may_go_by_its_duration(limit):
    domain, problem = site(1, [1, 2], 5)
    domain = domain.replace("(assign (charge ?r) 20)", "(increase (charge ?r) (* 4 ?duration))")
    domain = domain.replace("(= ?duration (/", f"({limit} ?duration (/")
    assert annealed_plan((domain, problem), 2).cost == {"=": 15.75, "<=": 12.25}[limit]


def test_a_number_past_floating_point_is_left_to_the_general_searches():
    result, _ = ask(site(1, [1], 10**400), Solve(), repeatable=True)
    assert result.cost == 5


def test_the_load_counts_the_way_there_and_back():
    inquiry = inquiry_of(site(2, [1, 2, 3] * 6, 99))
    [(makespan, proof)] = proofs_for(inquiry)
    assert makespan == 6 * (5 + 7 + 9) / 2
    assert accepts(inquiry, proof, makespan)
    assert not accepts(inquiry, proof, makespan + 1)


@pytest.mark.parametrize(
    ("files", "cost"),
    [(site(2, [1, 2, 3]), 12), (site(2, [1, 2, 3], 20, BREAK), 22), (site(1, [1, 2], 5), 15.75)],
)
def test_the_rounds_know_of_breaks_and_of_refills(files, cost):
    inquiry = inquiry_of(files)
    makespan, proof = proofs_for(inquiry)[1]
    assert makespan == cost == ask(files, Solve(), repeatable=True)[0].cost
    assert accepts(inquiry, proof, makespan)
    assert not accepts(inquiry, proof, makespan + 1)


def test_a_long_step_is_split_into_short_ones_side_by_side():
    fill = durative(
        "fill",
        "(and (>= ?duration 1) (<= ?duration 90))",
        effect="(at end (increase (level) (* 2 ?duration)))",
    )
    inquiry = inquiry_of(task(fill, init="(= (level) 0)", goal="(>= (level) 59)"))
    overlap, ground = Overlap(inquiry.problem, False), ground_values(inquiry.problem)
    race = Race(inquiry.options, lambda _: None, None)
    race.offer(plan_from(overlap, [Placed(ground.steps[0], 0, 1, None)]))
    plan = Splitter(overlap, ground, race).news()
    assert (race.best.cost, plan.cost, len(plan.steps)) == (29.5, 1, 30)
