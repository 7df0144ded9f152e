"""Finds a proof that the verifier accepts: the search's own, or else one that is made for it."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from bddplan.checker import verify_bound
from bddplan.claims import FalseClaimError
from bddplan.errors import RefutedError
from bddplan.options import TECHNIQUES, Options
from bddplan.pddl.lifted import Goal
from bddplan.pddl.plans import Step
from bddplan.portfolio.outcomes import Standing
from bddplan.proofs import Ground, Proof, Question
from bddplan.questions.proving.budget import Budget, OutOfTimeError
from bddplan.questions.workspace import Workspace
from bddplan.task import INFINITE

if TYPE_CHECKING:
    from bddplan.questions.proving.listing import Found

# Listing states gets this long before the first search, and so many times longer before each next.
FIRST_LISTING_SECONDS, LISTING_GROWTH = 0.15, 4
# After a proof has failed, the plainest search is that listing, for this long.
PLAINEST_LISTING_SECONDS = 3.0


class Prover:
    def __init__(self, workspace: Workspace, goal: Goal, budget: Budget) -> None:
        self._workspace, self._budget, self._conformant = (
            workspace,
            budget,
            workspace.options.conformant,
        )
        self._question = Question(workspace.problem, goal.condition, workspace.options.shortest)

    def proof_of(self, cost: Fraction | None, prover: Standing | None) -> Proof:
        """That no plan costs less, or without a cost, that there is none. Raises if false."""
        if prover and self._question.is_classical:
            task = self._workspace.task_for(self._question.goal)
            evidence = prover.evidence(INFINITE if cost is None else task.whole_cost(cost))
            if evidence:
                reductions = [*self._workspace.folding.trail, *evidence.reductions]
                proof = Ground(task.atoms, task.cost_unit, {}, reductions, evidence.search)
                return self.checked(proof, cost)
        options = replace(self._workspace.options, quick=False, anytime=False, gap=None)
        found, own = self._search(cost, options, FIRST_LISTING_SECONDS)
        if found:
            raise RefutedError(f"there is a plan of cost {found.cost}")
        return self.checked(own, cost)

    def plainest_answer(self) -> "tuple[Found | None, Proof]":
        """Without any analysis, and with a variable for each fluent."""
        own = self._workspace.options
        options = Options(
            engine=own.engine,
            memory_limit=own.memory_limit,
            encoding="fluents",
            direction="both",
            without=TECHNIQUES,
        )
        found, proof = self._search(None, options.resolved(), PLAINEST_LISTING_SECONDS)
        return found, self.checked(proof, found.cost if found else None)

    def checked(self, proof: Proof, cost: Fraction | None) -> Proof:
        try:
            verify_bound(self._question, proof, cost, self._budget.tick, self._conformant)
        except FalseClaimError as error:
            raise RefutedError(f"a proof failed its check: {error}") from None
        return proof

    def _search(
        self, below: Fraction | None, options: Options, seconds: float
    ) -> "tuple[Found | None, Proof]":
        """Listing states takes turns with searches of the verifier's task, while there are any."""
        from bddplan.questions.proving.listing import listing_of

        budget = self._budget
        listing = listing_of(self._question, budget.tick, self._conformant)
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
    ) -> "Iterator[tuple[Found | None, Proof] | None]":
        """None for each whose cheapest path is no plan, as it leaves a grid or guesses a number."""
        from bddplan.questions.proving.searching import grids_to_try, search_again

        workspace, question = self._workspace, self._question
        for grids in grids_to_try(
            workspace.compiled(question.goal), replace(question.problem, goal=question.goal)
        ):
            try:
                searched = search_again(
                    workspace, question, grids, below, options, self._budget.tick
                )
            except FalseClaimError:  # The verifier cannot show that costs are never negative.
                searched = None
            if searched and searched.found:
                steps, cost, assumed = searched.found
                verdict = workspace.validator.check(list(map(Step, steps)), question.goal, assumed)
                searched = searched if verdict.cost == cost else None
            yield searched
