"""Lists the states of a problem, beside a search that is slow to answer.

Where they are few, that decides the task, however large its BDDs or circuits would be.
"""

from collections.abc import Iterator
from dataclasses import replace

from bddplan import checker
from bddplan.listing.uniform_cost import listing_of
from bddplan.portfolio.race import Entrant, Race
from bddplan.proofs import Question
from bddplan.proving.prover import Prover
from bddplan.proving.verifying import result_of
from bddplan.stages.budget import Budget, Effort, OutOfTimeError
from bddplan.stages.inquiry import Inquiry

# It begins after this long, and gets this share of a core.
DELAY_SECONDS, SHARE = 0.5, 0.2
# It gives up after this much work, in all or on one state.
MAX_SECONDS, MAX_STATE_SECONDS = 1.0, 0.25
# And once it has seen that there are more states than this, in all or in one layer.
MAX_STATES, MAX_LAYER = 1_000, 200
# Once it has done so many states, it also gives up if those that it has seen would take this long.
FORECAST_STATES, FORECAST_SECONDS = 4, 1.5
# Where there is no plan, the search has this much longer to finish, and so to say why.
EXPLAINING_SECONDS = 1.0


def entrant(inquiry: Inquiry, race: Race, certify: bool) -> Entrant:
    return Entrant(_steps(inquiry, race, certify), DELAY_SECONDS, lambda: SHARE)


def _steps(inquiry: Inquiry, race: Race, certify: bool) -> Iterator[float]:
    effort, options = Effort(MAX_STATE_SECONDS), inquiry.options
    listing = listing_of(
        Question(inquiry.problem, inquiry.goal.condition, options.shortest), effort.tick
    )
    try:
        for done, _ in enumerate(listing.steps(), 1):
            seconds, size = effort.end_step(), listing.size
            is_slow = done >= FORECAST_STATES and seconds * size / done > FORECAST_SECONDS
            if is_slow or seconds > MAX_SECONDS or size > MAX_STATES:
                return
            yield 0
            if race.widest_layer > MAX_LAYER:
                return
            effort.begin_step()
    except OutOfTimeError:
        return
    found, proof = listing.run()
    if is_verified := options.verify != "never":
        cost = found.cost if found else None
        if inquiry.origin:  # A proof speaks of the checker's own rewrite.
            subject = checker.without_preferences(inquiry.question)
            proof = listing_of(subject, lambda: None).run(cost)[1]
        Prover(inquiry, Budget()).check(proof, cost)
    answer = result_of(inquiry, found, proof, certify)
    race.settle(replace(answer, verified=is_verified), 0 if found else EXPLAINING_SECONDS)
