"""Lists few states whole, and takes turns with that in looking for a floor under the rewards."""

import contextlib
from dataclasses import replace

from bddplan import checker
from bddplan.errors import RefutedError, RewardError, UnsupportedError
from bddplan.events import Stage, Unbounded
from bddplan.listing.rewards import RewardGraph
from bddplan.proofs import Question
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import result_of, withdraw
from bddplan.results import Result
from bddplan.rewards.floors import Floors
from bddplan.stages.budget import Budget, OutOfTimeError
from bddplan.stages.inquiry import Inquiry
from bddplan.task import INFINITE

# States are listed for this long before the first floor is tried, and then ever longer.
LISTING_SECONDS, LISTING_GROWTH = 0.5, 1.3
MAX_FLOORS = 10


def best_reward(inquiry: Inquiry, refusal: RewardError, certify: bool, alone: bool) -> Result:
    """For an inquiry without preferences, or whose preferences are rewritten."""
    if inquiry.problem.start.unknown:
        raise refusal
    inquiry.run.report(Unbounded())
    inquiry.run.report(Stage("search"))
    budget, floors = Budget(), Floors(inquiry, refusal)
    question = Question(inquiry.problem, inquiry.goal.condition, inquiry.options.shortest)
    graph = RewardGraph(question, refusal, budget.tick)
    for number in range(MAX_FLOORS):
        budget.allow(INFINITE if certify else LISTING_SECONDS * LISTING_GROWTH**number)
        with contextlib.suppress(OutOfTimeError):
            graph.explore()
            break
        budget.allow()
        try:
            if (result := floors.attempt(graph, alone)) is not None:
                return result
        except RefutedError as fault:
            withdraw(inquiry.run, fault)
            break
    else:
        raise UnsupportedError(f"{refusal}. No limit to that was found")
    budget.allow()
    return _listed_answer(inquiry, graph, refusal, certify)


def _listed_answer(
    inquiry: Inquiry, graph: RewardGraph, refusal: RewardError, certify: bool
) -> Result:
    """A proof speaks of the checker's own rewrite of preferences, so that is listed too."""
    found, proof = graph.best()
    if is_verified := inquiry.options.verify != "never":
        inquiry.run.report(Stage("verify"))
        if inquiry.origin:
            subject, claimed = checker.without_preferences(inquiry.question), found and found.cost
            found, proof = RewardGraph(subject, refusal, lambda: None).best()
            if claimed != (found and found.cost):
                withdraw(inquiry.run, RefutedError("two rewrites of the preferences disagree"))
        Prover(inquiry, Budget()).check(proof, found and found.cost)
    return replace(result_of(inquiry, found, proof, certify), verified=is_verified)
