"""Replays steps that need not be a plan: where they lead, and what holds there."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from bddplan.pddl.lifted import ALWAYS, Atom, Constraint, Problem, negate
from bddplan.pddl.plans import Step
from bddplan.pddl.properties import Property
from bddplan.proofs import Question
from bddplan.semantics.graphs import Node, States
from bddplan.semantics.needs import is_always_decided
from bddplan.semantics.overlap import Overlap
from bddplan.semantics.steps import Dynamics, State
from bddplan.semantics.trajectories import states_in_time
from bddplan.semantics.validation.schedules import best_check
from bddplan.semantics.world import World

# A sequence can break these for good. The others only ask for something that may still come.
BINDING_CONSTRAINTS = ("always", "at-most-once", "sometime-before", "hold-during")
# These ask for something that may come too, but only until a time.
DEADLINES = ("within", "always-within", "hold-after")


class Trace(NamedTuple):
    """`assumed` are the unknown atoms that hold where the steps start."""

    steps: Sequence[Step]
    assumed: Collection[Atom] = ()


class StateClaim(NamedTuple):
    """That no state settles a property, or with a trace, that this leads into a dead end of it.

    A state settles an `always`, a `never` or a `recoverable` if it breaks it, and a `reachable` or
    an `applies` if it shows it.
    """

    sought: Property
    way_in: Trace | None = None


class Sighting(NamedTuple):
    """A trace, and the state that shows what was looked for. With overlap, that is on the way."""

    trace: Trace
    state: State
    world: World


def ends_of(graph: States, trace: Trace) -> list[Node]:
    """Each node in which the steps may end. There is none if they do not apply."""
    nodes = graph.start_with(trace.assumed)
    for step in trace.steps:
        nodes = list({after: None for node in nodes for _, after in graph.ways(node, step.words)})
    return nodes


def whole_graph(problem: Problem) -> States:
    """In its states, every number has its true value."""
    question = Question(problem, problem.goal or ALWAYS, shortest=True)
    return States(question, lambda: None, problem.functions)


def sighting(problem: Problem, sought: Property, trace: Trace) -> Sighting | None:
    """None unless the trace settles the property, which is no `recoverable`."""
    if sought.action and not any(step.words[0] == sought.action for step in trace.steps):
        return None
    if problem.is_timed:
        seen = _on_the_way(problem, sought, trace)
    else:
        graph = whole_graph(problem)
        ends = [x for x in ends_of(graph, trace) if not sought.is_goal or graph.is_goal(x)]
        seen = [Sighting(trace, x.state, graph.dynamics.world(x.state)) for x in ends]
    wanted = sought.kind != "always"
    return next((x for x in seen if x.world.holds(sought.condition, {}) == wanted), None)


def _on_the_way(problem: Problem, sought: Property, trace: Trace) -> list[Sighting]:
    """Each state of a valid schedule, until it misses a deadline.

    Where its steps can go several ways, a constraint picks.
    """
    passed = sought.condition
    if sought.kind == "always":
        passed = negate(passed) if is_always_decided(problem, passed) else ALWAYS
    kept = [x for x in problem.constraints if sought.is_goal or x.kind in BINDING_CONSTRAINTS]
    watching = replace(problem, constraints=(*kept, Constraint("sometime", (), (passed,))))
    goal = sought.condition if sought.is_goal else ALWAYS
    verdict, check = best_check(Overlap(watching, True), trace.steps, goal)
    worlds, dynamics = check.record()[1].worlds if verdict.valid else [], Dynamics(problem, True)
    deadlines = [x for x in problem.constraints if x.kind in DEADLINES]
    worlds = worlds[: states_in_time(deadlines, worlds, check.times)]
    return [
        Sighting(trace, _state_of(dynamics, world), world)
        for world in (worlds[-1:] if sought.is_goal else worlds)
    ]


def _state_of(dynamics: Dynamics, world: World) -> State:
    return State(
        frozenset(atom for atom in world.facts.atoms if atom[0] in dynamics.changing),
        frozenset(item for item in world.values.items() if item[0][0] in dynamics.updated),
    )
