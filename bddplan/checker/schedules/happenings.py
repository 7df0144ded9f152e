"""What can happen in a state, whatever the time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import groupby

from bddplan.pddl.lifted import DURATION, Junction, Literal, conjuncts, parts_in
from bddplan.proofs import Tick
from bddplan.semantics.overlap import Instance, Overlap, Span
from bddplan.semantics.steps import REMEMBERED_STEPS, State
from bddplan.semantics.validation.timing import Happening, Use, uses_of


class NotCoveredError(Exception):
    """The graph would miss some schedules of this task, so it proves nothing."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of happenings that are taken as one. Each has the state before it, and whether it is an end.

    They are a plain action, a start, an end, both ends of an action that takes no time, or the
    timed literals of one time. A start has the `span` of its duration.
    """

    overlap: Overlap
    happenings: Sequence[tuple[State, Instance, bool]]
    state: State
    instance: Instance
    cost: Fraction
    span: Span | None = None

    @cached_property
    def uses(self) -> frozenset[Use]:
        overlap, found = self.overlap, set[Use]()
        for state, instance, ends in self.happenings:
            phase, world = overlap.phase(instance, ends), overlap.world(state, instance)
            found.update(
                uses_of(overlap.problem, Happening(phase, overlap.binding(instance), world))
            )
        return frozenset(found)


class Happenings:
    """`advances` has, for each schema, how much of its end's cost is charged at its start."""

    def __init__(self, overlap: Overlap, advances: Sequence[Fraction], tick: Tick) -> None:
        self._overlap, self._advances, self._tick = overlap, advances, tick
        problem = overlap.problem
        numbered = enumerate(problem.timeline, len(problem.schemas))
        self._timed = [
            (time or Fraction(0), [Instance(number, ()) for number, _ in group])
            for time, group in groupby(numbered, key=lambda pair: pair[1].time)
        ]
        self.times = [time for time, _ in self._timed]
        remembered = lru_cache(REMEMBERED_STEPS)
        self.starts = remembered(lambda state, number: list(self._starts(state, number)))
        self.end, self.timed = remembered(self._end), remembered(self._timed_literals)

    def _starts(self, state: State, number: int) -> Iterator[Outcome]:
        schema = self._overlap.schemas[number]
        variables = schema.parameters + schema.hidden
        parts = [x for x in conjuncts(schema.precondition) if DURATION not in parts_in(x, Literal)]
        world, arguments = self._overlap.dynamics.world(state), set[tuple[str, ...]]()
        for binding in world.solutions(variables, Junction(True, tuple(parts)), {}):
            self._tick()
            arguments.add(tuple(binding[variable] for variable in variables))
        for objects in sorted(arguments):
            self._tick()
            if outcome := self._start(state, Instance(number, objects)):
                yield outcome

    def _start(self, state: State, instance: Instance) -> Outcome | None:
        overlap, schema, span = self._overlap, self._overlap.schemas[instance.schema], None
        if schema.end:
            if not (span := overlap.span(state, instance)):
                return None
            if span.least != span.most and overlap.reads_duration[instance.schema]:
                raise NotCoveredError("an action reads a duration that may be chosen")
            if schema.watches and span.most != 0:
                raise NotCoveredError("an effect or a preference has an 'over all' condition")
            instance = overlap.lasting(instance, span.least)
        if not (result := overlap.happen(state, instance, False)):
            return None
        after, started, cost = result
        taken, cost = [(state, instance, False)], cost + self._advances[instance.schema]
        if not span or span.most != 0:
            return Outcome(overlap, taken, self._forgetful(after), started, cost, span)
        if not (end := self._end(after, started)):
            return None
        return Outcome(overlap, [*taken, *end.happenings], end.state, started, cost + end.cost)

    def _end(self, state: State, instance: Instance) -> Outcome | None:
        if not (result := self._overlap.happen(state, instance, True)):
            return None
        after, cost = self._forgetful(result[0]), result[2] - self._advances[instance.schema]
        return Outcome(self._overlap, [(state, instance, True)], after, instance, cost)

    def _timed_literals(self, state: State, position: int) -> Outcome:
        taken, instances = [], self._timed[position][1]
        for instance in instances:
            taken.append((state, instance, False))
            if not (result := self._overlap.happen(state, instance, False)):
                raise NotCoveredError("a timed effect is undefined")
            state = result[0]
        return Outcome(self._overlap, taken, state, instances[0], Fraction(0))

    def _forgetful(self, state: State) -> State:
        """Each number that is only ever added to has its first value again."""
        first, read = self._overlap.problem.values, self._overlap.problem.read_functions
        values = frozenset((x, value if x[0] in read else first[x]) for x, value in state.values)
        return State(state.atoms, values)
