"""Bounds from loads, and the checker's word on them, beside searches that know of no loads."""

from fractions import Fraction
from itertools import islice

from bddplan.checker import fault_in_loads
from bddplan.grounding.values import ground_values
from bddplan.portfolio.race import Race
from bddplan.semantics.overlap import Overlap
from bddplan.stages.budget import OutOfTimeError
from bddplan.task import INFINITE
from bddplan.temporal.exact.refining import ExactSearch
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.bookings import Drafts
from bddplan.temporal.shops.model import shop_in
from bddplan.temporal.shops.search import ShopSearch
from bddplan.temporal.sites.loads import crew_bounds
from tests.running import inquiry_of

# The steps that a search gets, and the ticks of the checker.
STEPS, TICKS = 1_500, 20_000


def proofs_for(inquiry, steps=40):
    """Each makespan that is proved, with its proof."""
    activities, found = Activities(inquiry.problem, ground_values(inquiry.problem)), {}

    def prove(makespan, proof):
        found[type(proof), getattr(proof, "listed", None)] = makespan, proof

    searches = [islice(crew_bounds(activities, prove, lambda: 30), steps)]
    if (shop := shop_in(activities)) is not None:
        search = ShopSearch(shop, prove, lambda: INFINITE)
        searches.append(islice(search.bounding(Drafts(None, activities)), steps))
    for search in searches:
        list(search)
    return list(found.values())


def best_known(inquiry):
    """The cost of a plan that has passed the validator, if the exact search soon finds one."""
    race, problem = Race(inquiry.options, lambda _: None, None), inquiry.problem
    overlap, ground = Overlap(problem, False), ground_values(problem)
    steps = ExactSearch(overlap, ground, race, lambda x: x and race.offer(x)).steps
    list(islice(steps, STEPS))
    return race.ceiling


def accepts(inquiry, proof, makespan):
    ticks = iter(range(TICKS))

    def tick():
        if next(ticks, None) is None:
            raise OutOfTimeError

    bound = None if makespan == INFINITE else Fraction(makespan)
    try:
        return fault_in_loads(inquiry.question, proof, bound, tick) is None
    except OutOfTimeError:
        return False


def asked(task):
    return inquiry_of(task.files(), repeatable=True)
