"""Lists the reachable states of the problem as written again, and tests each claim on them."""

from collections.abc import Sequence

from bddplan.claims import require
from bddplan.pddl.lifted import ALWAYS, Comparison, Literal, Problem, parts_in
from bddplan.pddl.properties import Property
from bddplan.proofs import Question, Tick
from bddplan.semantics.graphs import Node, States
from bddplan.semantics.traces import StateClaim, ends_of


def verify_by_listing(problem: Problem, claims: Sequence[StateClaim], tick: Tick) -> None:
    require(not problem.is_timed, "a list of states does not cover actions that overlap")
    tests = tuple(parts_in(tuple(sought.condition for sought, _ in claims), Comparison))
    watched = [function.predicate for function in parts_in(tests, Literal)]
    graph = States(Question(problem, problem.goal or ALWAYS, True), tick, watched)
    sources: dict[Node, set[Node]] = {node: set() for node, _ in graph.starts()}
    due, applied, satisfying = list(sources), set[str](), [set[Node]() for _ in claims]
    for node in due:
        for (sought, _), nodes in zip(claims, satisfying, strict=True):
            tick()
            nodes.update([node] * _holds(graph, sought, node))
        for step, _, successor in graph.edges(node):
            applied.add(step[0])
            due += [successor] * (successor not in sources)
            sources.setdefault(successor, set()).add(node)
    for (sought, way_in), nodes in zip(claims, satisfying, strict=True):
        newest = nodes if sought.kind == "recoverable" else set()
        while newest := {x for node in newest for x in sources[node]} - nodes:
            tick()
            nodes |= newest
        if way_in is not None:
            require(set(ends_of(graph, way_in)) - nodes, "a trace leads to no dead end")
        elif sought.kind in ("always", "recoverable"):
            require(len(nodes) == len(sources), f"a reachable state breaks an '{sought.kind}'")
        elif sought.kind == "applies":
            require(sought.action not in applied, "an action applies")
        else:
            require(not nodes, "a reachable state has the formula")


def _holds(graph: States, sought: Property, node: Node) -> bool:
    if sought.is_goal and not graph.is_goal(node):
        return False
    return graph.dynamics.world(node.state).holds(sought.condition, {})
