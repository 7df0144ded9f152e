"""The one door for proofs: that no plan costs less than a bound, or that there is none."""

import math
from fractions import Fraction

from bddplan.checker.claims.distances import verify_distances
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.ground.tasks import ground_task
from bddplan.claims import Counts, Distances, FalseClaimError, require
from bddplan.pddl.lifted import atom_text
from bddplan.proofs import (
    Closed,
    Decoupled,
    Ground,
    Indirect,
    Layers,
    Lifted,
    Listed,
    Proof,
    Question,
    Tick,
    TimedProof,
    WithoutBudget,
)
from bddplan.task import INFINITE


def verify_bound(
    question: Question,
    proof: Proof | Indirect,
    bound: Fraction | None,
    tick: Tick,
    conformant: bool = False,
    cores: int = 1,
) -> None:
    """Without a bound, that there is no plan. Raises FalseClaimError with the rule that fails.

    The question is the one as written.
    """
    if isinstance(proof, TimedProof):
        from bddplan.checker.schedules.proofs import verify_timed

        require(question.problem.is_timed, "the proof is about actions that overlap")
        verify_timed(question, proof, bound, tick)
        return
    require(not question.problem.is_timed, "the proof does not cover actions that overlap")
    if conformant:
        require(isinstance(proof, Listed), "a conformant plan needs a list of beliefs")
    elif question.problem.all_preferences:
        from bddplan.checker.rewrites.preferences import without_preferences

        question = without_preferences(question)
    if isinstance(proof, Indirect):
        _verify_indirect(question, proof, bound, tick, cores)
        return
    if isinstance(proof, Lifted):
        from bddplan.checker.lifted.check import verify_lifted

        verify_lifted(question, proof, bound, tick)
        return
    if isinstance(proof, Listed):
        from bddplan.checker.listed import verify_listed
        from bddplan.checker.signs import no_step_lowers_the_metric
        from bddplan.semantics.graphs import Beliefs, States

        graph = (Beliefs if conformant else States)(question, tick)
        is_monotone = question.shortest or no_step_lowers_the_metric(question.problem)
        verify_listed(graph, proof, bound, costs_may_be_negative=not is_monotone)
        return
    try:
        _verify_ground(question, proof, bound, tick, cores)
    except LookupError:
        raise FalseClaimError("the proof speaks of something that the task lacks") from None


def _verify_indirect(
    question: Question, proof: Indirect, bound: Fraction | None, tick: Tick, cores: int
) -> None:
    from bddplan.checker.rewrites.budgets import is_exceeded, without_budget
    from bddplan.checker.rewrites.rewards import around_floor

    if isinstance(proof, WithoutBudget):
        budget, least = proof.budget, proof.bound
        follows = least is None or (bound is not None and bound <= least)
        is_enough = follows or (least is not None and is_exceeded(question, budget, least))
        require(is_enough, "a cheaper plan may keep to the budget")
        verify_bound(without_budget(question, budget), proof.proof, least, tick, cores=cores)
    else:
        below, above = around_floor(question, proof.floor)
        surplus = None if bound is None else bound - proof.floor.value
        verify_bound(below, proof.none_below, None, tick, cores=cores)
        verify_bound(above, proof.paying, surplus, tick, cores=cores)


def _verify_ground(
    question: Question, proof: Ground, bound: Fraction | None, tick: Tick, cores: int
) -> None:
    require(len(set(proof.atoms)) == len(proof.atoms), "an atom is listed twice")
    task, missing = ground_task(question, proof.atoms, proof.unit, proof.grids, tick, bound is None)
    if missing:
        raise FalseClaimError(f"{atom_text(min(missing))} may hold, and is not among the atoms")
    reduced, search = Reduced(task), proof.search
    for reduction in proof.reductions:
        tick()
        reduced.apply(reduction)
    whole = INFINITE if bound is None else math.ceil(bound / proof.unit)
    match search:
        case Distances():
            verify_distances(reduced.task, search)
            require(search.goal >= whole, "the goal may come sooner")
        case Counts():
            from bddplan.checker.claims.counts import verify_counts

            verify_counts(reduced.task, search, tick)
            require(search.bound >= whole, "the counts allow a cheaper plan")
        case Decoupled():
            from bddplan.checker.ground.decoupled import verify_decoupled

            verify_decoupled(reduced.task, search, whole, tick)
        case Layers():
            from bddplan.checker.ground.layers import verify_layers

            verify_layers(reduced, search, whole, tick, cores)
        case Closed():
            from bddplan.checker.closed.check import verify_closed

            verify_closed(reduced, search, whole, tick, cores)
        case _:
            raise FalseClaimError("no checker knows this kind of proof")
