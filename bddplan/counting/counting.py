"""Counts the optimal plans without listing them, and draws from them uniformly.

    plans(s) = [s is a goal state] + the sum of plans(a(s)) over the actions a on an optimal plan

Counting towards the goal makes each term one preimage: an action is a function of the state.
"""

import math
import random
from collections.abc import Iterator
from functools import cache

from bddplan.bdd.protocol import Bdd
from bddplan.counting.corridor import corridor_within
from bddplan.counting.tallies import Sliced, Weighted, times, total, weighted
from bddplan.explicit.states import States
from bddplan.symbolic.costs import blind_pass
from bddplan.symbolic.search import Search


class OptimalPlans:
    """`search` has found an optimal plan. `count` is infinite if a free loop lies on one."""

    def __init__(self, search: Search) -> None:
        self._model, self._space = search.model, search.space
        self._optimum = int(search.best)
        self._states = States(self._space.task)
        self._plans_from: dict[int, Weighted] = {}
        self._ways = cache(self._ways_uncached)
        self.count: int | float = math.inf
        blocks = self._blocks(self._on_optimal_plans(search))
        if blocks is not None:
            tallies: dict[int, Sliced] = {}
            for cost, states in blocks:
                tallies = {
                    cost: total(self._space, [tallies.get(cost, []), self._tally(cost, states)])
                }
                self._plans_from[cost] = weighted(self._space, tallies[cost])
            self.count = self._ways(self._states.start, 0)

    def sample(self, seed: int) -> Iterator[list[int]]:
        """Each draw is the plan with a random rank, so it depends on no BDD and on no timing."""
        generator, actions = random.Random(seed), self._space.task.actions
        successors = cache(self._states.successors)
        while True:
            rank = generator.randrange(int(self.count))
            state, cost, plan = self._states.start, 0, []
            while True:
                if cost == self._optimum and self._states.is_goal(state):
                    if rank == 0:
                        break
                    rank -= 1
                for number, successor in successors(state):
                    ways = self._ways(successor, cost + actions[number].cost)
                    if rank < ways:
                        break
                    rank -= ways
                plan.append(number)
                state, cost = successor, cost + actions[number].cost
            yield plan

    def _ways_uncached(self, state: int, cost: int) -> int:
        sets, fluents = self._plans_from.get(cost, {}), self._states.fluents(state)
        return sum(n for n, states in sets.items() if self._space.holds(states, fluents))

    def _on_optimal_plans(self, search: Search) -> dict[int, Bdd]:
        """For each cost, the states that some optimal plan is in after spending it."""
        space, optimum = self._space, self._optimum
        remaining = corridor_within(search, optimum).backward.by_cost()
        start = search.forward.layers[0].states
        search_pass = blind_pass(
            space, start, True, keep=lambda g: remaining.get(optimum - g, space.false)
        )
        search_pass.moves = self._model.moves_at_once(forward=True)
        search_pass.run_past(optimum)
        return search_pass.by_cost()

    def _blocks(self, layers: dict[int, Bdd]) -> list[tuple[int, Bdd]] | None:
        """The states in blocks, so that each comes after all its successors. None on a loop."""
        moves = self._model.moves_at_once(forward=False)
        free = [part for move in moves if move.cost == 0 for part in move.parts]
        blocks = []
        for cost, left in sorted(layers.items(), reverse=True):
            while left != self._space.false:
                waiting = left & self._space.union(part.preimage(left) for part in free)
                if waiting == left:
                    return None
                blocks.append((cost, left & ~waiting))
                left = waiting
        return blocks

    def _tally(self, cost: int, states: Bdd) -> Sliced:
        """The number of optimal continuations from each of these states."""
        space = self._space
        entering: dict[int, list[Sliced]] = {}
        if cost == self._optimum:
            entering[1] = [[states & space.satisfying(space.task.goal)]]
        for number, action in enumerate(space.task.actions):
            targets = self._plans_from.get(cost + action.cost)
            if targets and states & space.satisfying(action.precondition) != space.false:
                for ways, successors in targets.items():
                    sources = states & self._model.relation(number).preimage(successors)
                    if sources != space.false:
                        entering.setdefault(ways, []).append([sources])
            space.engine.tidy_up()
        return total(space, [times(space, total(space, sets), n) for n, sets in entering.items()])
