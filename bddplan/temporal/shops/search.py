"""Closes in on the least makespan of a shop: from above by reordering, and from below by proofs."""

from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from functools import partial

from bddplan.proofs import Overloaded
from bddplan.task import INFINITE
from bddplan.temporal.shops.bookings import Drafts, packed
from bddplan.temporal.shops.deciding import Decider, Refuted, Timetable
from bddplan.temporal.shops.model import Shop
from bddplan.temporal.shops.reordering import Reorderer

# Each round of questions gets this many times the work of the one before.
GROWTH = 1.5


class ShopSearch:
    """No schedule of the shop ends before `least`. Each better one goes to some drafts.

    `prove` hears of each makespan that no plan can beat. `limit` gives the makespan at which a plan
    is no better than the best one.
    """

    def __init__(
        self,
        shop: Shop,
        prove: Callable[[Fraction | float, Overloaded | None], None],
        limit: Callable[[], Fraction | float],
    ) -> None:
        self._shop, self._prove, self._limit = shop, prove, limit
        self._horizon, self._least = shop.horizon, 0
        self._best: Timetable | None = None

    def reordering(self, drafts: Drafts) -> Iterator[float]:
        """It ends when the shop's schedules turn out to be no plans."""
        for effort, timetable in Reorderer(self._shop).steps():
            if timetable is not None:
                self._found(timetable, drafts)
            if drafts.has_failed:
                return
            yield effort

    def bounding(self, drafts: Drafts) -> Iterator[float]:
        """Bisects with little work first. Then it takes turns at the top and near the bottom."""
        decider = Decider(self._shop)
        ask = partial(self._ask, decider, drafts)
        work, high = decider.least_work, self._horizon
        yield from ask(high, work)
        while self._least <= (high := min(high, self._top())):
            middle = (self._least + high) // 2
            if not (yield from ask(middle, work)):
                high = middle - 1
        stride = max((self._top() - self._least) // 8, 1)
        while self._least <= self._top():
            if (yield from ask(self._top(), 2 * work)):
                continue
            if self._least + stride <= self._top():
                is_decided = yield from ask(self._least + stride - 1, work)
                stride = 2 * stride if is_decided else stride // 2 + 1
            else:
                stride = stride // 2 + 1
            work = int(work * GROWTH)

    def _top(self) -> int:
        """The greatest horizon that is still of interest."""
        limit = self._limit()
        top = self._horizon if limit == INFINITE else -(-Fraction(limit) // self._shop.unit) - 1
        return min(top, self._horizon, self._best.makespan - 1 if self._best else top)

    def _ask(
        self, decider: Decider, drafts: Drafts, horizon: int, work: int
    ) -> Generator[float, None, bool]:
        yield from decider.deciding(horizon, work, self._best)
        if isinstance(outcome := decider.outcome, Refuted):
            self._least = max(self._least, horizon + 1)
            makespan = INFINITE if horizon >= self._horizon else (horizon + 1) * self._shop.unit
            self._prove(makespan, outcome.proof)
        elif outcome is not None:
            self._found(outcome, drafts)
        return outcome is not None

    def _found(self, timetable: Timetable, drafts: Drafts) -> None:
        if self._best is None or timetable.makespan < self._best.makespan:
            self._best = timetable
        bookings = packed(self._shop, timetable.order, timetable.modes)
        drafts.post(float(timetable.makespan * self._shop.unit), bookings)
