"""The distances of all states that one reaches, by listing them. It serves tasks with numbers."""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

from bddplan.errors import RewardError
from bddplan.pddl.lifted import Atom, Condition
from bddplan.proofs import Tick
from bddplan.semantics.starts import successors
from bddplan.semantics.steps import Dynamics, State


class Listed:
    """`distances` has no entry for a dead end."""

    def __init__(self, dynamics: Dynamics, goal: Condition, start: State, tick: Tick) -> None:
        self.edges: dict[State, list[tuple[Atom, Fraction, State]]] = {}
        sources: dict[State, list[tuple[State, int]]] = {start: []}
        for state in (due := [start]):
            tick()
            self.edges[state] = list(successors(dynamics, state))
            for number, (_, cost, after) in enumerate(self.edges[state]):
                if cost < 0:
                    raise RewardError(
                        f"{dynamics.problem.name}: unsupported: distances with negative costs"
                    )
                due += [after] * (after not in sources)
                sources.setdefault(after, []).append((state, number))
        order, self.distances, self._next = count(), dict[State, Fraction](), dict[State, int]()
        queue = [
            (Fraction(0), next(order), x, -1) for x in due if dynamics.world(x).holds(goal, {})
        ]
        while queue:
            distance, _, state, number = heapq.heappop(queue)
            if state not in self.distances:
                self.distances[state], self._next[state] = distance, number
                for source, edge in sources[state]:
                    heapq.heappush(
                        queue, (distance + self.edges[source][edge][1], next(order), source, edge)
                    )

    def best(self, state: State) -> list[Atom]:
        distance, distances = self.distances.get(state), self.distances
        steps = [
            name
            for name, cost, x in self.edges[state]
            if x in distances and distances[x] + cost == distance
        ]
        return list(dict.fromkeys(steps))

    def steps(self, state: State) -> Iterator[Atom]:
        while (number := self._next[state]) >= 0:
            name, _, state = self.edges[state][number]
            yield name
