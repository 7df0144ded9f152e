"""Searches ever finer graphs, until a cheapest path is a schedule or no path is cheap enough."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.errors import UnsupportedError
from bddplan.grounding.values import ValueTask
from bddplan.pddl.lifted import ALWAYS
from bddplan.portfolio.race import Race
from bddplan.proofs import Exhausted
from bddplan.results import Plan
from bddplan.semantics.demands import watches_a_duration
from bddplan.semantics.overlap import Overlap
from bddplan.task import INFINITE
from bddplan.temporal.bounds import Outlook, TimeBounds
from bddplan.temporal.exact.astar import Search, Way
from bddplan.temporal.exact.estimates import Estimates
from bddplan.temporal.exact.graph import Graph, Taken
from bddplan.temporal.exact.nodes import DONE
from bddplan.temporal.exact.task import TimedTask, scale_of
from bddplan.temporal.exact.timing import Timing
from bddplan.temporal.times import happenings_of, leanest_plan, timed_plan

# What each operator of the estimate takes.
OPERATOR_SECONDS = 4e-7
# A number has so many exact values at first, and so many more for each ground step.
FIRST_VALUES, VALUES_PER_STEP = 4, 1
# No graph lists more copies of one instance, or more values of one number.
MAX_COPIES, MAX_VALUES = 16, 20_000
# Past these, a path that gains without end is taken to be real.
CIRCLE_COPIES, CIRCLE_VALUES = 4, 500
# So many further steps of one instance are tried, where a path has several at once.
MORE_ENDS = (2, 4, 8, 16, 32)
# A search along one path may have so many nodes for each of its happenings.
NODES_PER_HAPPENING = 100


class ExactSearch:
    """Its `steps` prove bounds in the race, and `offer` plans. `proof` is for the checker.

    That is the precision which gave the best bound, and `precision` is the latest.
    """

    def __init__(
        self, overlap: Overlap, ground: ValueTask, race: Race, offer: Callable[[Plan | None], None]
    ) -> None:
        self.task, self._race, self._offer, self._ground = TimedTask(overlap), race, offer, ground
        values = FIRST_VALUES + VALUES_PER_STEP * len(ground.steps)
        self.proof = self.precision = Exhausted(values=values, scale=scale_of(overlap.problem))
        self.steps = self._work()

    def _work(self) -> Iterator[float]:
        task, race, overlap = self.task, self._race, self.task.overlap
        bounds = self._first_bounds()
        yield 1e-3
        precision: Exhausted | None = None if watches_a_duration(overlap) else self.proof
        while precision and race.bound < race.ceiling:
            self.precision = precision
            graph, estimate = Graph(task, precision), Estimates(task, precision.scale, bounds)
            search = Search(
                graph, estimate, task.is_monotone, estimate_seconds=OPERATOR_SECONDS * bounds.size
            )
            for effort in search.steps:
                search.ceiling = race.ceiling
                self._prove(search.bound, precision)
                yield effort
            self._prove(search.bound, precision, report_now=True)
            if search.found is None or race.bound >= race.ceiling:
                return
            path = search.found.path()
            if search.found.node.phase != DONE:
                precision = self._without_circle(precision, path)
                continue
            yield from self._realising(path, precision.scale, search.bound)
            if race.bound < race.ceiling:
                precision = yield from self.refined(precision, _script(path), search.bound)

    def _first_bounds(self) -> TimeBounds:
        overlap, demands = self.task.overlap, self.task.demands
        deadlines = [
            x[:2] for x in demands.all if x.constraint.kind == "within" and x.owner is None
        ]
        bounds, state = TimeBounds(overlap, self._ground, deadlines), overlap.dynamics.start()
        left = bounds.time_left(Outlook(state, (), Fraction(0), 0, range(len(deadlines))))
        if left is None or self.task.is_monotone:
            self._race.prove(INFINITE if left is None else left * overlap.per_time)
        return bounds

    def _prove(self, bound: Fraction | float, by: Exhausted, report_now: bool = False) -> None:
        if bound > self._race.bound:
            self.proof = by
        if bound > -INFINITE:
            self._race.prove(bound, report_now)

    def _realising(
        self, path: Sequence[Way], scale: int, cost: Fraction | float
    ) -> Iterator[float]:
        """The earliest times for its happenings make the best-looking plan, and mostly do."""
        task, overlap = self.task, self.task.overlap
        labels = [way.label for way in path if way.label is not None]
        goal = overlap.problem.goal or ALWAYS
        self._offer(leanest_plan(overlap, goal, happenings_of(overlap, labels)))
        yield 1e-3
        for more in _with_more_ends(labels) if any(way.node.numbers for way in path) else ():
            if self._race.ceiling > cost:
                plan = timed_plan(overlap, goal, happenings := happenings_of(overlap, more))
                if plan is not None and plan.cost < self._race.ceiling:
                    self._offer(leanest_plan(overlap, goal, happenings))
                yield 1e-4 * len(more)
        if self._race.ceiling > cost:
            names = frozenset(schema.name for schema in overlap.problem.schemas)
            full = Exhausted(
                True, names, dict.fromkeys(names, len(path)), len(path) * MAX_VALUES, scale
            )
            search = yield from self.along(full, _script(path))
            if search.found and search.bound < self._race.ceiling:
                timing = Timing(task, full, search.found.path())
                self._offer(timing.plan())
                if self._race.best is None and search.bound == cost and timing.works_in_fractions():
                    what = "a schedule that needs a time with endless decimal places"
                    raise UnsupportedError(overlap.problem.place.locate(f"unsupported: {what}"))

    def along(
        self, precision: Exhausted, script: Sequence[Taken]
    ) -> Generator[float, None, Search]:
        graph, estimate = Graph(self.task, precision, script), Estimates(self.task, precision.scale)
        room = NODES_PER_HAPPENING * (len(script) + len(self.task.demands.milestones) + 1)
        search = Search(graph, estimate, self.task.is_monotone, room)
        yield from search.steps
        return search

    def refined(
        self, precision: Exhausted, script: Sequence[Taken], cost: Fraction | float
    ) -> Generator[float, None, Exhausted | None]:
        """The least change after which these happenings cost more. None if nothing can change.

        A search along them meets so few values that it keeps all. So if they cost more even without
        a change, it is more values that are needed.
        """
        names = list(dict.fromkeys(self._name(taken) for taken in script))
        roomy = replace(precision, values=len(script) * MAX_VALUES)
        if (yield from self.along(roomy, script)).bound > cost:
            return _with_more_values(precision)
        on_time = replace(roomy, gaps=True, punctual=roomy.punctual.union(names))
        crowded = list(dict.fromkeys(map(self._name, _crowded(script))))
        changes = [_with_more_copies(roomy, x) for x in [*[[x] for x in crowded], crowded]]
        may_be_late = on_time != roomy and (_is_balanced(script) or changes[-1] == roomy)
        if may_be_late and (yield from self.along(on_time, script)).bound > cost:
            changes = [*_timing_changes(roomy, names), on_time]
        changes = [change for change in changes if change != roomy]
        for change in changes:
            if change is changes[-1] or (yield from self.along(change, script)).bound > cost:
                return replace(change, values=precision.values)
        return None if on_time == roomy else replace(on_time, values=precision.values)

    def _without_circle(self, precision: Exhausted, path: Sequence[Way]) -> Exhausted | None:
        """The path gains without end. Whatever was coarse on it may be why."""
        script = _script(path)
        names = {self._name(taken) for taken in script}
        if any(way.node.numbers for way in path) and precision.values < CIRCLE_VALUES:
            return _with_more_values(precision)
        several = {self._name(taken) for taken in _crowded(script)}
        few = [name for name in several if precision.copies.get(name, 1) < CIRCLE_COPIES]
        crowded = _with_more_copies(precision, few)
        on_time = replace(precision, gaps=True, punctual=precision.punctual | names)
        return next((finer for finer in (crowded, on_time) if finer != precision), None)

    def _name(self, taken: Taken) -> str:
        return self.task.overlap.schemas[taken.instance.schema].name


def _script(path: Sequence[Way]) -> list[Taken]:
    return [way.label for way in path if isinstance(way.label, Taken)]


def _with_more_ends(labels: Sequence[Taken | Fraction]) -> Iterator[list[Taken | Fraction]]:
    """Where a number was a range, a few steps that overlap may have done the work of many."""
    repeated = [n for n, x in enumerate(labels) if isinstance(x, Taken) and x.ends and x.goes_on]
    for place in repeated[:1]:
        for count in MORE_ENDS:
            yield [*labels[:place], *[labels[place]] * count, *labels[place:]]


def _crowded(script: Sequence[Taken]) -> Iterator[Taken]:
    """The happenings at which an instance has several steps that run."""
    running = set[object]()
    for taken in script:
        step = taken.instance[:2]
        if taken.goes_on and step in running:
            yield taken
        running = running | {step} if taken.goes_on else running - {step}


def _is_balanced(script: Sequence[Taken]) -> bool:
    """Whether each instance ends as often as it starts."""
    starts = Counter(taken.instance[:2] for taken in script if taken.goes_on and not taken.ends)
    return starts == Counter(taken.instance[:2] for taken in script if taken.ends)


def _with_more_values(precision: Exhausted) -> Exhausted | None:
    return (
        replace(precision, values=4 * precision.values) if precision.values < MAX_VALUES else None
    )


def _with_more_copies(precision: Exhausted, names: Sequence[str]) -> Exhausted:
    more = {name: min(2 * precision.copies.get(name, 1), MAX_COPIES) for name in names}
    return replace(precision, copies={**precision.copies, **more})


def _timing_changes(precision: Exhausted, names: Sequence[str]) -> Iterator[Exhausted]:
    yield replace(precision, gaps=True)
    for gaps in dict.fromkeys([precision.gaps, True]):
        for more in [*[[name] for name in names], names]:
            yield replace(precision, gaps=gaps, punctual=precision.punctual.union(more))
