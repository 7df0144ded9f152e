"""A fault ends a question as a fault, and a limit gives no bound that has not been proved."""

import os
import pickle

import pytest

import bddplan
from bddplan import Options, PlannerError
from bddplan.events import Asked, Bounded, Retracted, Stage, Unbounded
from bddplan.formats.records import to_record
from bddplan.results import Outcome
from bddplan.worker import spawning
from bddplan.worker.child import Child
from bddplan.worker.ledger import Ledger, unverified
from bddplan.worker.requests import CountPlans, Solve
from tests.running import ROOT, ask, bundled, command_json

GRIPPER = bundled("gripper", "p02")
REWARD = [ROOT / "tests/cases/reward-bound-at-limit" / f"{x}.pddl" for x in ("domain", "problem")]
# A hang then shows as a timeout.
PATIENT = Options(time_limit=30)
CHECK = "import bddplan.proving.prover as prover; prover.Prover.verify"
FAULTS = {
    "before it serves": "serving._die_with_supervisor = None",
    "in sending its answer": "serving.Planner.answer = lambda *_: lambda: 0",
    "in a side thread": (
        "import threading, time; serving.Planner.answer = lambda *_: "
        "(threading.Thread(target=lambda: 1 / 0).start(), time.sleep(60))"
    ),
    "after a provisional answer": f"{CHECK} = None",
    "by death after a provisional answer": f"import os; {CHECK} = lambda *_: os._exit(7)",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_crash_of_the_worker_is_an_error(fault, monkeypatch):
    seeded = f"import bddplan.questions.serving as serving; {FAULTS[fault]}; from {{}} import"
    monkeypatch.setattr(spawning, "BOOT", spawning.BOOT.replace("from {} import", seeded))
    monkeypatch.delenv("BDDPLAN_STRICT")
    with pytest.raises(PlannerError, match=r"NoneType|pickle|local object|ZeroDivision|code 7"):
        bddplan.solve(*GRIPPER, PATIENT)


@pytest.mark.parametrize("method", ["receive", "resident_bytes"])
def test_a_crash_of_a_supervising_thread_is_an_error(method, monkeypatch):
    def fail(_):
        raise pickle.UnpicklingError("seeded")

    monkeypatch.setattr(Child, method, fail)
    with pytest.raises(PlannerError, match="seeded"):
        bddplan.solve(*GRIPPER, PATIENT)


def test_rewards_leave_no_bound_at_a_limit():
    assert command_json(*REWARD, "--time-limit=1.5")["lower_bound"] is None


def test_a_task_that_is_not_read_yet_has_no_bound(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert bddplan.solve(GRIPPER[0], tmp_path / "pipe", Options(time_limit=0.1)).lower_bound is None


def bound_after(*events):
    ledger = Ledger()
    for event in events:
        if isinstance(event, Asked | Bounded | Retracted | Stage | Unbounded):
            ledger.enter(event, 0)
    ending = ledger.ended(Outcome(status="timeout"))
    assert ledger.progress().has_bound == (ending.lower_bound is not None)
    return to_record(ending)["lower_bound"]


def test_only_a_bound_that_stands_is_given():
    assert bound_after(Stage("ground")) is None
    assert bound_after(Bounded(0)) == 0
    assert bound_after(Bounded(3), Retracted()) is None
    assert bound_after(Unbounded(), Bounded(3)) is None


@pytest.mark.parametrize("must_verify", [False, True])
def test_an_answer_is_false_if_a_limit_has_ended_the_verification_that_was_demanded(must_verify):
    answer = unverified(Outcome(status="solved"), Outcome(status="timeout"), must_verify)
    assert (answer.status, bool(answer)) == ("solved", not must_verify)


SELLING = (
    "(define (domain d) (:predicates (sold)) (:functions (total-cost))"
    " (:action sell :precondition (not (sold)) :effect (and (sold) (increase (total-cost) 4))))",
    "(define (problem p) (:domain d) (:goal (sold)) (:metric maximize (total-cost)))",
)


@pytest.mark.parametrize(
    ("files", "question", "cheapest"),
    [
        (SELLING, Solve(), -4),
        (GRIPPER, Solve(), 5),
        (GRIPPER, CountPlans(), 5),
        (GRIPPER, Solve(("(at ball1 roomb) (robot-in roomb)",)), 1),
        (bundled("battery", "p04"), Solve(("(and) (or) (and)",)), 0),
    ],
)
def test_whenever_a_limit_comes_the_bound_holds(files, question, cheapest):
    _, events = ask(files, question)
    bounds = [bound_after(*events[:count]) for count in range(len(events) + 1)]
    assert all(bound is None or bound <= cheapest for bound in bounds)
    assert files != GRIPPER or bounds[-1] is not None
