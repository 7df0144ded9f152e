"""All states of a problem, and the best way through them where costs may be negative."""

from collections import deque
from collections.abc import Hashable, Sequence
from fractions import Fraction

from bddplan.errors import RewardError, UnsupportedError
from bddplan.listing.uniform_cost import FoundPlan
from bddplan.pddl.lifted import Atom, atom_text
from bddplan.proofs import Listed, Question, Tick
from bddplan.semantics.graphs import States

Edge = tuple[Atom, Fraction, Hashable]
# For each state: its cost, and the state and the step before it.
Ways = dict[Hashable, tuple[Fraction, Hashable, Atom]]


class RewardGraph:
    """If the tick stops `explore`, it can go on later. The `refusal` names a step that gains."""

    def __init__(self, question: Question, refusal: RewardError, tick: Tick) -> None:
        self._refusal, self._states = refusal, States(question, tick)
        self._starts = [node for node, _ in self._states.starts()]
        self._edges: dict[Hashable, list[Edge]] = {}
        self._due = deque(self._starts)
        self._goals: list[Hashable] = []

    def explore(self) -> None:
        while self._due:
            if (node := self._due[0]) not in self._edges:
                is_goal, edges = self._states.is_goal(node), list(self._states.edges(node))
                self._edges[node] = list(edges)
                self._goals += [node] * is_goal
                self._due += [after for _, _, after in edges]
            self._due.popleft()

    def best(self) -> tuple[FoundPlan | None, Listed]:
        """With its proof. A loop that improves the metric in a dead end does no harm."""
        self.explore()
        sources: dict[Hashable, list[Hashable]] = {}
        for node, edges in self._edges.items():
            for _, _, after in edges:
                sources.setdefault(after, []).append(node)
        alive, due = set(self._goals), list(self._goals)
        for node in due:
            earlier = [x for x in dict.fromkeys(sources.get(node, ())) if x not in alive]
            due += earlier
            alive.update(earlier)
        ways = self._cheapest(alive)
        found = None
        if self._goals:
            last = min(self._goals, key=lambda node: ways[node][0])
            found = FoundPlan(_steps_to(last, ways), ways[last][0], ())
        costs = {node: way[0] for node, way in ways.items()}
        return found, Listed(dict.fromkeys(self._edges, Fraction(0)) | costs)

    def refuse_loops(self, steps: Sequence[Atom]) -> None:
        """Those of a plan."""
        node, cost, seen = self._starts[0], Fraction(0), dict[Hashable, tuple[int, Fraction]]()
        for number, step in enumerate(steps):
            seen[node] = number, cost
            edge = next((edge for edge in self._states.edges(node) if edge[0] == step), None)
            if edge is None:
                return
            node, cost = edge[2], cost + edge[1]
            if node in seen and cost < seen[node][1]:
                raise self._endless(steps[seen[node][0] : number + 1])

    def _cheapest(self, within: set[Hashable]) -> Ways:
        """By Bellman and Ford. It refuses a loop of negative cost."""
        ways: Ways = {node: (Fraction(0), None, ()) for node in self._starts if node in within}
        due = dict.fromkeys(ways)
        while due:
            nodes, due = due, {}
            for node in nodes:
                cost = ways[node][0]
                for step, more, after in self._edges[node]:
                    if after in within and (after not in ways or cost + more < ways[after][0]):
                        ways[after], due[after] = (cost + more, node, step), None
            if due and (loop := _loop_before(next(iter(due)), ways)):
                raise self._endless(loop)
        return ways

    def _endless(self, loop: Sequence[Atom]) -> UnsupportedError:
        steps = " ".join(map(atom_text, loop))
        return UnsupportedError(f"{self._refusal}. It improves without end, by repeating {steps}")


def _steps_to(node: Hashable, ways: Ways) -> list[Atom]:
    steps = []
    while (way := ways[node])[1] is not None:
        node = way[1]
        steps.append(way[2])
    return steps[::-1]


def _loop_before(node: Hashable, ways: Ways) -> list[Atom]:
    """Where the ways run in a circle, that has a negative cost."""
    places, steps = dict[Hashable, int](), list[Atom]()
    while node is not None and node not in places:
        places[node] = len(steps)
        _, node, step = ways[node]
        steps.append(step)
    return [] if node is None else steps[places[node] :][::-1]
