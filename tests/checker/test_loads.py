"""Bounds from loads are never false, and the checker accepts no false one, whatever the fault."""

import json
import random
from functools import cache

import pytest

from bddplan import inferences
from bddplan.proofs import Overloaded
from bddplan.task import INFINITE
from bddplan.temporal import scheduling
from bddplan.temporal.shops import activities, landmarks, model, resources
from bddplan.temporal.sites import agents, loads
from tests import comparisons
from tests.generators.shops import odd_works, twisted
from tests.load_comparisons import accepts, asked, best_known, proofs_for
from tests.running import examples, inquiry_of
from tests.temporal.works import random_jobs, shop, site
from tests.temporal.writing import durative, plain, task
from tests.timed_reference import least_metric


@pytest.mark.parametrize("seed", range(examples(0.3)))
def test_no_plan_of_an_odd_shop_is_below_its_bound(seed):
    """Its proofs are also shown to the checker for tasks that are a little different."""
    works = odd_works(rng := random.Random(seed))
    inquiry = asked(works)
    found = [pair for pair in proofs_for(inquiry) if pair[0]]
    if found:
        on_the_grid = least_metric(works) if seed % 5 == 0 else None
        best = min(best_known(inquiry), INFINITE if on_the_grid is None else on_the_grid)
        assert all(makespan <= best and accepts(inquiry, x, makespan) for makespan, x in found)
        other = asked(twisted(rng, works))
        if accepted := [makespan for makespan, proof in found if accepts(other, proof, makespan)]:
            assert max(accepted) <= best_known(other)


def locking(name, duration, made, more="", start=""):
    effects = f"(at start (not (p))) (at end (p)) (at end {made}) {start}"
    return durative(name, duration, f"(at start (p)) {more}", effects)


def borrowing(name, made):
    effects = f"(at start (decrease (level) 1)) (at end (increase (level) 1)) (at end {made})"
    return durative(name, 3, "(at start (>= (level) 1))", effects)


BOTH, TWO = "(q) (r)", (locking("a", 3, "(q)"), locking("b", 3, "(r)"))
HANDS_FREE = site(1, [2, 2])[0].replace("(not (empty ?r))", ""), site(1, [2, 2])[1]


def everyone_holds(_):
    return lambda found: {
        literal: [n for n, each in enumerate(found.all) if literal in each.before]
        for activity in found.all
        for literal in activity.before & activity.takes
    }


