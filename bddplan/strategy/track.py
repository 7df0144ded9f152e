"""One kind of search, blind or guided, and the work that serves it."""

import gc
import math
import random
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import NamedTuple

from bddplan.options import Options
from bddplan.search.attempt import Attempt
from bddplan.search.diving import dive
from bddplan.strategy.preparation import Layout
from bddplan.strategy.scouting import Scout

# Scouting starts when the search has cost this many seconds, and again at each multiple of that.
FIRST_ROUND_SECONDS = 0.25
ROUND_FACTOR = 6
# A round starts no further trial once it has cost this share of the search so far.
TRIAL_SHARE = 0.5
# A direction whose next layer costs this many times the other's only gets a core that is idle.
USELESS = 2
# At this many times it gets none: it would only take memory.
HOPELESS = 10
# Handing an image to another thread pays only for layers of this many nodes.
WORTH_SHARING = 2_000
# Diving seldom succeeds once the heuristic has proved too low for the initial state.
DIVING_SHARE, LATE_DIVING_SHARE = 0.6, 0.04
# A dive starts afresh after this share of all diving so far, and this many seconds.
DIVE_PATIENCE, LEAST_DIVE_SECONDS = 0.3, 0.13


class Job(NamedTuple):
    """Something that one thread can do now. `step` does a little, and returns its cost.

    A job of lower `rank` goes first. No two threads hold the same `claim`.
    """

    track: "Track"
    rank: float
    claim: Hashable
    step: Callable[[], float]
    idle_only: bool = False


class Track:
    """`make` builds an attempt from a layout, and `others` are the layouts still to be tried."""

    def __init__(
        self,
        attempt: Attempt,
        make: Callable[[Layout], Attempt],
        others: Iterator[Layout],
        options: Options,
    ) -> None:
        self.attempt, self._make, self._others = attempt, make, others
        self._may_scout = options.order == "auto" and options.uses("trials")
        self._may_dive = attempt.potentials is not None and options.uses("diving")
        self.spent = self.turn = 0.0
        self.suggested: deque[Layout] = deque(maxlen=1)
        self._scouting: Iterator[float] | None = None
        self._next_round = FIRST_ROUND_SECONDS
        self._diving: Iterator[None] = iter(())
        self._dived = self._dive_ends = 0.0
        self._generator = random.Random(0)

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        attempt = self.attempt
        prices = [runner.price() for runner in attempt.runners]
        for runner, price in zip(attempt.runners, prices, strict=True):
            useless = price > USELESS * min(prices)
            if price <= HOPELESS * min(prices):
                yield Job(self, price, runner, partial(self._search, attempt, runner.step), useless)
            large = runner.front.layers[-1].nodes > WORTH_SHARING
            if runner in claimed and runner.front.offered and large and not useless:
                yield Job(self, math.inf, object(), partial(self._search, attempt, runner.assist))
        if self._scouting or self._round_is_due():
            yield Job(self, -1, (self, "scouting"), self._scout)
        if self._dive_is_due():
            yield Job(self, -2, (self, "diving"), self._dive)

    def _round_is_due(self) -> bool:
        """A trial builds relations again, which must cost less than the search that it may save."""
        if not self._may_scout or self.spent < self._next_round:
            return False
        searched = sum(runner.search_cost for runner in self.attempt.runners)
        built = sum(runner.build_cost for runner in self.attempt.runners if runner.built)
        return searched > max(built, FIRST_ROUND_SECONDS / 2)

    def _dive_is_due(self) -> bool:
        front = self.attempt.search.forward
        share = DIVING_SHARE if front.bound == front.layers[0].h else LATE_DIVING_SHARE
        return self._may_dive and bool(front.moves) and self._dived < self.spent * share

    def _search(self, attempt: Attempt, step: Callable[[], float]) -> float:
        cost = step()
        self.spent += cost
        attempt.charge(cost)
        return cost

    def _scout(self) -> float:
        self._scouting = self._scouting or self._round()
        return next(self._scouting, 0.0)

    def _round(self) -> Iterator[float]:
        """Let other layouts challenge the incumbent, and then the winner's own order, sifted."""
        scout = Scout(self.attempt, self._make, self.spent)
        while scout.spent < self.spent * TRIAL_SHARE and (layout := self._next_layout()):
            self.attempt = yield from scout.challenge(self.attempt, layout, sifted=False)
        if layout := (yield from scout.sifted(self.attempt)):
            self.attempt = yield from scout.challenge(self.attempt, layout, sifted=True)
        self._scouting, self._next_round = None, self.spent * ROUND_FACTOR
        gc.collect()  # The losers hold their BDDs through reference cycles.

    def _next_layout(self) -> Layout | None:
        return self.suggested.pop() if self.suggested else next(self._others, None)

    def _dive(self) -> float:
        began = time.thread_time()
        if self._dived >= self._dive_ends or next(self._diving, True):
            self._diving = dive(self.attempt.search, self._generator)
            self._dive_ends = self._dived * (1 + DIVE_PATIENCE) + LEAST_DIVE_SECONDS
        cost = time.thread_time() - began
        self._dived += cost
        return cost
