"""Verifies an answer as the options ask. If it is refuted, the plainest search answers instead."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from bddplan.checker import STRICT
from bddplan.errors import RefutedError
from bddplan.events import Provisional, Retracted, Stage
from bddplan.listing.uniform_cost import FoundPlan
from bddplan.pddl.lifted import atom_from
from bddplan.portfolio.outcomes import Standing
from bddplan.proofs import OPTIONS, Certificate, Proof
from bddplan.proving.prover import Prover
from bddplan.results import Outcome, Plan, Result
from bddplan.stages.budget import Budget, OutOfTimeError
from bddplan.stages.grounding import Grounded
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.plans import plan_of
from bddplan.stages.run import Run

Answer = TypeVar("Answer", bound=Outcome)

# Under `auto`: the least seconds, and the share of the time so far. "No plan" gets more, since no
# checked plan stands behind it. So does a proof that must be made anew.
OPTIMAL_BUDGET, LARGER_BUDGET = (0.5, 0.5), (2.0, 1.0)
# A BDD operation cannot be stopped. If one runs this far past the budget, the worker is ended.
GRACE_SECONDS = 0.5


def verified(
    grounded: Grounded,
    result: Result,
    prover: Standing | None,
    certify: bool = False,
    alone: bool = True,
) -> Result:
    """`result` has an optimal plan, or says that there is none. Raises RefutedError if it is false.

    Unless it is `alone`, it cannot stand for the whole question if a limit comes.
    """
    inquiry = grounded.inquiry

    def check(budget: Budget) -> Result:
        cost = None if result.cost is None else Fraction(result.cost)
        if certify:
            return certified(inquiry, result, Prover(grounded, budget).proof_of(cost, prover))
        Prover(grounded, budget).verify(cost, prover)
        return result

    at_hand = prover is not None and inquiry.is_classical
    terms = OPTIMAL_BUDGET if at_hand and result.plan else LARGER_BUDGET
    return within_budget(inquiry.run, result, check, terms, alone)


def within_budget(
    run: Run,
    answer: Answer,
    check: Callable[[Budget], Answer],
    terms: tuple[float, float] = LARGER_BUDGET,
    alone: bool = True,
) -> Answer:
    """What `check` returns, marked as verified, or else the answer, marked as not verified."""
    options, unverified = run.options, replace(answer, verified=False)
    spent = run.seconds
    seconds = math.inf if options.verify == "always" else run.allowance.seconds(spent, *terms)
    if options.verify == "auto" and options.time_limit and not alone:
        seconds = min(seconds, (options.time_limit - spent) / 2)
    if options.verify == "never" or seconds <= 0:
        return unverified
    if alone:
        run.report(Provisional(unverified, seconds + GRACE_SECONDS))
    run.report(Stage("verify"))
    budget, began = Budget(seconds), time.monotonic()
    try:
        return replace(check(budget), verified=True)
    except OutOfTimeError:
        return unverified
    except MemoryError:
        if options.verify == "always":
            raise
        return unverified
    except RefutedError:
        run.report(Retracted())
        raise
    finally:
        run.allowance.charge(time.monotonic() - began, budget.left < 0)


def withdraw(run: Run, fault: RefutedError) -> None:
    """Takes a refuted answer back."""
    run.report(Retracted())
    if os.environ.get(STRICT):
        raise fault
    run.warn(f"warning: {fault}. The plainest search answers instead")


def answer_again(inquiry: Inquiry, fault: RefutedError, certify: bool) -> Result:
    """A verified answer in place of a refuted one."""
    withdraw(inquiry.run, fault)
    inquiry.run.report(Stage("verify"))
    found, proof = Prover(inquiry, Budget()).plainest_answer()
    return result_of(inquiry, found, proof, certify)


def result_of(inquiry: Inquiry, found: FoundPlan | None, proof: Proof, certify: bool) -> Result:
    """For a proof that the checker has accepted."""
    result = replace(inquiry.no_plan(), verified=True)
    if found:
        plan = plan_of(inquiry, *found)
        result = replace(result, status="solved", message=None, plan=plan)
    return certified(inquiry, result, proof) if certify else result


def _timing(plan: Plan) -> list[tuple[Fraction, Fraction | None]]:
    return [
        (Fraction(start), None if duration is None else Fraction(duration))
        for start, duration in zip(plan.starts or (), plan.durations or (), strict=True)
    ]


def certified(inquiry: Inquiry, result: Result, proof: Proof) -> Result:
    plan, unknown = result.plan, inquiry.problem.start.unknown
    start = [atom_from(atom) for atom in (plan and plan.initial_state) or ()]
    certificate = Certificate(
        None if plan is None else [atom_from(step) for step in plan.steps],
        None if plan is None else Fraction(plan.cost),
        proof,
        [atom for atom in start if atom in unknown],
        frozenset(name for name in OPTIONS if getattr(inquiry.options, name)),
        result.goal,
        _timing(plan) if plan and inquiry.problem.is_timed else (),
        inquiry.run.restriction,
    )
    from bddplan.proving.writing import certificate_bytes

    return replace(result, certificate=certificate_bytes(certificate))
