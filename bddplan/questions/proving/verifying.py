"""Verifies an answer as the options ask. If it is refuted, the plainest search answers instead."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from bddplan.checker import STRICT
from bddplan.errors import RefutedError
from bddplan.events import Provisional, Retracted, Stage
from bddplan.pddl.lifted import Goal, atom_from
from bddplan.portfolio.outcomes import Standing
from bddplan.proofs import OPTIONS, Certificate, Proof
from bddplan.questions.proving.budget import Budget, OutOfTimeError
from bddplan.questions.workspace import Workspace
from bddplan.results import Outcome, Result

if TYPE_CHECKING:
    from bddplan.questions.proving.listing import FoundPlan

Answer = TypeVar("Answer", bound=Outcome)

# Under `auto`: the least seconds, and the share of the time so far. "No plan" gets more, since no
# checked plan stands behind it. So does a proof that must be made anew.
OPTIMAL_BUDGET, LARGER_BUDGET = (0.25, 0.25), (2.0, 1.0)
# A BDD operation cannot be stopped. If one runs this far past the budget, the worker is ended.
GRACE_SECONDS = 0.5


def verified(
    workspace: Workspace,
    goal: Goal,
    result: Result,
    prover: Standing | None,
    certify: bool = False,
    alone: bool = True,
) -> Result:
    """`result` has an optimal plan, or says that there is none. Raises RefutedError if it is false.

    Unless it is `alone`, it cannot stand for the whole question if a limit comes.
    """
    from bddplan.questions.proving.prover import Prover

    def check(budget: Budget) -> Result:
        cost = None if result.cost is None else Fraction(result.cost)
        if certify:
            return certified(
                workspace, result, Prover(workspace, goal, budget).proof_of(cost, prover)
            )
        Prover(workspace, goal, budget).verify(cost, prover)
        return result

    at_hand = prover is not None and workspace.is_classical(goal.condition)
    terms = OPTIMAL_BUDGET if at_hand and result.plan else LARGER_BUDGET
    return within_budget(workspace, result, check, terms, alone)


def within_budget(
    workspace: Workspace,
    answer: Answer,
    check: Callable[[Budget], Answer],
    terms: tuple[float, float] = LARGER_BUDGET,
    alone: bool = True,
) -> Answer:
    """What `check` returns, marked as verified, or else the answer, marked as not verified."""
    options, unverified = workspace.options, replace(answer, verified=False)
    spent = time.monotonic() - workspace.began
    seconds = math.inf if options.verify == "always" else workspace.allowance.seconds(spent, *terms)
    if options.verify == "auto" and options.time_limit and not alone:
        seconds = min(seconds, (options.time_limit - spent) / 2)
    if options.verify == "never" or seconds <= 0:
        return unverified
    if alone:
        workspace.report(Provisional(unverified, seconds + GRACE_SECONDS))
    workspace.report(Stage("verify"))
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
        workspace.report(Retracted())
        raise
    finally:
        workspace.allowance.charge(time.monotonic() - began, budget.left < 0)


def withdraw(workspace: Workspace, fault: RefutedError) -> None:
    """Takes a refuted answer back."""
    workspace.report(Retracted())
    if os.environ.get(STRICT):
        raise fault
    workspace.warn(f"warning: {fault}. The plainest search answers instead")


def answer_again(workspace: Workspace, goal: Goal, fault: RefutedError, certify: bool) -> Result:
    """A verified answer in place of a refuted one."""
    from bddplan.questions.proving.prover import Prover

    withdraw(workspace, fault)
    workspace.report(Stage("verify"))
    found, proof = Prover(workspace, goal, Budget()).plainest_answer()
    return result_of(workspace, goal, found, proof, certify)


def result_of(
    workspace: Workspace, goal: Goal, found: "FoundPlan | None", proof: Proof, certify: bool
) -> Result:
    """For a proof that the checker has accepted."""
    result = replace(workspace.no_plan_for(goal), verified=True)
    if found:
        plan = workspace.plan_of(found.steps, found.cost, found.assumed, goal)
        result = replace(result, status="solved", message=None, plan=plan)
    return certified(workspace, result, proof) if certify else result


def certified(workspace: Workspace, result: Result, proof: Proof) -> Result:
    from bddplan.questions.proving.writing import certificate_bytes

    plan, unknown = result.plan, workspace.problem.start.unknown
    start = [atom_from(atom) for atom in (plan and plan.initial_state) or ()]
    certificate = Certificate(
        None if plan is None else [atom_from(step) for step in plan.steps],
        None if plan is None else Fraction(plan.cost),
        proof,
        [atom for atom in start if atom in unknown],
        frozenset(name for name in OPTIONS if getattr(workspace.options, name)),
        result.goal,
    )
    return replace(result, certificate=certificate_bytes(certificate))
