"""Finds a proof that the checker accepts: the search's own, or else one that is made for it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from bddplan import checker
from bddplan.claims import FalseClaimError, Reduction
from bddplan.errors import RefutedError, RewardError
from bddplan.listing.uniform_cost import FoundPlan, listing_of
from bddplan.options import TECHNIQUES, Options
from bddplan.pddl.lifted import Atom
from bddplan.pddl.plans import Step
from bddplan.portfolio.outcomes import Standing
from bddplan.proofs import Evidence, Ground, Indirect, Proof, Question
from bddplan.semantics.validation.plans import Validator
from bddplan.stages.budget import Budget, OutOfTimeError
from bddplan.stages.grounding import Grounded, ground
from bddplan.stages.inquiry import Inquiry
from bddplan.task import INFINITE

# Listing states gets this long before the first search, and so many times longer before each next.
FIRST_LISTING_SECONDS, LISTING_GROWTH = 0.15, 4
# After a proof has failed, the plainest search is that listing, for this long.
PLAINEST_LISTING_SECONDS = 3.0


class Prover:
    """The planner's task only gives hints. Without one, it grounds the inquiry if it needs any.

    A proof speaks of a `subject` that the checker has derived from the question as written. Unless
    one is given, it is that question without its preferences.
    """

    def __init__(
        self, about: Grounded | Inquiry, budget: Budget, subject: Question | None = None
    ) -> None:
        self._about, self._budget, self._given_subject = about, budget, subject
        self._inquiry = about.inquiry if isinstance(about, Grounded) else about
        self._conformant = self._inquiry.options.conformant

    def verify(self, cost: Fraction | None, prover: Standing | None) -> None:
        """As `proof_of`. Nobody wants the proof, so it is checked where it is."""
        if prover and self._inquiry.is_classical:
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
        at_hand = prover if self._inquiry.is_classical else None
        if at_hand and (evidence := at_hand.evidence(self._whole(cost))):
            return self._ground_proof()(evidence)
        options = self._inquiry.run.exact().options
        try:
            found, proof = self._search(cost, options, FIRST_LISTING_SECONDS)
        except RewardError:
            raise RefutedError("a step lowers the metric, which the search has missed") from None
        if found:
            raise RefutedError(f"there is a plan of cost {found.cost}")
        return proof

    def plainest_answer(self) -> tuple[FoundPlan | None, Proof]:
        """Without any analysis, and with a variable for each fluent."""
        given = self._inquiry.options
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
        question, cores = self._inquiry.question, self._inquiry.options.threads or 1
        return partial(_check, question, cost, self._budget, self._conformant, cores)

    def _grounded(self) -> Grounded:
        return self._about if isinstance(self._about, Grounded) else ground(self._about)

    def _ground_proof(self) -> Callable[[Evidence], Ground]:
        grounded = self._grounded()
        return partial(
            _ground_proof, grounded.task.atoms, grounded.task.cost_unit, grounded.folding
        )

    def _whole(self, cost: Fraction | None) -> float:
        return INFINITE if cost is None else self._grounded().task.whole_cost(cost)

    def _search(
        self, below: Fraction | None, options: Options, seconds: float
    ) -> tuple[FoundPlan | None, Proof]:
        """Listing states takes turns with searches of the checker's task, while there are any."""
        budget = self._budget
        subject = self._given_subject or checker.without_preferences(self._inquiry.question)
        listing = listing_of(subject, budget.tick, self._conformant)
        searches = iter(()) if self._conformant else self._ground_searches(subject, below, options)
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
        self, subject: Question, below: Fraction | None, options: Options
    ) -> Iterator[tuple[FoundPlan | None, Proof] | None]:
        """None for each whose cheapest path is no plan, as it leaves a grid or guesses a number."""
        from bddplan.proving.searching import grids_to_try, search_again

        run, tick = replace(self._inquiry.run.quiet(), options=options), self._budget.tick
        compiled = self._grounded().compiled
        validator = Validator(subject.problem, subject.shortest)
        for grids in grids_to_try(compiled, replace(subject.problem, goal=subject.goal)):
            try:
                searched = search_again(run, compiled, subject, grids, below, tick)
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
        checker.verify_bound(question, proof, cost, budget.tick, conformant, cores)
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
