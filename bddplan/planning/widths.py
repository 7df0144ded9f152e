"""The look before grounding: a task that may have many instances is searched on its schemas."""

from collections.abc import Iterator
from math import inf

from bddplan.grounding.sizes import sizes_from
from bddplan.portfolio.race import Entrant, Race
from bddplan.stages.inquiry import Inquiry

# With fewer instances, the ground task is the better one to search. From the larger number on,
# grounding waits until the instances have been counted.
FEW_INSTANCES, MANY_INSTANCES = 10_000, 300_000
# Between the two, the search on schemas begins beside grounding after this long. If the instances
# turn out few, it begins only once grounding has stalled.
DELAY_SECONDS, STALLED_SECONDS = 0.3, 1.5
# It gets the greatest share of a core during grounding, and until it has had so long in all, or for
# each instance.
GREATEST_SHARE, LEAST_SHARE, FIRST_SECONDS, INSTANCE_SECONDS = 0.5, 0.02, 0.2, 5e-6


class Width:
    """`instances` grows until it `is_counted`. Grounding begins once it `may_ground`."""

    def __init__(self, inquiry: Inquiry, race: Race, is_wanted: bool) -> None:
        self._inquiry, self._race = inquiry, race
        is_wanted = is_wanted and inquiry.options.uses("lifted") and inquiry.origin is None
        sizes = sizes_from(inquiry.problem, FEW_INSTANCES) if is_wanted else []
        self.is_wide = bool(sizes) and inquiry.is_classical
        is_huge = self.is_wide and sum(size.instances for size in sizes) >= MANY_INSTANCES
        self.instances, self.is_counted, self.may_ground = 0, False, not is_huge

    @property
    def is_few(self) -> bool:
        return self.is_counted and self.instances < FEW_INSTANCES

    def entrant(self, steps: Iterator[float]) -> Entrant:
        """If the search gives up, nothing is left but to ground."""

        def all_steps() -> Iterator[float]:
            for effort in steps:
                self.may_ground |= self.is_few
                yield effort
                if self.is_few and self._race.grounded < inf:
                    break
            self.may_ground = True

        return Entrant(all_steps(), DELAY_SECONDS * self.may_ground, self._share, self._is_due)

    def _is_due(self) -> bool:
        if self.may_ground and self._inquiry.options.repeats:
            return False
        return not self.is_few or self._race.grounded < inf or self._race.seconds > STALLED_SECONDS

    def _share(self) -> float:
        if not self.may_ground:
            return 1
        counted = max(FIRST_SECONDS, INSTANCE_SECONDS * self.instances)
        earned = max(counted, GREATEST_SHARE * self._race.grounded)
        return min(GREATEST_SHARE, max(LEAST_SHARE, earned / self._inquiry.run.seconds))
