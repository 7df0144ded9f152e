"""The look before grounding: a task that may have many instances is searched on its schemas."""

from collections.abc import Iterator

from bddplan.grounding.sizes import sizes_from
from bddplan.portfolio.race import Entrant
from bddplan.stages.inquiry import Inquiry

# With fewer instances, only the ground task is searched. From the larger number on, grounding waits
# until the instances have been counted.
FEW_INSTANCES, MANY_INSTANCES = 10_000, 300_000
# Between the two, the search on schemas begins beside grounding, after this long.
DELAY_SECONDS = 0.3
# Beside grounding it gets the greatest share of a core until it has had so long for each instance.
GREATEST_SHARE, LEAST_SHARE, INSTANCE_SECONDS = 0.5, 0.02, 1e-5


class Width:
    """`instances` grows until it `is_counted`. Grounding begins once it `may_ground`."""

    def __init__(self, inquiry: Inquiry, is_wanted: bool) -> None:
        self._inquiry = inquiry
        is_wanted = is_wanted and inquiry.options.uses("lifted") and inquiry.origin is None
        sizes = sizes_from(inquiry.problem, FEW_INSTANCES) if is_wanted else []
        self.is_wide = bool(sizes) and inquiry.is_classical
        is_huge = self.is_wide and sum(size.instances for size in sizes) >= MANY_INSTANCES
        self.instances, self.is_counted, self.may_ground = 0, False, not is_huge

    def entrant(self, steps: Iterator[float]) -> Entrant:
        """If the search gives up, nothing is left but to ground."""

        def all_steps() -> Iterator[float]:
            yield from steps
            self.may_ground = True

        def is_due() -> bool:
            return not (self.may_ground and self._inquiry.options.repeats)

        return Entrant(all_steps(), DELAY_SECONDS * self.may_ground, self._share, is_due)

    def _share(self) -> float:
        if not self.may_ground:
            return 1
        due = INSTANCE_SECONDS * max(self.instances, FEW_INSTANCES) / self._inquiry.run.seconds
        return min(GREATEST_SHARE, max(LEAST_SHARE, due))
