"""Verifies the answers for many goals, which all rest on the layers of one forward pass."""

from fractions import Fraction

from bddplan.checker import SharedLayers
from bddplan.claims import FalseClaimError
from bddplan.errors import RefutedError
from bddplan.portfolio.outcomes import Standing
from bddplan.proofs import Ground
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import LARGER_BUDGET, OPTIMAL_BUDGET, within_budget
from bddplan.results import Result
from bddplan.stages.budget import Budget
from bddplan.stages.grounding import Grounded


def verified_among_many(
    grounded: Grounded, result: Result, prover: Standing, shared: SharedLayers
) -> Result:
    """As `verified`. The first goals pay for checks that the later ones are spared."""
    inquiry, cost = grounded.inquiry, None if result.cost is None else Fraction(result.cost)

    def check(budget: Budget) -> Result:
        proof = Prover(grounded, budget).unchecked_proof(cost, prover)
        assert isinstance(proof, Ground)
        try:
            shared.verify(inquiry.question, proof, cost, budget.tick)
        except (FalseClaimError, LookupError) as error:
            raise RefutedError(f"a proof failed its check: {error}") from None
        return result

    return within_budget(
        inquiry.run, result, check, OPTIMAL_BUDGET if result.plan else LARGER_BUDGET, alone=False
    )
