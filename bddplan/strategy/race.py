"""Shares the cores between blind search and A* with potentials.

Both are exact, so the race decides only how soon the answer comes. A small task is finished before
the race begins, on one thread and by a clock that repeats exactly.
"""

import math
import time
from collections.abc import Hashable
from functools import partial
from itertools import islice

from bddplan.analysis.potentials import Potentials, find_potentials
from bddplan.bdd.engines import start_engine
from bddplan.encoding.variables import width
from bddplan.events import Report
from bddplan.options import Options
from bddplan.search.attempt import Attempt
from bddplan.search.reporting import Reporter
from bddplan.strategy.crew import Crew
from bddplan.strategy.preparation import Analysed, Layout, build_model, layouts
from bddplan.strategy.track import Job, Track

# The race begins after this much estimated work, or if the estimate is far off, this much CPU.
WARM_UP_ESTIMATE, WARM_UP_SECONDS = 0.15, 0.4
# The share of the time for the track that lags, beside 1 for the leader.
LAGGING_SHARE = 0.15
# A track that cannot use its share saves up no more than this for when it lags.
MAX_SAVED_SECONDS = 1.0
# A new track has a full share for this long, since its first layers say little.
PROBATION_SECONDS = 0.25
# The leader is the track that would be ahead after this many times the time so far.
HORIZON = 2
# A thread keeps at one job this long, so that choosing costs little.
SLICE_SECONDS = 0.01
# The work seldom has more independent parts, and all threads share the GIL between operations.
MAX_THREADS = 4
# The integer program gets this long. If that is too little, it gets the time so far, again later.
PROGRAM_SECONDS = 1.5
PROGRAM_RETRY_FACTOR = 8
# Only for a caller that gives no limit; the supervisor always does.
DEFAULT_MEMORY = 2**32


class Race:
    """Without `to_goal` the search runs to the fixed point. `guided` allows the use of A*."""

    def __init__(
        self,
        analysed: Analysed,
        options: Options,
        report: Report,
        to_goal: bool = True,
        guided: bool = False,
    ) -> None:
        self._analysed, self._options, self._to_goal = analysed, options, to_goal
        candidates = layouts(analysed, options)
        first = next(candidates)
        self._engine = start_engine(
            options.engine, sum(map(width, first)), options.memory_limit or DEFAULT_MEMORY
        )
        self._began, self._timed = time.thread_time(), False
        self._tracks = [Track(self._make(first), self._make, candidates, options)]
        guided &= (
            options.direction == "auto" and options.uses("potentials") and not analysed.task.unknown
        )
        self._program_due = 0.0 if guided else math.inf
        self._proved = 0.0
        self._winner: Attempt | None = None
        self._judge()
        self._reporter = Reporter(report)
        self._reporter.update(self.attempt, 0)

    @property
    def attempt(self) -> Attempt:
        """The attempt that has the answer, or else is ahead."""
        return self._winner or self._leader().attempt

    def spent(self) -> float:
        return sum(track.spent for track in self._tracks)

    def step(self) -> None:
        """A little work on this thread."""
        if not self._timed and self._options.direction == "auto" and self._is_warm():
            self._use_real_time()
        job = self.choose(set())
        assert job
        self.account(job, self.perform(job))
        self._reporter.update(self.attempt, self._proved)

    def run(self, parallel: bool = True) -> Attempt:
        """Search to the end. If `parallel`, a thread may still be in an operation then."""
        alone = not (parallel and self._engine.parallel)
        threads = 1 if alone else min(self._options.threads or 1, MAX_THREADS)
        while not self._winner and (threads == 1 or not self._is_warm()):
            self.step()
        if not self._winner:
            self._use_real_time()
            Crew(self).run(threads)
        self._reporter.update(self.attempt, self._proved)
        return self.attempt

    def is_over(self) -> bool:
        return self._winner is not None

    def choose(self, claimed: set[Hashable]) -> Job | None:
        """The first free job of the track whose turn it is."""
        tracks = self._tracks
        jobs = [job for track in tracks for job in track.jobs(claimed)]
        if self._timed and self.spent() >= self._program_due:
            jobs.append(Job(tracks[0], -math.inf, "potentials", self._add_guided_track))
        free = [job for job in jobs if job.claim not in claimed]
        return min(free, key=lambda job: (job.idle_only, job.track.turn, job.rank), default=None)

    def perform(self, job: Job) -> float:
        """Repeat a job until it runs out. Wall time counts, as sifting runs on a further thread."""
        began, attempt = time.perf_counter(), job.track.attempt
        cost = job.step()
        if self._timed and cost:
            while time.perf_counter() - began < SLICE_SECONDS and not attempt.search.finished():
                if not job.step():
                    break
            cost = time.perf_counter() - began
        for other in self._tracks if job.track.attempt is not attempt else ():
            if other is not job.track:
                other.suggested.append(list(job.track.attempt.space.variables))
        if self._timed and not attempt.search.finished():
            self._reporter.update(self.attempt, self._proved, wait=False)
        return cost

    def account(self, job: Job, cost: float) -> None:
        """Stride scheduling: a track's turn advances by its time, divided by its share."""
        track = job.track
        favoured = track.spent < PROBATION_SECONDS or track is self._leader()
        track.turn += cost if favoured else cost / LAGGING_SHARE
        for other in self._tracks:
            other.turn = max(other.turn, track.turn - max(MAX_SAVED_SECONDS, cost / LAGGING_SHARE))
        self._judge()

    def _make(self, layout: Layout, potentials: Potentials | None = None) -> Attempt:
        options = self._options
        model = build_model(self._analysed, layout, self._engine, options)
        attempt = Attempt(
            model, options.direction or "auto", options.frontier, potentials, self._to_goal
        )
        if self._timed:
            attempt.use_real_time()
        return attempt

    def _is_warm(self) -> bool:
        return self.spent() > WARM_UP_ESTIMATE or time.thread_time() - self._began > WARM_UP_SECONDS

    def _use_real_time(self) -> None:
        self._timed = True
        self._tracks[0].attempt.use_real_time()

    def _judge(self) -> None:
        """Name a winner once the best plan is proved optimal, perhaps by the other track's bound.

        A scout may replace a track's attempt at any moment, so they are read only once.
        """
        attempts = [track.attempt for track in self._tracks]
        self._proved = max(self._proved, *[attempt.search.lower_bound() for attempt in attempts])
        best = min(attempts, key=lambda a: (a.search.best, not a.search.finished()))
        if self._winner is None and self._proved >= best.search.best:
            self._winner = best

    def _leader(self) -> Track:
        if len(self._tracks) == 1:
            return self._tracks[0]
        horizon = HORIZON * self.spent()
        return max(self._tracks, key=lambda track: track.attempt.forecast(horizon))

    def _add_guided_track(self) -> float:
        self._program_due = math.inf
        blind = self._tracks[0].attempt
        seconds = max(PROGRAM_SECONDS, self.spent() / 2)
        began = time.monotonic()
        transitions = blind.model.transitions
        if transitions and (potentials := find_potentials(transitions, seconds)):
            make = partial(self._make, potentials=potentials)
            others = islice(layouts(self._analysed, self._options), 1, None)
            track = Track(make(list(blind.space.variables)), make, others, self._options)
            track.turn = self._tracks[0].turn
            self._tracks = [*self._tracks, track]
        elif time.monotonic() - began >= seconds:
            self._program_due = PROGRAM_RETRY_FACTOR * seconds
        return 0.0
