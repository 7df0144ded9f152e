"""What can be seen of a task from outside: which steps apply, what they cost, where a plan ends.

A sequence of steps may lead to several states: by `:vars`, by `oneof`, or from an unknown start.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import ALWAYS, Atom, Problem
from bddplan.proofs import Question, Tick
from bddplan.semantics.graphs import Node, States
from bddplan.semantics.steps import State, Step
from bddplan.semantics.trajectories import BROKEN, OWED, remembered
from bddplan.semantics.validation.timing import Happening
from bddplan.semantics.validation.verdicts import broken_by
from bddplan.semantics.world import bindings


class Possibility(NamedTuple):
    """`memory` is that of the preferences. `surplus` is what it has cost more than the cheapest."""

    node: Node
    memory: tuple[int, ...]
    surplus: Fraction


Belief = frozenset[Possibility]


class Sight(NamedTuple):
    """Of a step, or of ending the plan. It has no `costs` where it cannot be done.

    Where the planner chooses the way, that is the least cost, and one way that works makes it sure.
    Where the world chooses, these are all that may come, and it is sure if it works in every state.
    """

    costs: frozenset[Fraction]
    is_sure: bool
    durations: frozenset[Fraction | None] = frozenset()


class Behaviour:
    """Actions run one at a time."""

    def __init__(self, problem: Problem, shortest: bool, tick: Tick) -> None:
        assert not problem.is_timed
        self._graph = States(Question(problem, problem.goal or ALWAYS, shortest), tick)
        self._penalties, self._tick = {} if shortest else problem.penalties, tick
        self.world = self._graph.dynamics.world
        has_outcomes = any(effect.choices for x in problem.happenings for effect in x.effects)
        self._is_uncertain = has_outcomes or bool(problem.start.unknown)
        priced = [x for x in problem.preferences if self._penalties.get(x.name or "")]
        instances = [(x, binding) for x in priced for binding in bindings(x.variables, {})]
        self._prices = [self._penalties[preference.name or ""] for preference, _ in instances]
        # Each has a place in the memory. An instance is broken if any of its parts is.
        self._parts = [
            (number, part, full)
            for number, (preference, binding) in enumerate(instances)
            for part in (preference.parts if preference.kind == "and" else [preference])
            for full in (bindings(part.variables, binding) if preference.parts else [binding])
        ]

    def start(self) -> Belief:
        first = (0,) * len(self._parts)
        return frozenset(
            Possibility(node, self._remembered(first, [node.state]), Fraction(0))
            for node, _ in self._graph.starts()
        )

    def steps(self, belief: Belief) -> set[Atom]:
        """All that may apply, and perhaps some that would break a constraint."""
        return {name for member in belief for name, _ in self._graph.steps(member.node.state)}

    def after(self, belief: Belief, name: Atom) -> tuple[Sight, Belief]:
        self._tick()
        ways = [(x, way, node) for x in belief for way, node in self._graph.ways(x.node, name)]
        costs = [x.surplus + way.cost + sum(self._fines(x.node.state, way)) for x, way, _ in ways]
        least, surpluses = min(costs, default=0), dict[tuple[Node, tuple[int, ...]], Fraction]()
        for (member, way, node), cost in zip(ways, costs, strict=True):
            key, surplus = (node, self._remembered(member.memory, way.states)), cost - least
            surpluses[key] = (
                Fraction(0) if self._is_uncertain else min(surplus, surpluses.get(key, surplus))
            )
        # An outcome that breaks a constraint is none of the ways, but the world may choose it.
        outcomes = [len(self._graph.dynamics.steps(x.node.state, name)) for x in belief]
        sight = self._sight(costs, all(outcomes) and sum(outcomes) == len(ways))
        after = frozenset(Possibility(*key, surplus) for key, surplus in surpluses.items())
        return sight._replace(durations=frozenset(way.duration for _, way, _ in ways)), after

    def ending(self, belief: Belief) -> Sight:
        """Its costs are what ending adds to those of the steps."""
        ends = [member for member in belief if self._graph.is_goal(member.node)]
        costs = [member.surplus + self._penalty(member.memory) for member in ends]
        return self._sight(costs, len(ends) == len(belief))

    def _sight(self, costs: Sequence[Fraction], is_in_all: bool) -> Sight:
        if self._is_uncertain or not costs:
            return Sight(frozenset(costs), is_in_all and bool(costs))
        return Sight(frozenset([min(costs)]), True)

    def _fines(self, state: State, way: Step) -> Iterator[Fraction]:
        for phase, before in zip(way.schema.phases(), (state, *way.states), strict=False):
            for preference, _ in broken_by(Happening(phase, way.binding, self.world(before))):
                yield self._penalties.get(preference.name or "", Fraction(0))

    def _remembered(self, memory: tuple[int, ...], states: Sequence[State]) -> tuple[int, ...]:
        for world in map(self.world, states) if memory else ():
            memory = tuple(
                BROKEN
                if before == BROKEN
                else int(remembered(x.kind, before, *[world.holds(y, full) for y in x.conditions]))
                for before, (_, x, full) in zip(memory, self._parts, strict=True)
            )
        return memory

    def _penalty(self, memory: tuple[int, ...]) -> Fraction:
        pairs = zip(memory, self._parts, strict=True)
        broken = {number for last, (number, x, _) in pairs if last in (BROKEN, OWED.get(x.kind))}
        return sum((self._prices[number] for number in broken), Fraction(0))
