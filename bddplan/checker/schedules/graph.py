"""The graph in which every schedule is a path. The package's docstring says why it is."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bddplan.checker.schedules.happenings import Happenings, NotCoveredError, Outcome
from bddplan.checker.schedules.repairs import interfere, repairs, writes
from bddplan.pddl.lifted import ALWAYS, Binding, Condition
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.steps import REMEMBERED_STEPS, State
from bddplan.semantics.validation.timing import Use
from bddplan.semantics.world import bindings

ZERO = Fraction(0)


class Running(NamedTuple):
    """No copy of the action may end sooner than in `least`, and one must end within `most`.

    There is one copy, or if `several`, one or more.
    """

    instance: Instance
    least: Fraction
    most: Fraction | None
    several: bool

    def after(self, wait: Fraction) -> "Running":
        most = None if self.most is None else self.most - wait
        return Running(self.instance, max(self.least - wait, ZERO), most, self.several)


class OpenInstant(NamedTuple):
    """What an instant has used and begun so far, since a condition fails.

    It goes on with one of the `repairs`, or with an end of the `holder`, whose condition that is.
    """

    uses: frozenset[Use]
    begun: frozenset[Instance]
    repairs: frozenset[Use]
    holder: Instance | None


class Node(NamedTuple):
    """`passed` counts the times of timed literals. `owed` numbers the deadlines still to be met."""

    state: State
    running: tuple[Running, ...]
    clock: Fraction
    passed: int
    owed: frozenset[int]
    instant: OpenInstant | None = None


class Taken(NamedTuple):
    """A happening on a path, and whether a copy of its action runs afterwards."""

    instance: Instance
    ends: bool
    goes_on: bool


class Demand(NamedTuple):
    """An instance of a constraint that has one condition."""

    condition: Condition
    binding: Binding
    times: tuple[Fraction, ...]


Edge = tuple[Sequence[Taken], Fraction, Node]


class Graph:
    """With a `unit`, time passes on that grid. `durations` has a least one for each schema."""

    def __init__(
        self,
        overlap: Overlap,
        happenings: Happenings,
        durations: Sequence[Fraction],
        unit: Fraction | None,
    ) -> None:
        self._overlap, self._problem, self._happenings = overlap, overlap.problem, happenings
        self._unit, self._times = unit, happenings.times
        self._require_on_grid(*self._times)
        self._deadlines, self._at_end = self._demands("within"), self._demands("at end")
        self._from_then_on = self._demands("hold-after")
        self._from_then_on += [x._replace(times=(ZERO,)) for x in self._demands("always")]
        self._periods = self._demands("hold-during") if unit else []
        limits = [demand.times[-1] for demand in (*self._from_then_on, *self._periods)]
        self._horizon = max(limits, default=ZERO)
        self._start_writes = [
            writes(schema) | (writes(schema.end) if schema.end and not least else set())
            for schema, least in zip(self._problem.schemas, durations, strict=True)
        ]
        self._invariant_repairs = lru_cache(REMEMBERED_STEPS)(self._repairs_of_invariant)

    def start(self) -> Node | None:
        state = self._overlap.dynamics.start()
        if not all(self._holds(state, x) for x in self._from_then_on if not x.times[0]):
            return None
        owed = self._still_owed(frozenset(range(len(self._deadlines))), state, ZERO)
        return Node(state, (), ZERO, 0, owed)

    def is_goal(self, node: Node) -> bool:
        """The timed literals that are still to come happen after the last step, and are free."""
        if node.running or node.instant:
            return False
        state, owed = node.state, node.owed
        for position in range(node.passed, len(self._times)):
            state = self._happenings.timed(state, position).state
            owed = self._still_owed(owed, state, self._times[position])
        goal = Demand(self._problem.goal or ALWAYS, {}, ())
        last = [goal, *self._at_end, *self._from_then_on]
        return not owed and all(self._holds(state, demand) for demand in last)

    def edges(self, node: Node) -> Iterator[Edge]:
        yield from self._starts(node)
        for running in node.running:
            yield from self._ends(node, running)
        if node.passed < len(self._times):
            yield from self._timed_literals(node)
        if self._unit and (later := self._waited(node, self._unit)):
            yield (), self._unit * self._overlap.per_time, self._without_idle_clock(later)

    def _starts(self, node: Node) -> Iterator[Edge]:
        wanted = node.instant and {(atom[0], how) for _, atom, how in node.instant.repairs}
        for number, written in enumerate(self._start_writes):
            if wanted is not None and written.isdisjoint(wanted):
                continue
            for outcome in self._happenings.starts(node.state, number):
                if _may_come_next(node.instant, outcome):
                    running = node.running
                    if outcome.span:
                        running = self._with_copy(node, outcome, outcome.span)
                    taken = Taken(outcome.instance, False, outcome.span is not None)
                    after = self._after(node._replace(running=running), outcome)
                    yield [taken], outcome.cost, after

    def _with_copy(self, node: Node, start: Outcome, span: Span) -> tuple[Running, ...]:
        """A start that changes nothing counts as several at once, which saves nodes."""
        most = span.most if self._unit else None
        self._require_on_grid(span.least, most or ZERO)
        copies = [x for x in node.running if x.instance == start.instance]
        others = [x for x in node.running if x.instance != start.instance]
        least = min([span.least, *[copy.least for copy in copies]])
        limits = [limit for limit in (most, *[copy.most for copy in copies]) if limit is not None]
        several = bool(copies) or start.state == node.state
        return _in_order(
            [*others, Running(start.instance, least, min(limits, default=None), several)]
        )

    def _ends(self, node: Node, running: Running) -> Iterator[Edge]:
        instance, instant = running.instance, node.instant
        if not (ready := self._ready(node, running.least)):
            return
        outcome = self._happenings.end(node.state, instance)
        if not outcome or not _may_come_next(instant, outcome, ending=instance):
            return
        cost = outcome.cost + running.least * self._overlap.per_time
        others = tuple(x for x in ready.running if x.instance != instance)
        if not instant or instance not in instant.begun:
            after = self._after(ready._replace(running=others), outcome)
            yield [Taken(instance, True, False)], cost, after
        if running.several:
            rest = _in_order([*others, Running(instance, ZERO, None, True)])
            after = self._after(ready._replace(running=rest), outcome)
            yield [Taken(instance, True, True)], cost, after

    def _timed_literals(self, node: Node) -> Iterator[Edge]:
        wait = self._times[node.passed] - node.clock
        if ready := self._ready(node, wait):
            outcome = self._happenings.timed(node.state, node.passed)
            if _may_come_next(node.instant, outcome):
                after = self._after(ready._replace(passed=node.passed + 1), outcome)
                taken = [Taken(instance, False, False) for _, instance, _ in outcome.happenings]
                yield taken, wait * self._overlap.per_time, after

    def _ready(self, node: Node, wait: Fraction) -> Node | None:
        """For a happening that is due after this wait. On a grid, to wait is an edge of its own."""
        if not wait:
            return node
        return None if self._unit else self._waited(node, wait)

    def _waited(self, node: Node, wait: Fraction) -> Node | None:
        """None if so much time cannot pass with nothing happening."""
        clock = node.clock + wait
        due = [self._deadlines[number].times[0] for number in node.owed]
        due += self._times[node.passed : node.passed + 1]
        if node.instant or any(time < clock for time in due):
            return None
        if any(x.most is not None and x.most < wait for x in node.running):
            return None
        # On a grid, the schedule itself is in this state just before the new time.
        periods = [x for x in self._periods if x.times[0] < clock <= x.times[1]]
        if not all(self._holds(node.state, period) for period in periods):
            return None
        return node._replace(running=tuple(x.after(wait) for x in node.running), clock=clock)

    def _after(self, node: Node, outcome: Outcome) -> Node:
        """`node` already has the times and the running actions that go with the outcome."""
        state, instant = outcome.state, None
        if failure := next(self._failures(state, node), None):
            uses, begun = outcome.uses, frozenset([outcome.instance] if outcome.span else [])
            if node.instant:
                uses, begun = uses | node.instant.uses, begun | node.instant.begun
            instant = OpenInstant(uses, begun, *failure)
        owed = self._still_owed(node.owed, state, node.clock)
        return self._without_idle_clock(node._replace(state=state, owed=owed, instant=instant))

    def _failures(
        self, state: State, node: Node
    ) -> Iterator[tuple[frozenset[Use], Instance | None]]:
        """For each condition that keeps the instant from being over: its repairs and its holder."""
        for running in node.running:
            if (found := self._invariant_repairs(state, running.instance)) is not None:
                yield found, running.instance
        for condition, binding, (since,) in self._from_then_on:
            if since <= node.clock:
                world = self._overlap.dynamics.world(state)
                if (found := repairs(self._problem, world, condition, binding)) is not None:
                    yield found, None

    def _repairs_of_invariant(self, state: State, instance: Instance) -> frozenset[Use] | None:
        overlap, invariant = self._overlap, self._overlap.schemas[instance.schema].invariant
        world = overlap.world(state, instance)
        return repairs(self._problem, world, invariant, overlap.binding(instance))

    def _without_idle_clock(self, node: Node) -> Node:
        """Once no time of the task lies ahead, all later times are alike."""
        is_idle = not node.owed and node.passed == len(self._times) and node.clock > self._horizon
        return node._replace(clock=self._horizon) if is_idle else node

    def _still_owed(self, owed: frozenset[int], state: State, time: Fraction) -> frozenset[int]:
        deadlines = self._deadlines
        return frozenset(
            n for n in owed if time > deadlines[n].times[0] or not self._holds(state, deadlines[n])
        )

    def _holds(self, state: State, demand: Demand) -> bool:
        return self._overlap.dynamics.world(state).holds(demand.condition, demand.binding)

    def _demands(self, kind: str) -> list[Demand]:
        return [
            Demand(constraint.conditions[0], binding, constraint.times)
            for constraint in self._problem.constraints
            if constraint.kind == kind
            for binding in bindings(constraint.variables, {})
        ]

    def _require_on_grid(self, *times: Fraction) -> None:
        unit = self._unit
        if unit is not None and (unit <= 0 or any(time % unit for time in times)):
            raise NotCoveredError("a time is not on the grid")


def _may_come_next(
    instant: OpenInstant | None, outcome: Outcome, ending: Instance | None = None
) -> bool:
    if instant is None:
        return True
    ends_holder = ending is not None and ending == instant.holder
    helps = ends_holder or not outcome.uses.isdisjoint(instant.repairs)
    return helps and not interfere(outcome.uses, instant.uses)


def _in_order(running: Sequence[Running]) -> tuple[Running, ...]:
    def rank(entry: Running) -> tuple[object, ...]:
        schema, objects, notes = entry.instance
        return schema, objects, sorted(notes.atoms), sorted(notes.values)

    return tuple(sorted(running, key=rank))
