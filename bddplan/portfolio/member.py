"""What the portfolio asks of each of its searches, and what they all share."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

from bddplan.analysis.pipeline import Analysed, Keep, analyse
from bddplan.analysis.variables import width
from bddplan.bdd.engines import start_engine
from bddplan.bdd.protocol import Engine
from bddplan.effort import Clock
from bddplan.events import Report, Sized, Warned
from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.portfolio.outcomes import Standing
from bddplan.symbolic.encoding.layouts import Layout, layouts
from bddplan.symbolic.search import Search
from bddplan.task import INFINITE, Path, Task

# Only for a caller that gives no limit; the supervisor always does.
DEFAULT_MEMORY = 2**32
# Forecasts are in floating point.
LARGEST_FORECAST = 10**300


class Setting:
    """One question about one task. What is dear to make is made when it is first needed.

    `warm` says that the task has not turned out to be a small one, `parallel` that several threads
    work, `looking` that a search for any plan does, and `encoded` that the task fits into BDDs.
    `known` is the best plan so far, and `ceiling` its cost. None is cheaper than `proved`.
    """

    def __init__(self, task: Task, options: Options, keep: Keep, report: Report) -> None:
        self.task, self.options, self.keep, self.report = task, options, keep, report
        self.memory = options.memory_limit or DEFAULT_MEMORY
        self.clock = Clock()
        self.warm = self.parallel = False
        self.looking = options.improves and not task.unknown
        self.spent = 0.0
        self.proved: float = 0
        self.known: Path | None = None
        self.ceiling = INFINITE
        # The layout that the blind search began with, or that last won a trial.
        self.layout: Layout | None = None
        self.encoded = False

    def warn(self, message: str) -> None:
        self.report(Warned(message))

    @property
    def threads(self) -> int:
        alone = self.options.repeatable or self.options.engine == "cudd"
        return 1 if alone else min(self.options.threads or 1, tuning.MAX_THREADS)

    def exact_is_due(self) -> bool:
        wait = tuning.FIRST_PLAN_SECONDS + tuning.FIRST_PLAN_ACTION_SECONDS * len(self.task.actions)
        return not self.looking or self.known is not None or self.spent >= wait

    def may_prepare(self) -> bool:
        """Whether the search has run long enough for work on each action that cannot be paused."""
        seconds = tuning.PREPARATION_SECONDS * len(self.analysed.task.actions)
        return self.spent >= seconds * min(seconds / tuning.LONG_PREPARATION, tuning.MAX_PATIENCE)

    @property
    def is_analysed(self) -> bool:
        return "analysed" in vars(self)

    @cached_property
    def analysed(self) -> Analysed:
        analysed = analyse(self.task, self.options, self.keep, self.warn)
        task = analysed.task
        self.report(Sized({"fluents": len(task.fluents), "actions": len(task.actions)}))
        return analysed

    def layouts(self) -> Iterator[Layout]:
        yield from layouts(self.analysed, self.options)

    @cached_property
    def engine(self) -> Engine:
        return start_engine(self.options.engine, sum(map(width, self.layout or ())), self.memory)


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

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.spent = self.turn = 0.0
        # Set if it has layers to show.
        self.search: Search | None = None

    @abstractmethod
    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        """What it could do now: nothing if its time has not come, or if it has given up."""

    @abstractmethod
    def standing(self) -> Standing: ...

    def use_idle_core(self) -> None:
        """The warm-up leaves a core free. Nothing that is done there may count before it ends."""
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
