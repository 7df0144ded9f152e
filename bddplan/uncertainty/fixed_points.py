"""The states from which a guarantee can be given (Cimatti, Pistore, Roveri and Traverso 2003).

    weak           backward from the goal, by actions of which some outcome is in the set
    strong         the same, by actions of which every outcome is
    strong cyclic  weak, by actions that cannot leave the set, again and again as the set shrinks

Each yields after a BDD operation. All sets lie within `universe`: the reachable states, or all.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Generator, Iterable
from functools import partial

from bddplan.bdd.protocol import Bdd
from bddplan.errors import InvalidInputError
from bddplan.symbolic.encoding.model import Model
from bddplan.symbolic.encoding.relations import DEFAULT_THRESHOLD, Relation, merge
from bddplan.symbolic.encoding.space import State
from bddplan.uncertainty.choices import outcomes_by_action

Work = Generator[None, None, None]


class Winning:
    """After `solve`, `up_to[i]` holds the states that have the guarantee for `costs[i]`."""

    def __init__(self, model: Model, guarantee: str) -> None:
        self.model, self.space, self._guarantee = model, model.space, guarantee
        self.outcomes = outcomes_by_action(self.space.task)
        self.start = self.space.initial_states()
        if self.start == self.space.false:
            raise InvalidInputError(f"{self.space.task.name}: no state satisfies all of :init")
        self.universe = self.space.valid(2 ** len(self.space.variables) - 1)
        self.goal = self.space.false
        self.costs: list[int] = []
        self.up_to: list[Bdd] = []
        self._safe: dict[int, Bdd] = {}

    def keep_to_reachable(self) -> Work:
        space, actions = self.space, self.space.task.actions
        parts = yield from self._merged(range(len(actions)))
        self.universe = new = self.start
        while new != space.false:
            images = []
            for part in parts:
                images.append(part.image(new))
                yield
            new = space.union(images) & ~self.universe
            self.universe |= new

    def solve(self, whole: bool) -> Work:
        """Unless `whole`, it stops once the answer for the initial states is known."""
        space = self.space
        self.goal = self.universe & space.satisfying(space.task.goal)
        inside = self.universe
        while True:
            yield from self._backward(inside, stop_early=self._guarantee == "strong" and not whole)
            if self._guarantee != "strong-cyclic" or self.up_to[-1] == inside or not self.wins():
                return
            inside = self.up_to[-1]
            yield from self._forbid(self.universe & ~inside)

    def wins(self) -> bool:
        return self.start & ~self.up_to[-1] == self.space.false

    def cost_of(self, states: Bdd) -> int | None:
        """The greatest cost among the states. None if one has no guarantee."""
        false = self.space.false
        place = bisect_left(self.up_to, True, key=lambda known: states & ~known == false)
        return self.costs[place] if place < len(self.costs) else None

    def first_layer(self, states: Bdd) -> int:
        return bisect_left(self.up_to, True, key=lambda known: states & known != self.space.false)

    def layer_of(self, state: State) -> int:
        return bisect_left(self.up_to, True, key=lambda known: self.space.holds(known, state))

    def before(self, action: int, layer: int) -> int:
        """The last layer that the action may lead to, to be a cheapest choice in this one."""
        allowed = self.costs[layer] - self.space.task.actions[action].cost
        return min(bisect_right(self.costs, allowed), layer) - 1

    def leading_to(self, action: int, states: Bdd) -> Bdd:
        """Where the action leads into the states, as surely as the guarantee asks."""
        each = [self.model.relation(number).preimage(states) for number in self.outcomes[action]]
        if self._guarantee == "strong":
            return self.space.intersection(each)
        return self.space.union(each) & self._safe.get(action, self.space.true)

    def _merged(
        self, numbers: Iterable[int], action_of: dict[int, int] | None = None
    ) -> Generator[None, None, list[Relation]]:
        relations = []
        for number in numbers:
            relation = self.model.relation(number)
            safe = self._safe.get((action_of or {}).get(number, -1))
            if safe != self.space.false:
                relations.append(relation if safe is None else relation.where(safe))
            yield
        return (yield from merge(relations, DEFAULT_THRESHOLD))

    def _forbid(self, lost: Bdd) -> Work:
        """An action with one outcome needs no guard: it only leads to where the pass has been."""
        space = self.space
        for action, numbers in self.outcomes.items():
            if len(numbers) > 1:
                risky = space.union(self.model.relation(n).preimage(lost) for n in numbers)
                if risky != space.false:
                    applies = self.universe & space.satisfying(
                        space.task.actions[action].precondition
                    )
                    self._safe[action] = space.false if applies & ~risky == space.false else ~risky
                yield

    def _backward(self, inside: Bdd, stop_early: bool) -> Work:
        space, actions = self.space, self.space.task.actions
        apart = [
            a
            for a, outcomes in self.outcomes.items()
            if self._guarantee == "strong" and len(outcomes) > 1
        ]
        together = self.outcomes.keys() - apart
        action_of = {
            n: a for a, outcomes in self.outcomes.items() if a in together for n in outcomes
        }
        moves = {}
        for cost in sorted({actions[number].cost for number in action_of}):
            moves[cost] = yield from self._merged(
                [n for n in action_of if actions[n].cost == cost], action_of
            )
        self.costs, self.up_to = [], []
        waiting, queue, known = {0: [self.goal]}, [0], space.false
        while queue and not (stop_early and self.up_to and self.wins()):
            cost = heapq.heappop(queue)
            new = space.union(waiting.pop(cost)) & inside & ~known
            if new == space.false and self.up_to:
                continue
            known |= new
            self.costs.append(cost)
            self.up_to.append(known)
            found: list[tuple[int, Callable[[Bdd], Bdd], Bdd]]
            found = [(more, part.preimage, new) for more, parts in moves.items() for part in parts]
            found += [(actions[a].cost, partial(self.leading_to, a), known) for a in apart]
            for more, preimage, states in found:
                if cost + more not in waiting:
                    heapq.heappush(queue, cost + more)
                waiting.setdefault(cost + more, []).append(preimage(states))
                yield
