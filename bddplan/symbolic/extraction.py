"""Walks from a state back through a pass's layers. It never backtracks."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import product
from math import prod

from bddplan.symbolic.encoding.model import Model
from bddplan.symbolic.encoding.space import State
from bddplan.symbolic.layers import Layer
from bddplan.task import literals_in, required

# Trying a plain action's possible predecessors one by one beats a preimage, up to this many.
MAX_GUESSES = 8

# Layers with their indexes.
Layers = Sequence[tuple[int, Layer]]


class Tracer:
    def __init__(self, model: Model) -> None:
        self._model, self._space = model, model.space
        self._actions, fluents = model.space.task.actions, model.space.owner
        # What must hold beside an action, checked before any BDD is touched.
        self._before = [
            frozenset([f for f in required(action.precondition) if f in fluents])
            for action in self._actions
        ]
        self._guesses = cache(self._guesses_uncached)

    @cached_property
    def _after(self) -> list[State]:
        return [
            before.difference(action.touched()).union(action.adds)
            for before, action in zip(self._before, self._actions, strict=True)
        ]

    def trace(
        self, layers: Sequence[Layer], forward: bool, state: State, cost: int
    ) -> tuple[list[int], State]:
        """The actions between `state`, which the layers reach at `cost`, and the first layer.

        They are listed from `state` onward, with the state where they end. Each step goes to an
        earlier layer, so the walk ends even where actions cost nothing.
        """
        by_cost: dict[int, list[tuple[int, Layer]]] = {}
        for place, layer in enumerate(layers):
            by_cost.setdefault(layer.cost, []).append((place, layer))
        holding = (
            p for p, layer in by_cost.get(cost, ()) if self._space.holds(layer.states, state)
        )
        place, numbers = next(holding, len(layers)), []
        while place:
            number, place, state = next(
                (number, earlier, neighbour)
                for number, necessary in enumerate(self._after if forward else self._before)
                if necessary <= state and (near := by_cost.get(cost - self._actions[number].cost))
                for earlier, neighbour in self._links(number, forward, state, near, place)
            )
            numbers.append(number)
            cost -= self._actions[number].cost
        return numbers, state

    def _links(
        self, number: int, forward: bool, state: State, near: Layers, before: int
    ) -> Iterator[tuple[int, State]]:
        """States in layers before `before` that the action links to this one, earliest first."""
        space, action = self._space, self._actions[number]
        earlier = [(place, layer.states) for place, layer in near if place < before]
        if forward and (guesses := self._guesses(number)):
            changed, olds = guesses
            kept = frozenset([f for f in state if space.owner[f] not in changed])
            candidates = [
                candidate
                for candidate in map(kept.union, olds)
                if candidate.difference(action.deletes).union(action.adds) == state
            ]
            for place, states in earlier:
                yield from ((place, each) for each in candidates if space.holds(states, each))
            return
        relation, here = self._model.relation(number), space.only(state)
        linked = relation.preimage(here) if forward else relation.image(here)
        for place, states in earlier:
            if (common := states & linked) != space.false:
                yield place, space.pick(common)

    def _guesses_uncached(self, number: int) -> tuple[set[int], list[State]] | None:
        """The variables that a plain action changes, and what they may have been."""
        space, action, needed = self._space, self._actions[number], self._before[number]
        if action.effects or needed != set(literals_in(action.precondition)):
            return None
        changed = {space.owner[f] for f in action.touched()}
        olds = [
            [f for f in needed if space.owner[f] == v] or space.values[v] for v in sorted(changed)
        ]
        if prod(map(len, olds)) > MAX_GUESSES:
            return None
        guesses = [frozenset(f for f in old if f is not None) for old in product(*olds)]
        replaced = {f for f in needed if space.owner[f] in changed}
        return changed, [guess for guess in guesses if replaced <= guess]
