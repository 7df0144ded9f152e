"""Breadth-first search on the problem as written. It takes all but overlap, and grounds nothing."""

from collections.abc import Sequence
from functools import partial

from bddplan import checker
from bddplan.pddl.lifted import ALWAYS, Atom, Literal, Problem, parts_in
from bddplan.pddl.properties import Property
from bddplan.proofs import Question, Tick
from bddplan.properties.findings import DeadEnd, Findings, trace_of
from bddplan.semantics.graphs import Node, States
from bddplan.semantics.traces import Trace


def list_states(findings: Findings, tick: Tick, also_optional: bool = True) -> None:
    """Until all is settled. If `tick` ends it, what it has seen until then stands."""
    listing = _Listing(findings, findings.open(also_optional), tick)
    try:
        is_complete = listing.run()
    finally:
        findings.saw(listing.traces)
    findings.have_seen_all_within(listing.depth)
    if is_complete:
        dead_ends = {x: end for x in listing.satisfying if (end := listing.dead_end(x))}
        absent = [x for x in [*listing.sought, *listing.satisfying] if x not in dead_ends]
        findings.conclude(absent, dead_ends, partial(checker.verify_by_listing, findings.problem))


def count_states(problem: Problem) -> int:
    graph = States(Question(problem, ALWAYS, True), lambda: None)
    nodes = {node for node, _ in graph.starts()}
    newest = set(nodes)
    while newest := {after for node in newest for *_, after in graph.edges(node)} - nodes:
        nodes |= newest
    return len({node.state for node in nodes})


class _Listing:
    def __init__(self, findings: Findings, properties: Sequence[Property], tick: Tick) -> None:
        problem, self._tick, self._needed = findings.problem, tick, set(findings.open())
        read = [x.predicate for sought in properties for x in parts_in(sought.condition, Literal)]
        self._graph = States(Question(problem, problem.goal or ALWAYS, True), tick, read)
        self.sought = [x for x in properties if x.kind != "recoverable"]
        self.satisfying = {x: list[Node]() for x in properties if x.kind == "recoverable"}
        self.traces: dict[Property, Trace] = {}
        # How each node was first reached: by a step from another, or with these unknown atoms.
        self._origins: dict[Node, tuple[Node, Atom] | list[Atom]] = {}
        self._sources: dict[Node, list[Node]] = {}
        # The states of the next layer. All those within `depth` steps have been looked at.
        self._due: list[Node] = []
        self.depth, self._most_steps = 0, findings.most_steps

    def run(self) -> bool:
        """Whether it had to look at every state."""
        for node, assumed in self._graph.starts():
            self._reach(node, list(assumed))
        while self._due and self._needed and self.depth < self._most_steps:
            layer, self._due = self._due, []
            for node in layer:
                for step, _, successor in self._graph.edges(node):
                    self._take(node, step, successor)
                    if not self._needed:
                        return False
            self.depth += 1
        return not self._due

    def _take(self, node: Node, step: Atom, successor: Node) -> None:
        for sought in [x for x in self.sought if x.action == step[0]]:
            self._settle(sought, self._way_to(node, [step]))
        self._reach(successor, (node, step))
        if self.satisfying:
            self._sources.setdefault(successor, []).append(node)

    def dead_end(self, sought: Property) -> DeadEnd | None:
        """The first that the search has met, and so the nearest."""
        due, alive = list(self.satisfying[sought]), set(self.satisfying[sought])
        for node in due:
            due += (new := set(self._sources.get(node, ())) - alive)
            alive |= new
        dead = next((node for node in self._origins if node not in alive), None)
        return dead and DeadEnd(self._way_to(dead, []), dead.state.atoms)

    def _reach(self, node: Node, origin: tuple[Node, Atom] | list[Atom]) -> None:
        if node in self._origins:
            return
        self._origins[node] = origin
        self._due.append(node)
        for sought in [x for x in self.sought if x.kind != "applies"]:
            if self._has(node, sought) != (sought.kind == "always"):
                self._settle(sought, self._way_to(node, []))
        for sought, nodes in self.satisfying.items():
            nodes += [node] * self._has(node, sought)

    def _has(self, node: Node, sought: Property) -> bool:
        self._tick()
        if sought.is_goal:
            return self._graph.is_goal(node)
        return self._graph.dynamics.world(node.state).holds(sought.condition, {})

    def _settle(self, sought: Property, trace: Trace) -> None:
        self.traces[sought] = trace
        self.sought.remove(sought)
        self._needed.discard(sought)

    def _way_to(self, node: Node, later: list[Atom]) -> Trace:
        while isinstance(origin := self._origins[node], tuple):
            node, step = origin
            later.append(step)
        return trace_of(later[::-1], origin)
