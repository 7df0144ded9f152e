"""The states of the problem as written, one by one."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from bddplan.claims import require
from bddplan.pddl.lifted import EQUALS, Atom, Condition, Junction, Literal, condition_text
from bddplan.proofs import Question, Tick
from bddplan.semantics.steps import Dynamics, State, Step
from bddplan.semantics.trajectories import BROKEN, OWED, remembered
from bddplan.semantics.world import bindings


class Node(NamedTuple):
    """A state, and what each constraint remembers of the way to it, where that is anything."""

    state: State
    memory: frozenset[tuple[str, int]] = frozenset()


class Graph(Protocol):
    def starts(self) -> Iterator[tuple[Any, Sequence[Atom]]]:
        """Each with the unknown atoms that hold in it."""

    def edges(self, node: Any) -> Iterator[tuple[Any, Fraction, Any]]: ...

    def is_goal(self, node: Any) -> bool: ...


class States:
    """Plans are its paths. A number that is only added to keeps its value, unless `watched`."""

    def __init__(self, question: Question, tick: Tick, watched: Iterable[str] = ()) -> None:
        self._problem = problem = replace(question.problem, goal=question.goal)
        self._goal, self._tick = question.goal, tick
        self._read = problem.read_functions.union(watched)
        self.dynamics = Dynamics(problem, question.shortest)
        self._constraints = {
            " ".join([kind, *[condition_text(x, binding) for x in conditions]]): (
                kind,
                conditions,
                binding,
            )
            for kind, variables, conditions, *_ in problem.constraints
            for binding in bindings(variables, {})
        }

    def starts(self) -> Iterator[tuple[Node, Sequence[Atom]]]:
        for assumed in self._assumptions(list(self._problem.start.unknown), {}):
            yield from ((node, assumed) for node in self.start_with(assumed))

    def start_with(self, assumed: Collection[Atom]) -> list[Node]:
        """The start in which these unknown atoms hold, unless that breaks a constraint."""
        state = self.dynamics.start(assumed)
        if not all(
            self.dynamics.world(state).holds(x, {}) for x in self._problem.start.constraints
        ):
            return []
        node = self._passing([self.dynamics.settled(state)], frozenset())
        return [node] if node else []

    def steps(self, state: State) -> Iterator[tuple[Atom, list[Step]]]:
        """Each step that applies, with all ways in which it may go."""
        world, names = self.dynamics.world(state), dict[Atom, None]()
        for schema in self._problem.schemas:
            for binding in world.solutions(
                schema.parameters + schema.hidden, schema.precondition, {}
            ):
                self._tick()
                names[schema.name, *[binding[variable] for variable in schema.parameters]] = None
        for name in sorted(names):
            self._tick()
            if ways := self.dynamics.steps(state, name):
                yield name, ways

    def edges(self, node: Node) -> Iterator[tuple[Atom, Fraction, Node]]:
        for name, ways in self.steps(node.state):
            for way in ways:
                if after := self._passing(way.states, node.memory):
                    yield name, way.cost, after

    def ways(self, node: Node, name: Atom) -> Iterator[tuple[Step, Node]]:
        """The edges of one step."""
        for way in self.dynamics.steps(node.state, name):
            if after := self._passing(way.states, node.memory):
                yield way, after

    def is_goal(self, node: Node) -> bool:
        self._tick()
        memory = dict(node.memory)
        done = all(
            memory.get(text, 0) != OWED.get(kind)
            for text, (kind, _, _) in self._constraints.items()
        )
        return done and self.dynamics.world(node.state).holds(self._goal, {})

    def _passing(self, states: Sequence[State], before: frozenset[tuple[str, int]]) -> Node | None:
        """The node after these states, unless they break a constraint for good."""
        memory, start = dict(before), self._problem.values
        for world in map(self.dynamics.world, states) if self._constraints else ():
            for text, (kind, conditions, binding) in self._constraints.items():
                values = [world.holds(condition, binding) for condition in conditions]
                memory[text] = remembered(kind, memory.get(text, 0), *values)
                if memory[text] == BROKEN:
                    return None
        atoms, numbers = states[-1]
        read = self._read
        # A number that nothing reads is only added to, so it has a value only if it began with one.
        state = State(atoms, frozenset((x, v if x[0] in read else start[x]) for x, v in numbers))
        return Node(state, frozenset(item for item in memory.items() if item[1]))

    def _assumptions(self, open_: list[Atom], chosen: dict[Atom, bool]) -> Iterator[list[Atom]]:
        def may_hold(condition: Condition) -> bool:
            if isinstance(condition, Junction):
                return (all if condition.conjunctive else any)(map(may_hold, condition.parts))
            assert isinstance(condition, Literal)
            if (atom := condition.atom({})) in start.unknown:
                return chosen.get(atom, condition.positive) == condition.positive
            holds = atom[1] == atom[2] if atom[0] == EQUALS else atom in start.true
            return holds == condition.positive

        self._tick()
        start = self._problem.start
        if not all(map(may_hold, start.constraints)):
            return
        if not open_:
            yield [atom for atom, holds in chosen.items() if holds]
        for value in (False, True) if open_ else ():
            yield from self._assumptions(open_[1:], chosen | {open_[0]: value})


class Beliefs:
    """Conformant plans are its paths. A node is the set of the states that the world may be in."""

    def __init__(self, question: Question, tick: Tick) -> None:
        require(question.is_classical, "a conformant plan needs a classical task")
        self._states = States(question, tick)

    def starts(self) -> Iterator[tuple[frozenset[Node], Sequence[Atom]]]:
        yield frozenset(node for node, _ in self._states.starts()), ()

    def edges(self, node: frozenset[Node]) -> Iterator[tuple[Atom, Fraction, frozenset[Node]]]:
        steps = self._states.dynamics.steps
        for name, _ in self._states.steps(next(iter(node)).state):
            if all(every := [steps(member.state, name) for member in node]):
                ways = [way for member_ways in every for way in member_ways]
                after = frozenset(Node(way.states[-1]) for way in ways)
                yield name, min(way.cost for way in ways), after

    def is_goal(self, node: frozenset[Node]) -> bool:
        return all(map(self._states.is_goal, node))
