"""Finds a proof that the checker accepts: the search's own, or else one that is made for it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

from bddplan.checker import verify_bound, without_preferences
from bddplan.claims import FalseClaimError, Reduction
from bddplan.errors import RefutedError, RewardError
from bddplan.options import TECHNIQUES, Options
from bddplan.pddl.lifted import Atom, Goal
from bddplan.pddl.plans import Step
from bddplan.portfolio.outcomes import Standing
from bddplan.proofs import Evidence, Ground, Indirect, Proof, Question
from bddplan.questions.proving.budget import Budget, OutOfTimeError
from bddplan.questions.workspace import Workspace
from bddplan.semantics.validation.plans import Validator
from bddplan.task import INFINITE

if TYPE_CHECKING:
    from bddplan.questions.proving.listing import FoundPlan

# Listing states gets this long before the first search, and so many times longer before each next.
FIRST_LISTING_SECONDS, LISTING_GROWTH = 0.15, 4
# After a proof has failed, the plainest search is that listing, for this long.
PLAINEST_LISTING_SECONDS = 3.0


class Prover:
    """The `workspace` holds the planner's task, which only gives hints.

    A proof speaks of a `subject` that the checker has derived from the question as written. Unless
    one is given, it is that question without its preferences.
    """

    def __init__(
        self, workspace: Workspace, goal: Goal, budget: Budget, subject: Question | None = None
    ) -> None:
        self._workspace, self._goal, self._budget = workspace, goal, budget
        self._conformant, self._given_subject = workspace.options.conformant, subject

    @cached_property
    def _subject(self) -> Question:
        return self._given_subject or without_preferences(self._workspace.question(self._goal))

    def verify(self, cost: Fraction | None, prover: Standing | None) -> None:
        """As `proof_of`. Nobody wants the proof, so it is checked where it is."""
        workspace, goal = self._workspace, self._goal.condition
        if prover and workspace.is_classical(goal):
            check = partial(_check_evidence, self._checking(cost), self._ground_proof())
            if prover.examine(self._whole(cost), check):
                return
        self.proof_of(cost, prover)

    def proof_of(self, cost: Fraction | None, prover: Standing | None) -> Proof:
        """That no plan costs less, or without a cost, that there is none. Raises if false."""
        proof = self.unchecked_proof(cost, prover)
        self.check(proof, cost)
        return proof

    def unchecked_proof(self, cost: Fraction | None, prover: Standing | None = None) -> Proof:
        workspace, goal = self._workspace, self._goal.condition
        at_hand = prover if workspace.is_classical(goal) else None
        if at_hand and (evidence := at_hand.evidence(self._whole(cost))):
            return self._ground_proof()(evidence)
        options = replace(workspace.options, quick=False, anytime=False, gap=None)
        try:
            found, proof = self._search(cost, options, FIRST_LISTING_SECONDS)
        except RewardError:
            raise RefutedError("a step lowers the metric, which the search has missed") from None
        if found:
            raise RefutedError(f"there is a plan of cost {found.cost}")
        return proof

    def plainest_answer(self) -> "tuple[FoundPlan | None, Proof]":
        """Without any analysis, and with a variable for each fluent."""
        given = self._workspace.options
        options = Options(
            engine=given.engine,
            memory_limit=given.memory_limit,
            encoding="fluents",
            direction="both",
            without=TECHNIQUES,
        )
        found, proof = self._search(None, options.resolved(), PLAINEST_LISTING_SECONDS)
        self.check(proof, found.cost if found else None)
        return found, proof

    def check(self, proof: Proof | Indirect, cost: Fraction | None) -> None:
        self._checking(cost)(proof)

    def _checking(self, cost: Fraction | None) -> Callable[[Proof | Indirect], None]:
        question, cores = self._workspace.question(self._goal), self._workspace.options.threads or 1
        return partial(_check, question, cost, self._budget, self._conformant, cores)

    def _ground_proof(self) -> Callable[[Evidence], Ground]:
        task = self._workspace.task_for(self._goal.condition)
        return partial(_ground_proof, task.atoms, task.cost_unit, self._workspace.folding.trail)

    def _whole(self, cost: Fraction | None) -> float:
        task = self._workspace.task_for(self._goal.condition)
        return INFINITE if cost is None else task.whole_cost(cost)

    def _search(
        self, below: Fraction | None, options: Options, seconds: float
    ) -> "tuple[FoundPlan | None, Proof]":
        """Listing states takes turns with searches of the checker's task, while there are any."""
        from bddplan.questions.proving.listing import listing_of

        budget = self._budget
        listing = listing_of(self._subject, budget.tick, self._conformant)
        searches = iter(()) if self._conformant else self._ground_searches(below, options)
        while True:
            budget.allow(seconds)
            try:
                return listing.run(below)
            except OutOfTimeError:
                seconds *= LISTING_GROWTH
            finally:
                budget.allow()
            budget.tick()
            if answer := next(searches, None):
                return answer

    def _ground_searches(
        self, below: Fraction | None, options: Options
    ) -> "Iterator[tuple[FoundPlan | None, Proof] | None]":
        """None for each whose cheapest path is no plan, as it leaves a grid or guesses a number."""
        from bddplan.questions.proving.searching import grids_to_try, search_again

        workspace, subject, tick = self._workspace, self._subject, self._budget.tick
        compiled = workspace.compiled(self._goal.condition)
        validator = Validator(subject.problem, subject.shortest)
        for grids in grids_to_try(compiled, replace(subject.problem, goal=subject.goal)):
            try:
                searched = search_again(workspace, compiled, subject, grids, below, options, tick)
            except FalseClaimError:  # The checker cannot show that costs are never negative.
                searched = None
            if searched and searched.found:
                steps, cost, assumed = searched.found
                verdict = validator.check(list(map(Step, steps)), subject.goal, assumed)
                searched = searched if verdict.cost == cost else None
            yield searched


# What follows may be sent to the process that has the evidence.


def _check(
    question: Question,
    cost: Fraction | None,
    budget: Budget,
    conformant: bool,
    cores: int,
    proof: Proof | Indirect,
) -> None:
    try:
        verify_bound(question, proof, cost, budget.tick, conformant, cores)
    except FalseClaimError as error:
        raise RefutedError(f"a proof failed its check: {error}") from None


def _ground_proof(
    atoms: Sequence[Atom], unit: Fraction, folding: Sequence[Reduction], evidence: Evidence
) -> Ground:
    return Ground(atoms, unit, {}, [*folding, *evidence.reductions], evidence.search)


def _check_evidence(
    check: Callable[[Proof], None], proof_from: Callable[[Evidence], Ground], evidence: Evidence
) -> None:
    check(proof_from(evidence))
