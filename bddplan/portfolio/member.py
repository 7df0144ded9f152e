"""What the portfolio asks of each of its searches."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from bddplan.effort import Clock
from bddplan.portfolio import tuning
from bddplan.portfolio.outcomes import Standing
from bddplan.portfolio.setting import Setting
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path, Task

# Forecasts are in floating point.
LARGEST_FORECAST = 10**300


@dataclass(frozen=True)
class Situation:
    """Where a portfolio stands. Only its scheduler makes these."""

    spent: float = 0.0
    # No plan costs less than `proved`, and only those below `ceiling` are wanted.
    proved: float = 0
    ceiling: float = INFINITE
    # What had been spent when `proved` last rose.
    risen_at: float = 0.0
    # The best plan that is at hand. It costs `ceiling`.
    known: Path | None = None
    # The task has not turned out to be a small one.
    warm: bool = False
    # A search has filled its memory.
    is_crowded: bool = False
    # A search has borrowed so much memory that the BDDs must not grow.
    lacks_room: bool = False
    # The search that looks set to prove most, once the task is warm.
    leader: "Member | None" = None
    # Several threads are at work.
    parallel: bool = False
    # A search for any plan is at work, and the exact ones may wait for it.
    awaits_any_plan: bool = False

    def exact_is_due(self, task: Task) -> bool:
        wait = tuning.FIRST_PLAN_SECONDS + tuning.FIRST_PLAN_ACTION_SECONDS * len(task.actions)
        return not self.awaits_any_plan or self.known is not None or self.spent >= wait

    def is_near(self, bound: float, gap: float) -> bool:
        """Whether the best plan is within this share of the bound, which may be past a float."""
        return self.ceiling <= min(bound, LARGEST_FORECAST) * (1 + gap) + 1

    def may_prepare(self, task: Task) -> bool:
        """Whether the search has run long enough for work on each action that cannot be paused."""
        seconds = tuning.PREPARATION_SECONDS * len(task.actions)
        return self.spent >= seconds * min(seconds / tuning.LONG_PREPARATION, tuning.MAX_PATIENCE)


class Scheduler(Protocol):
    """What a member may read of whoever runs it."""

    @property
    def now(self) -> Situation: ...

    @property
    def clock(self) -> Clock: ...


class Job(NamedTuple):
    """Something that one thread can do now. `step` does a little, and returns its cost.

    Of one member's jobs, that of lower `rank` goes first. No two threads hold the same `claim`.
    """

    member: "Member"
    rank: float
    claim: Hashable
    step: Callable[[], float]
    idle_only: bool = False


class Member(ABC):
    """A search in the portfolio. It may find plans, prove a bound, or both."""

    def __init__(self, setting: Setting, scheduler: Scheduler) -> None:
        self.setting, self._scheduler, self.clock = setting, scheduler, scheduler.clock
        self.spent = 0.0
        # It has filled its share of the memory, and does no more.
        self.is_full = False
        # Set if it has layers to show.
        self.search: Search | None = None
        # For the scheduler to take up: that the task is too hard for a warm-up, that the member is
        # after any plan, and that it has borrowed much memory.
        self.stalled = self.seeks_any_plan = self.takes_room = False

    @property
    def now(self) -> Situation:
        return self._scheduler.now

    @abstractmethod
    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        """What it could do now: nothing if its time has not come, or if it has given up."""

    @abstractmethod
    def standing(self) -> Standing: ...

    def is_at_work(self, claimed: set[Hashable]) -> bool:
        return self in claimed

    def may_prove(self) -> bool:
        """Whether it could still settle the task alone."""
        return False

    def start(self) -> float:
        """Do what must come before a question about its layers. Returns the cost."""
        return 0

    def use_idle_core(self) -> None:
        """The warm-up leaves a core free. What is done there counts only once it has ended."""
        return

    def pause(self) -> None:
        """Stop what goes on without a job."""
        return

    def forecast(self, seconds: float) -> float:
        """The plan cost that it could settle in this much time."""
        return -math.inf

    def share(self, leading: bool) -> float:
        return 1 if leading or self.spent < tuning.PROBATION_SECONDS else tuning.LAGGING_SHARE


class Progress:
    """How a search's bound has grown with its effort."""

    def __init__(self, bound: float, lag: int) -> None:
        """A* must work through the layer of a plan's cost, so it has a `lag` of one."""
        self._efforts, self._bounds, self._lag = [0.0], [min(bound, LARGEST_FORECAST)], lag
        self._effort = 1e-6

    def note(self, effort: float, bound: float) -> None:
        self._effort = max(effort, 1e-6)
        if (bound := min(bound, LARGEST_FORECAST)) > self._bounds[-1]:
            self._bounds.append(bound)
            self._efforts.append(effort)

    def forecast(self, seconds: float) -> float:
        """Each fourfold time is taken to gain what the last one did, as when layers multiply.

        Over very many layers that stay small, it gains up to four times as much.
        """
        places = [bisect_right(self._efforts, self._effort / part) - 1 for part in (1, 4, 16)]
        late, early, earliest = (self._bounds[place] for place in places)
        fourfolds = min(math.log(max(seconds / self._effort, 1), 4), tuning.MAX_FOURFOLDS)
        steady = places[0] - places[1] >= tuning.STEADY_RISES
        pace = min(max((late - early) / max(early - earliest, 1), 1), 4) if steady else 1
        return late - self._lag + (late - early) * fourfolds * math.pow(pace, fourfolds)
