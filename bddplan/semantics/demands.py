"""What must hold once an instant of a schedule is over, and once the whole schedule is.

A milestone is a time that the task names. They divide time into phases: phase 2k + 1 is the instant
of milestone k, and phase 2k the time just before it. A schedule has an instant at each milestone,
even if nothing happens there.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple

from bddplan.pddl.lifted import ALWAYS, DURATION, Binding, Constraint, Literal, parts_in
from bddplan.semantics.happenings import (
    LASTS,
    OpenState,
    has_open_duration,
    unknowns_of,
    world_in,
)
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.steps import REMEMBERED_STEPS
from bddplan.semantics.trajectories import BROKEN, OWED, remembered
from bddplan.semantics.unknowns import Case, Inequality, cases
from bddplan.semantics.world import World, bindings

# The phase of the initial state.
BEFORE_ALL = -1
# Of a `within` that has been met, and of an `always-within` that awaits its response.
MET = CALLED = 1
# What each demand remembers.
Memory = tuple[int, ...]


class Demand(NamedTuple):
    """An instance of a constraint, or of a part of the preference with the number `owner`.

    `phases` are those of its times.
    """

    constraint: Constraint
    binding: Binding
    phases: tuple[int, ...]
    owner: int | None


class Closing(NamedTuple):
    """Where all that is `given` holds of the unknowns: the running instances with the notes that
    they keep, the new memory, and the penalties of the preferences that are now broken.

    The duration of the running instance n, if it is unknown, has the name `(LASTS, n)`.
    """

    given: tuple[Inequality, ...]
    running: tuple[Instance, ...]
    memory: Memory
    penalty: Fraction


def watches_a_duration(overlap: Overlap) -> bool:
    """If so, two copies of one instance may keep different notes, which `closings` cannot say."""
    watches = tuple(schema.watches for schema in overlap.schemas)
    limits = [limit for schema in overlap.schemas if schema.watches for limit in schema.limits]
    is_fixed = all(x.operator == "=" and isinstance(x.right, Fraction) for x in limits)
    return DURATION in parts_in(watches, Literal) and not is_fixed


class Demands:
    """`closings` takes the state after an instant, the running instances, the memory, the phase,
    and whether anything has happened. `endings` takes the last state and the memory.

    The caller keeps the time of an `always-within`, from when it is `CALLED` until it is not. If it
    is a preference, it may be given up as it is called.
    """

    def __init__(self, overlap: Overlap) -> None:
        self._overlap, problem = overlap, overlap.problem
        self._penalties: list[Fraction] = []
        instances = [*self._instances()]
        timed = {effect.time or Fraction(0) for effect in problem.timeline}
        named = {time for constraint, _, _ in instances for time in _milestones(constraint)}
        self.milestones = sorted(timed | named)
        phases = {time: 2 * number + 1 for number, time in enumerate(self.milestones)}
        self.all = [
            Demand(constraint, binding, tuple(phases[x] for x in _milestones(constraint)), owner)
            for constraint, binding, owner in instances
        ]
        self._timed = [phases[time] for time in timed]
        self.first_memory, self.last_phase = (0,) * len(self.all), 2 * len(self.milestones)
        cached = lru_cache(REMEMBERED_STEPS)
        self.closings = cached(lambda *arguments: list(cases(partial(self._close, *arguments))))
        self.endings = cached(lambda *arguments: list(cases(partial(self._end, *arguments))))
        self.next_phase, self._may_run = cached(self._next_phase), cached(overlap.may_run)

    def _instances(self) -> Iterator[tuple[Constraint, Binding, int | None]]:
        problem = self._overlap.problem
        for constraint in problem.constraints:
            yield from ((constraint, x, None) for x in bindings(constraint.variables, {}))
        for whole in () if self._overlap.shortest else problem.preferences:
            penalty = problem.penalties.get(whole.name or "")
            for outer in bindings(whole.variables, {}) if penalty else ():
                self._penalties.append(penalty or Fraction(0))
                for part in whole.parts if whole.kind == "and" else [whole._replace(variables=())]:
                    for binding in bindings(part.variables, outer):
                        yield part, binding, len(self._penalties) - 1

    def _next_phase(self, memory: Memory, phase: int) -> int:
        """The phase before the next milestone that still matters, or else the last phase."""
        ahead = list(self._timed)
        for demand, seen in zip(self.all, memory, strict=True):
            ahead += () if seen else demand.phases
        return min([later - 1 for later in ahead if later > phase], default=self.last_phase)

    def _close(
        self,
        state: OpenState,
        running: tuple[Instance, ...],
        memory: Memory,
        phase: int,
        has_happened: bool,
        case: Case,
    ) -> Closing | None:
        overlap, unknowns, watched = self._overlap, unknowns_of(state, case), []
        for number, instance in enumerate(running):
            seen = unknowns
            if has_open_duration(overlap, instance):
                seen = unknowns | {LASTS: case.unknown((LASTS, number))}
            if seen or overlap.schemas[instance.schema].watches:
                world = world_in(overlap, state.known, seen, instance)
                if not overlap.may_run_in(world, instance):
                    return None
                instance = overlap.watched(world, instance)
            elif not self._may_run(state.known, instance):
                return None
            watched.append(instance)
        after = list(memory)
        for number, demand in enumerate(self.all):
            if memory[number] != BROKEN:
                world = world_in(overlap, state.known, unknowns)
                after[number] = _observed(demand, memory[number], world, phase, has_happened)
                is_call = (
                    demand.constraint.kind == "always-within" and after[number] > memory[number]
                )
                if is_call and demand.owner is not None and not case.assumes(number):
                    after[number] = BROKEN
        return self._judged(memory, after, tuple(watched), case)

    def _end(self, state: OpenState, memory: Memory, case: Case) -> Closing | None:
        world = world_in(self._overlap, state.known, unknowns_of(state, case))
        if not world.holds(self._overlap.problem.goal or ALWAYS, {}):
            return None
        after = [
            seen if seen == BROKEN or _may_end(demand, seen, world) else BROKEN
            for demand, seen in zip(self.all, memory, strict=True)
        ]
        return self._judged(memory, after, (), case)

    def _judged(
        self, before: Memory, after: list[int], running: tuple[Instance, ...], case: Case
    ) -> Closing | None:
        """A preference is broken once, and all its parts with it."""
        changes = zip(self.all, before, after, strict=True)
        broken = {demand.owner for demand, old, new in changes if new == BROKEN != old}
        if None in broken:
            return None
        memory = (
            BROKEN if x.owner in broken else seen for x, seen in zip(self.all, after, strict=True)
        )
        penalty = sum((self._penalties[x] for x in broken if x is not None), Fraction(0))
        return Closing(case.given, running, tuple(memory), penalty)


def _milestones(constraint: Constraint) -> tuple[Fraction, ...]:
    return () if constraint.kind == "always-within" else constraint.times


def _observed(demand: Demand, memory: int, world: World, phase: int, is_new: bool) -> int:
    """To see the same state a second time changes nothing."""
    constraint, binding, phases, _ = demand
    kind = constraint.kind

    def holds(position: int = 0) -> bool:
        return world.holds(constraint.conditions[position], binding)

    if kind == "at end":
        return memory
    if kind == "within":
        return MET if memory or holds() else BROKEN if phase >= phases[0] else memory
    if kind == "hold-after":
        is_in_force = is_new and (phase >= phases[0] or not constraint.times[0])
        return BROKEN if is_in_force and not holds() else memory
    if kind == "hold-during":
        is_in_force = phase == phases[0] or phases[0] < phase < phases[1]
        return BROKEN if is_in_force and not holds() else memory
    if kind == "always-within":
        return CALLED if (memory or holds()) and not holds(1) else 0
    return int(remembered(kind, memory, *map(holds, range(len(constraint.conditions)))))


def _may_end(demand: Demand, memory: int, world: World) -> bool:
    constraint, kind = demand.constraint, demand.constraint.kind
    if kind in ("at end", "hold-after"):
        return world.holds(constraint.conditions[0], demand.binding)
    return memory != (OWED | {"within": 0, "always-within": CALLED}).get(kind)