# Each has a task with its optimum, and what to spoil so that the planner proves more.
FAULTS = {
    "a lock that another step frees is a machine": (
        task(*TWO, plain("free", "", "(p)"), init="(p)", goal=BOTH),
        3,
        (resources, "machines", everyone_holds),
    ),
    "a lock that time frees is a machine": (
        task(*TWO, init="(p) (at 1 (p))", goal=BOTH),
        4,
        (resources, "machines", everyone_holds),
    ),
    "a pool cannot be filled": (
        task(
            borrowing("a", "(q)"),
            borrowing("b", "(r)"),
            plain("fill", "", "(increase (level) 1)"),
            init="(= (level) 1)",
            goal=BOTH,
        ),
        3,
        (
            resources,
            "_change",
            lambda f: lambda x, n: f(x, n) * (x.effects[0].adds != () or f(x, n) < 0),
        ),
    ),
    "what a start gives comes at the end": (
        task(
            locking("a", 3, "(done)", start="(at start (q))"),
            locking("c", 1, "(s)"),
            durative("b", 4, "(at start (q))", "(at end (r))"),
            init="(p)",
            goal="(r) (s)",
        ),
        4,
        (
            activities.Activities,
            "_activity",
            lambda f: (
                lambda *x: (a := f(*x))._replace(
                    gives_first=frozenset(), gives_last=a.gives_first | a.gives_last
                )
            ),
        ),
    ),
    "a goal that time gives needs a step": (
        task(*TWO, init="(p) (at 1 (r))", goal=BOTH),
        3,
        (
            activities.Activities,
            "must_be_made",
            lambda _: lambda self, x: not self.holds_at_first(x),
        ),
    ),
    "only the slow way may be first": (
        task(*TWO, locking("c", 1, "(r)"), init="(p)", goal=BOTH),
        4,
        (landmarks, "_firsts", lambda _: lambda _, members: members[:1]),
    ),
    "a deadline is earlier": (
        shop([[{0: 3}], [{0: 3}]], deadlines=[(0, 7), (1, 7)]),
        6,
        (model, "dues", lambda f: lambda *x: [due - 2 for due in f(*x)]),
    ),
    "a break is longer": (
        task(
            *[
                locking(name, 3, made, "(over all (done))")
                for name, made in (("a", "(q)"), ("b", "(r)"))
            ],
            init="(p) (done) (at 4 (not (done))) (at 6 (done))",
            goal=BOTH,
        ),
        9,
        (activities.Activities, "breaks", lambda f: lambda *x: {(a, b + 1) for a, b in f(*x)}),
    ),
    "steps of one agent never overlap": (
        HANDS_FREE,
        7,
        (agents.Agents, "_excludes", lambda _: lambda *_: True),
    ),
    "a job costs more": (
        site(1, [1, 2]),
        12,
        (loads, "_nearest", lambda f: lambda *x: {job: time + 1 for job, time in f(*x).items()}),
    ),
    "a window never opens again": (
        site(1, [1], timed="(at 1 (not (manned))) (at 9 (manned))"),
        11,
        (activities.Activities, "periods", lambda periods: lambda *x: periods(*x)[:1]),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_false_bound_is_not_verified(name, monkeypatch):
    (domain, problem), optimum, (holder, function, spoil) = FAULTS[name]
    inquiry = inquiry_of((domain.replace("(p) (q) (r) (done)", "(p) (q) (r) (s) (done)"), problem))
    assert all(makespan <= optimum for makespan, _ in proofs_for(inquiry))
    monkeypatch.setattr(holder, function, spoil(getattr(holder, function)))
    false = [(makespan, proof) for makespan, proof in proofs_for(inquiry) if makespan > optimum]
    assert false
    assert not any(accepts(inquiry, proof, makespan) for makespan, proof in false)


@cache
def branching_proof(lock, ways):
    inquiry = inquiry_of(shop(random_jobs(3, 4, 3, ways), lock))
    [(makespan, proof)] = proofs_for(inquiry, 500)
    return inquiry, makespan, proof


@pytest.mark.parametrize(("lock", "ways"), [("free", 1), ("free", 2), ("crew", 1)])
def test_no_log_refutes_a_horizon_that_has_a_schedule(lock, ways):
    """The true log for the horizon below is damaged in many ways, or has any one entry added."""
    inquiry, makespan, proof = branching_proof(lock, ways)
    assert accepts(inquiry, proof, makespan)
    rng, size = random.Random(0), len(proof.needed)
    for _ in range(examples(0.4)):
        log = list(proof.log)
        place = inferences.ENTRY * rng.randrange(len(log) // inferences.ENTRY)
        entry = [rng.randrange(9), 0, rng.randrange(2 * size), *rng.sample(range(40), 2)]
        log[place : rng.choice([place, place + inferences.ENTRY, len(log)])] = entry
        forged = proof._replace(horizon=proof.horizon + 1, log=log)
        assert not accepts(inquiry, forged, makespan + 1)


@pytest.mark.parametrize(
    "log",
    [
        [inferences.NO_ROOM, 0, 0, 0, 0],
        [inferences.OVERLOAD, 0, 0, 6, 0],
        [inferences.OVERLOAD, 0, 0, 0, 5],
        [inferences.ALL_ORDERS, 0, 0, 0, 0],
        [inferences.ALL_MODES, 0, 0, 0, 0],
        [inferences.BLOCKED, 0, 0, 0, 6, inferences.NO_ROOM, 0, 0, 0, 0],
        [inferences.LAST, 0, 0, 6, 0, inferences.LAST, 0, 1, 6, 0, inferences.NO_ROOM, 0, 0, 0, 0],
        [inferences.ASSUME_ORDER, 0, 0, 0, 0, inferences.NO_ROOM, 0, 0, 0, 0],
        [],
    ],
)
def test_each_rule_needs_its_reason(log):
    inquiry = inquiry_of(shop([[{0: 3}], [{0: 3}]]))
    [(_, proof)] = proofs_for(inquiry)
    assert not accepts(inquiry, Overloaded(*proof[:3], 2, log), 7)


@pytest.mark.parametrize(
    ("files", "kind"),
    [(shop(random_jobs(0, 4, 3)), "overloaded"), (site(2, [1, 2, 3], 6), "rounds")],
)
def test_a_certificate_holds_the_loads(files, kind, monkeypatch):
    monkeypatch.setattr(scheduling, "ALONE_SECONDS", 0)
    record = json.loads(comparisons.ask(files, comparisons.PROVE, repeatable=True)[0].certificate)
    assert record["proof"]["kind"] == kind
    assert comparisons.verify_as_made(files, json.dumps(record).encode()).verified
    no_plan = json.dumps(record | {"plan": None, "cost": None, "times": []}).encode()
    assert "leave room" in comparisons.verify_as_made(files, no_plan).message
