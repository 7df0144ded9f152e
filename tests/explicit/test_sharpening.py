"""A* on growing projections, against plain search, and with faults that the checker must find."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.checker import verify_bound
from bddplan.claims import FalseClaimError, Forgotten
from bddplan.explicit import projections, sharpening
from bddplan.explicit.sharpening import SharpeningAStar
from bddplan.portfolio import tuning
from bddplan.portfolio.members.sharpening import Sharpening
from bddplan.proofs import Ground
from bddplan.stages.grounding import ground
from bddplan.stages.plans import checked_plan
from bddplan.task import FALSE, INFINITE
from tests import comparisons
from tests.generators.random_tasks import pddl_text
from tests.generators.symmetric_tasks import symmetric_task
from tests.generators.tight_tasks import tight_task
from tests.reference import Reference
from tests.running import examples, inquiry_of

STORED = Path(__file__).parent.parent / "checker" / "format-3" / "forgotten"
OPTIONS = Options(threads=1).resolved()


@cache
def plain_tasks():
    """With their optima. Half of them are not analysed, so that projections have more to do."""
    found, rng = [], random.Random(0)
    while len(found) < examples(0.3):
        task = rng.choice([tight_task, tight_task, symmetric_task])(rng)
        if rng.random() < 0.3:
            flags = [(name,) for name, arity in task.arities.items() if not arity]
            task.goal = "and", task.goal, rng.choice(flags)
        grounded = ground(inquiry_of(pddl_text(task)))
        options = replace(OPTIONS, without=("mutexes", "relevance") * (len(found) % 2))
        analysed = analyse(grounded.task, options, Keep.ONE_PLAN, pytest.fail)
        cheap = all(action.cost < 100 for action in analysed.task.actions)
        if cheap and analysed.task.goal != FALSE and projections.is_plain(analysed.task):
            found.append((grounded, analysed, Reference(task).optimal_cost()))
    return found


def finished(analysed):
    search = SharpeningAStar(analysed, OPTIONS, 2**28)
    while search.step(None):
        pass
    return search


def verify(grounded, search):
    task, (reductions, proof) = grounded.task, search.proof(search.bound)
    whole = Ground(task.atoms, task.cost_unit, {}, [*grounded.folding, *reductions], proof)
    bound = None if search.bound == INFINITE else Fraction(task.real_cost(search.bound))
    verify_bound(grounded.inquiry.question, whole, bound, lambda: None)
    return reductions


@pytest.fixture(autouse=True)
def _never_gives_up(monkeypatch):
    monkeypatch.setattr(sharpening, "MOST_ACTIONS", 1)


def test_it_finds_and_proves_the_optimum():
    coarser = 0
    for grounded, analysed, optimum in plain_tasks():
        search = finished(analysed)
        if optimum is None:
            assert (search.bound, search.path) == (INFINITE, None)
        else:
            assert checked_plan(grounded.inquiry, grounded.task, search.path).cost == optimum
            assert search.bound == search.path.cost
        [kept] = [claim.kept for claim in verify(grounded, search) if isinstance(claim, Forgotten)]
        coarser += len(kept) < len(analysed.task.fluents)
    assert coarser > len(plain_tasks()) / 5


def test_it_decides_a_task_in_the_portfolio_and_its_certificate_stands(monkeypatch):
    """The other searches never get a turn."""
    monkeypatch.setattr(tuning, "PROJECTIONS_ACTIONS", 0)
    monkeypatch.setattr(tuning, "WARM_UP_COUNTED", -1)
    monkeypatch.setattr(sharpening, "MOST_ACTIONS", 0.5)
    monkeypatch.setattr(Sharpening, "share", lambda *_: 1e9)
    text = (STORED / "task.pddl").read_text()
    files = text[: text.index("(define (problem")], text[text.index("(define (problem") :]
    result, _ = comparisons.ask(files, comparisons.PROVE, repeatable=True)
    assert result.cost == 4
    assert b"forgotten" in result.certificate
    comparisons.assert_verified(files, result)


def without_an_action(coarse):
    return coarse._replace(task=replace(coarse.task, actions=coarse.task.actions[1:]))


def dearer(coarse):
    actions = tuple(action._replace(cost=action.cost + 1) for action in coarse.task.actions)
    return coarse._replace(task=replace(coarse.task, actions=actions))


@pytest.mark.parametrize("fault", [without_an_action, dearer])
def test_no_false_bound_of_a_faulty_projection_is_verified(monkeypatch, fault):
    monkeypatch.setattr(sharpening, "projected", lambda *x: fault(projections.projected(*x)))
    false_bounds = 0
    for grounded, analysed, optimum in plain_tasks()[::2]:
        search = finished(analysed)
        if optimum is not None and search.bound * grounded.task.cost_unit > optimum:
            false_bounds += 1
            with pytest.raises(FalseClaimError):
                verify(grounded, search)
    assert false_bounds >= 2
