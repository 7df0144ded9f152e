"""Fires events until none applies, and refuses them if that is never, or depends on their order."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import Generic, TypeVar

from bddplan.errors import InvalidInputError
from bddplan.pddl.lifted import Binding, Problem, Schema, atom_text
from bddplan.semantics.interference import Event, Interference, binding_of
from bddplan.semantics.world import World

# One order is followed for so many firings. All others together may pass so many more states.
MAX_EVENTS, MAX_EVENT_STATES = 50_000, 10_000
# A message names so many events.
MAX_NAMED = 8

State = TypeVar("State", bound=Hashable)


class Events(Generic[State]):
    def __init__(
        self,
        problem: Problem,
        world: Callable[[State], World],
        results: Callable[[State, Schema, Binding], Iterable[tuple[State, Fraction]]],
    ) -> None:
        self._schemas, self._world, self._results = problem.events, world, results
        self._interference = Interference(problem)

    def settled(self, start: State) -> State:
        """Depth first. `way` has the event that led to each state of the stack."""
        way: dict[State, Event | None] = {start: None}
        stack, seen = [self._firings(start)], {start}
        end, room, is_new = None, MAX_EVENT_STATES, True
        while stack:
            if (firing := next(stack[-1], None)) is None:
                if is_new and end is not None:
                    raise self._trouble(
                        "give different results in different orders", self._rivals(way)
                    )
                last, _ = way.popitem()
                end, is_new = last if is_new else end, False
                stack.pop()
                continue
            event, after = firing
            if after in way:
                loop = [*list(way.values())[list(way).index(after) + 1 :], event]
                raise self._trouble("run for ever", loop)
            if is_new := after not in seen:
                seen.add(after)
                way[after] = event
                stack.append(self._firings(after))
                room -= end is not None
            if len(way) > MAX_EVENTS + 1:
                what = f"have not ended after {MAX_EVENTS:,} firings"
                raise self._trouble(what, list(way.values())[-100:])
            if room < 0:
                what = f"pass over {MAX_EVENT_STATES:,} states in their different orders, which is"
                raise self._trouble(f"{what} too many to check", self._rivals(way))
        assert end is not None
        return end

    def _firings(self, state: State) -> Iterator[tuple[Event, State]]:
        """Enough of them to reach every end, and to run for ever if any order does."""
        ready = dict.fromkeys(self._ready(state))
        after = cache(lambda event: self._after(state, event) if event in ready else [])
        first = next(filter(after, ready), None)
        chosen: Iterable[Event] = ready
        if first is not None and len(ready) > 1:
            members = self._interference.stubborn_set(self._world(state), first, after)
            chosen = ready if members is None else sorted(members)
        return iter([(event, result) for event in chosen for result in after(event)])

    def _ready(self, state: State) -> Iterator[Event]:
        """Those whose precondition holds, in order."""
        for position, schema in enumerate(self._schemas):
            variables = schema.parameters + schema.hidden
            solutions = self._world(state).solutions(variables, schema.precondition, {})
            for objects in sorted({tuple(binding[v] for v in variables) for binding in solutions}):
                yield Event(position, objects)

    def _after(self, state: State, event: Event) -> list[State]:
        schema = self._schemas[event.position]
        return [x for x, _ in self._results(state, schema, binding_of(schema, event.objects))]

    def _rivals(self, way: Iterable[State]) -> list[Event]:
        """The events between which there was a choice."""
        rivals: dict[Event, None] = {}
        for state in way:
            if len(choices := [event for event, _ in self._firings(state)]) > 1:
                rivals |= dict.fromkeys(choices)
            if len(rivals) >= MAX_NAMED:
                break
        return list(rivals)

    def _trouble(self, what: str, events: Iterable[Event | None]) -> InvalidInputError:
        named = [event for event in dict.fromkeys(events) if event][:MAX_NAMED]
        names = [atom_text((self._schemas[position].name, *objects)) for position, objects in named]
        place = self._schemas[named[0].position].place
        return InvalidInputError(f"{place}: these events {what}: {' '.join(names)}")
