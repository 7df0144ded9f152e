"""A graph in which every schedule of a problem is a path that costs no more.

A path makes one happening at a time, with no gaps between them, and lets time pass in ticks. So its
cheapest path bounds all schedules, though it need not be one. There are two ways to tick:

- Loosely, an action may end late. Then nothing is gained by waiting, and each instant of a schedule
  can move back to the instant before it, to a timed literal, or to the end of a least duration.
- On a grid, durations keep their limits. All limits are multiples of its unit, so to round every
  time of a schedule down keeps them, and keeps the order of its instants.

Preferences, and the constraints that are not looked at here, only make schedules dearer or fewer.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm
from typing import NamedTuple

from bddplan.grounding.over_all import always_lasts, firm_parts
from bddplan.pddl.lifted import (
    DURATION,
    Atom,
    Binding,
    Condition,
    Constraint,
    Junction,
    Literal,
    conjuncts,
    join,
    parts_in,
)
from bddplan.pddl.metrics import updated
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.steps import REMEMBERED_STEPS, State
from bddplan.semantics.world import bindings
from bddplan.temporal.advances import advances

ZERO = Fraction(0)


class Timer(NamedTuple):
    """An action may end in `least`, and must in `most`.

    If it is `several`, any number of it run, and one that ends may or may not be the last.
    """

    instance: Instance
    least: Fraction
    most: Fraction | None
    several: bool


class Node(NamedTuple):
    """`passed` counts timed literals, `owed` has the deadlines of `within` that are still open.

    The `clock` is None once nothing depends on it. `is_new` says that something has happened since
    the last tick, where a `hold-after` asks.
    """

    state: State
    timers: frozenset[Timer]
    clock: Fraction | None
    passed: int
    owed: frozenset[int]
    is_new: bool = False


# An instance, and whether it ends. None is a tick.
Label = tuple[Instance, bool] | None


def has_graph(overlap: Overlap) -> bool:
    """No graph can try each duration that an effect reads, or say how long a watch has lasted."""
    return not any(
        schema.watches or (reads and all(limit.operator != "=" for limit in schema.limits))
        for schema, reads in zip(overlap.schemas, overlap.reads_duration, strict=True)
    )


def grid_unit(overlap: Overlap) -> Fraction | None:
    """None if a duration is more than a number or a static value."""
    problem = overlap.problem
    limits = [limit.right for schema in problem.schemas for limit in schema.limits]
    read = {limit.predicate for limit in limits if isinstance(limit, Literal)}
    if read & updated(problem) or not all(
        isinstance(limit, Fraction | Literal) for limit in limits
    ):
        return None
    times = [limit for limit in limits if isinstance(limit, Fraction)]
    times += [value for atom, value in problem.values.items() if atom[0] in read]
    times += [timed_effect.time or ZERO for timed_effect in problem.timeline]
    times += [time for constraint in problem.constraints for time in constraint.times]
    return (
        Fraction(gcd(*[x.numerator for x in times]), lcm(*[x.denominator for x in times])) or None
    )


class Graph:
    """With a `unit`, it ticks on that grid. No whole step may have a negative cost."""

    def __init__(self, overlap: Overlap, goal: Condition, unit: Fraction | None) -> None:
        self._overlap, self._problem, self._goal = overlap, overlap.problem, goal
        self._unit, self._world = unit, overlap.dynamics.world
        self._firm = [
            Junction(True, tuple(firm_parts(self._problem, schema)))
            for schema in self._problem.schemas
        ]
        count = len(self._problem.schemas)
        moved = [ZERO] * count if overlap.shortest else advances(self._problem)
        assert moved is not None
        self._advances = moved
        self._lasts = [always_lasts(self._problem, schema) for schema in self._problem.schemas]
        self.deadlines = self._instances("within")
        self._always, self._at_end = (
            self._instances("always"),
            self._instances("at end", "always", "hold-after"),
        )
        self._periods = self._instances("hold-during", "hold-after") if unit else []
        self._tracks_news = any(period.kind == "hold-after" for period, _ in self._periods)
        self._accounts = {x: v for x, v in self._problem.values.items() if self._is_unread(x)}
        remembered = lru_cache(REMEMBERED_STEPS)
        self._startable, self._is_firm = (
            remembered(self._startable_uncached),
            remembered(self._is_firm_uncached),
        )
        self._may_run, self._meets = remembered(overlap.may_run), remembered(self._meets_uncached)

    def starts(self) -> Iterator[Node]:
        state, owed = self._overlap.dynamics.start(), frozenset(range(len(self.deadlines)))
        from_zero = [pair for pair in self._instances("hold-after") if not pair[0].times[0]]
        if self._hold(state, [*self._always, *from_zero]):
            yield self._node(Node(state, frozenset(), ZERO, 0, owed), state, frozenset())

    def edges(self, node: Node) -> Iterator[tuple[Label, Fraction, Node]]:
        for label, cost, after in (*self._ends(node), *self._starts(node), *self._passing(node)):
            if label is None or all(
                self._is_firm(after.state, x.instance) for x in after.timers if x.least
            ):
                is_new = self._tracks_news and label is not None
                yield label, cost, after._replace(is_new=True) if is_new else after

    def is_goal(self, node: Node) -> bool:
        """The timed literals that are still to come happen after the plan."""
        if node.timers:
            return False
        state, owed = node.state, node.owed
        for passed in range(node.passed, len(self._problem.timeline)):
            state, time = self._timed(state, passed), self._problem.timeline[passed].time or ZERO
            owed -= {n for n in self._meets(state) if time <= self.deadlines[n][0].times[0]}
        return (
            not owed
            and self._hold(state, self._at_end)
            and self._world(state).holds(self._goal, {})
        )

    def _ends(self, node: Node) -> Iterator[tuple[Label, Fraction, Node]]:
        for timer in sorted(node.timers, key=_rank):
            if not timer.least and (
                result := self._overlap.happen(node.state, timer.instance, True)
            ):
                others = node.timers - {timer}
                cost = result[2] - self._advances[timer.instance.schema]
                for timers in [others, others | {timer._replace(most=None)}][: 1 + timer.several]:
                    yield (timer.instance, True), cost, self._node(node, result[0], timers)

    def _starts(self, node: Node) -> Iterator[tuple[Label, Fraction, Node]]:
        running = {timer.instance: timer for timer in node.timers}
        for instance, span, state, cost in self._startable(node.state):
            timers = node.timers
            if span:
                # A start that changes nothing could be repeated at once.
                timer = Timer(
                    instance, span.least, span.most if self._unit else None, state == node.state
                )
                if old := running.get(instance):
                    timers, timer = (
                        timers - {old},
                        old._replace(least=min(old.least, span.least), several=True),
                    )
                    timer = timer._replace(
                        most=old.most
                        if old.most is None or span.most is None
                        else min(old.most, span.most)
                    )
                timers |= {timer}
            if timers != node.timers or state != node.state:
                yield (instance, False), cost, self._node(node, state, timers)

    def _passing(self, node: Node) -> Iterator[tuple[Label, Fraction, Node]]:
        """The next timed literal if its time has come, or else a tick."""
        timeline, clock = self._problem.timeline, node.clock
        waits = [timer.least for timer in node.timers if timer.least]
        if node.passed < len(timeline) and clock is not None:
            waits.append((timeline[node.passed].time or ZERO) - clock)
            if not waits[-1]:
                label = Instance(len(self._problem.schemas) + node.passed, ()), False
                state = self._timed(node.state, node.passed)
                yield (
                    label,
                    ZERO,
                    self._node(node._replace(passed=node.passed + 1), state, node.timers),
                )
                return
        wait = self._unit or min(waits, default=None)
        if not wait or not self._may_wait(node, wait):
            return
        timers = frozenset(
            Timer(instance, max(least - wait, ZERO), None if most is None else most - wait, several)
            for instance, least, most, several in node.timers
        )
        later = node._replace(clock=None if clock is None else clock + wait)
        yield None, wait * self._overlap.per_time, self._node(later, node.state, timers)

    def _may_wait(self, node: Node, wait: Fraction) -> bool:
        now = ZERO if node.clock is None else node.clock
        during = [
            (period, binding) for period, binding in self._periods if _is_in_force(period, node)
        ]
        return (
            all(self.deadlines[n][0].times[0] >= now + wait for n in node.owed)
            and all(timer.most is None or timer.most >= wait for timer in node.timers)
            and all(self._may_run(node.state, timer.instance) for timer in node.timers)
            and self._hold(node.state, [*self._always, *during])
        )

    def _node(self, node: Node, state: State, timers: frozenset[Timer]) -> Node:
        owed, clock = node.owed and node.owed - self._meets(state), node.clock
        in_period = clock is not None and any(
            clock <= period.times[-1] for period, _ in self._periods
        )
        matters = owed or node.passed < len(self._problem.timeline) or in_period
        if self._accounts and state is not node.state:
            # What is only added to would make every node a new one.
            values = frozenset((x, self._accounts.get(x, v)) for x, v in state.values)
            state = State(state.atoms, values)
        return Node(state, timers, clock if matters else None, node.passed, owed)

    def _is_unread(self, number: Atom) -> bool:
        return number[0] in self._overlap.dynamics.updated - self._problem.read_functions

    def _timed(self, state: State, number: int) -> State:
        result = self._overlap.happen(
            state, Instance(len(self._problem.schemas) + number, ()), False
        )
        assert result
        return result[0]

    def _startable_uncached(
        self, state: State
    ) -> list[tuple[Instance, Span | None, State, Fraction]]:
        """An action that takes no time has ended at once."""
        overlap, found = self._overlap, []
        for number, schema in enumerate(self._problem.schemas):
            variables = schema.parameters + schema.hidden
            known = [
                x for x in conjuncts(schema.precondition) if DURATION not in parts_in(x, Literal)
            ]
            needed = join(True, [*known, *[self._firm[number]] * self._lasts[number]])
            for objects in sorted(
                {
                    tuple(x[v] for v in variables)
                    for x in self._world(state).solutions(variables, needed, {})
                }
            ):
                instance = Instance(number, objects)
                span = overlap.span(state, instance) if schema.end else None
                result = (span or not schema.end) and overlap.happen(
                    state, overlap.lasting(instance, span.least) if span else instance, False
                )
                if result and span and span.most == 0:
                    ended, span = overlap.happen(result[0], result[1], True), None
                    result = ended and (ended[0], instance, result[2] + ended[2])
                if result and (not span or self._is_firm(result[0], result[1])):
                    cost = result[2] + (self._advances[number] if span else ZERO)
                    found.append((result[1], span, result[0], cost))
        return found

    def _is_firm_uncached(self, state: State, instance: Instance) -> bool:
        return self._world(state).holds(
            self._firm[instance.schema], self._overlap.binding(instance)
        )

    def _meets_uncached(self, state: State) -> frozenset[int]:
        return frozenset(
            n for n, deadline in enumerate(self.deadlines) if self._hold(state, [deadline])
        )

    def _hold(self, state: State, constraints: Sequence[tuple[Constraint, Binding]]) -> bool:
        return all(
            self._world(state).holds(constraint.conditions[0], binding)
            for constraint, binding in constraints
        )

    def _instances(self, *kinds: str) -> list[tuple[Constraint, Binding]]:
        every = [constraint for constraint in self._problem.constraints if constraint.kind in kinds]
        return [
            (constraint, binding)
            for constraint in every
            for binding in bindings(constraint.variables, {})
        ]


def _is_in_force(period: Constraint, node: Node) -> bool:
    """Whether its condition must hold if time is to pass. Without a clock, all times are past."""
    if period.kind == "hold-after":
        return node.is_new and (node.clock is None or period.times[0] <= node.clock)
    return node.clock is not None and period.times[0] <= node.clock < period.times[1]


def _rank(timer: Timer) -> tuple[object, ...]:
    return timer.instance.schema, timer.instance.objects, sorted(timer.instance.notes.values)
