"""What the best policy can guarantee, by listing every state that can be reached."""

from fractions import Fraction

from bddplan.claims import require
from bddplan.proofs import Question, Tick
from bddplan.semantics.graphs import Node, States


def best_guarantee(question: Question, guarantee: str, tick: Tick) -> Fraction | None:
    """The dearest start's cost, in the worst case only if strong. None if there is no policy."""
    graph = States(question, tick)
    nodes = list(starts := dict.fromkeys(node for node, _ in graph.starts()))
    seen, goals = set(nodes), set()
    moves: list[tuple[Node, Fraction, set[Node]]] = []
    for node in nodes:
        if graph.is_goal(node):
            goals.add(node)
            continue
        for _, ways in graph.steps(node.state):
            outcomes = {Node(way.states[-1]) for way in ways}
            require(ways[0].cost >= 0, "a step has a negative cost")
            moves.append((node, ways[0].cost, outcomes))
            nodes += outcomes - seen
            seen |= outcomes
    while True:
        costs = _costs(goals, moves[::-1], guarantee == "strong", tick)
        # A strong cyclic policy makes no move that may lead to where the goal is out of reach.
        safe = [move for move in moves if costs.keys() >= move[2]]
        if guarantee != "strong-cyclic" or len(safe) == len(moves):
            return max(costs[node] for node in starts) if costs.keys() >= starts.keys() else None
        moves = safe


def _costs(
    goals: set[Node], moves: list[tuple[Node, Fraction, set[Node]]], worst: bool, tick: Tick
) -> dict[Node, Fraction]:
    costs, lowered = dict.fromkeys(goals, Fraction(0)), True
    while lowered:
        lowered = False
        for node, cost, outcomes in moves:
            tick()
            known = [costs[outcome] for outcome in outcomes if outcome in costs]
            if len(known) == len(outcomes) or (known and not worst):
                total = cost + (max(known) if worst else min(known))
                if node not in costs or total < costs[node]:
                    costs[node], lowered = total, True
    return costs
