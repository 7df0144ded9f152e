"""Enters the searches that a task's structure allows: those on its shop, and those on its site."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from bddplan.grounding.values import ValueTask
from bddplan.portfolio.race import Entrant, Race
from bddplan.proofs import LoadProof
from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.bookings import Drafts
from bddplan.temporal.shops.model import shop_in
from bddplan.temporal.shops.reordering import has_only_machines
from bddplan.temporal.shops.search import ShopSearch
from bddplan.temporal.sites.arrays import site_in
from bddplan.temporal.sites.loads import crew_bounds
from bddplan.temporal.sites.search import annealed

# The counted effort of looking at one step.
STEP_SECONDS = 3e-5
# The share of the proofs about a shop whose schedules are no plans.
RELAXED_SHARE = 0.15
# The bound on the agents waits for a first plan, until the search for one has had this long.
URGENT_SECONDS = 2.0

# For a source of plans, the share that its searches are due.
Share = Callable[[Drafts], float]


class Structure:
    """`drafts` are the sources of plans. `proof` is for the cost `proved`.

    It `is_open` until its searches for plans have given up.
    """

    def __init__(self, overlap: Overlap, ground: ValueTask, race: Race, share: Share) -> None:
        self._overlap, self._race, self._share = overlap, race, share
        self._activities = Activities(overlap.problem, ground)
        problem = overlap.problem
        is_priced = problem.weights or problem.penalties or any(x.cost for x in problem.schemas)
        self._counts_only_time = overlap.per_time > 0 and not is_priced
        self._branched = Drafts(overlap, self._activities, self._counts_only_time)
        self._reordered = Drafts(overlap, self._activities, self._counts_only_time)
        self._of_site = Drafts(overlap, self._activities)
        self.drafts = [self._branched, self._reordered, self._of_site]
        self.proof: LoadProof | None = None
        self.proved: Fraction | float = Fraction(0)
        self.is_open = True
        self._enter()

    @property
    def seconds(self) -> float:
        """That its searches for plans have had."""
        return self._race.spent(self._planner)

    @property
    def has_optimal_draft(self) -> bool:
        cost = min(self._branched.best, self._reordered.best) * self._overlap.per_time
        return cost <= float(self.proved) < self._race.ceiling

    @property
    def is_a_shop(self) -> bool:
        """Whether the schedules of its shop have been plans."""
        return any(
            x.best < INFINITE and not x.has_failed for x in (self._branched, self._reordered)
        )

    @property
    def is_enough(self) -> bool:
        """Whether a best schedule of its shop looks set to be a best plan."""
        return self.is_open and self.is_a_shop and self._counts_only_time

    def _enter(self) -> None:
        shop, race = shop_in(self._activities), self._race
        self._race.prove(self._activities.critical_path() * self._overlap.per_time)
        search = shop and ShopSearch(shop, self._prove, self._limit)
        if search:
            race.enter(Entrant(search.bounding(self._branched), share=self._bounding_share))
        crews = crew_bounds(self._activities, self._prove, self._limit)
        race.enter(Entrant(crews, is_due=self._has_had_a_chance))
        reorders = shop and has_only_machines(shop) and self._counts_only_time
        steps = self._planned(search if reorders else None)
        self._planner = Entrant(steps, share=lambda: max(map(self._share, self.drafts)))
        race.enter(self._planner)

    def _planned(self, shop: ShopSearch | None) -> Iterator[float]:
        """A shop of machines is reordered for as long as that gives plans."""
        if shop is not None:
            yield from shop.reordering(self._reordered)
        site = site_in(self._activities, self._overlap.shortest)
        yield STEP_SECONDS * len(self._activities.all)
        if site is not None:
            for effort in annealed(site, float(self._overlap.per_time), self._of_site):
                yield effort
                if self._of_site.has_failed and not self._race.best:
                    break
        self.is_open = False

    def _has_had_a_chance(self) -> bool:
        """A first plan is more urgent than a bound."""
        return self._race.best is not None or not self.is_open or self.seconds > URGENT_SECONDS

    def _bounding_share(self) -> float:
        is_relaxed = self._reordered.has_failed or self._branched.has_failed
        return RELAXED_SHARE if is_relaxed else 1

    def _limit(self) -> Fraction | float:
        """Where time costs nothing, any plan makes the shop's makespan of no interest."""
        per_time, ceiling = self._overlap.per_time, self._race.ceiling
        return INFINITE if ceiling == INFINITE else ceiling / per_time if per_time else 0

    def _prove(self, makespan: Fraction | float, proof: LoadProof | None) -> None:
        cost = INFINITE if makespan == INFINITE else makespan * self._overlap.per_time
        if proof is not None and cost > self.proved:
            self.proof, self.proved = proof, cost
        self._race.prove(cost)
