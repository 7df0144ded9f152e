"""Walks from a state back through a front's layers. It never backtracks."""

from collections.abc import Sequence

from bddplan.bdd.protocol import Bdd
from bddplan.encoding.model import Model
from bddplan.encoding.space import State
from bddplan.search.front import Ring
from bddplan.task import required


class Tracer:
    def __init__(self, model: Model) -> None:
        self._model, self._space = model, model.space
        actions, fluents = model.space.task.actions, model.space.owner
        # What must hold beside an action, checked before any BDD is touched.
        self._before = [
            frozenset([f for f in required(a.precondition) if f in fluents]) for a in actions
        ]
        self._after = [
            before.difference(action.touched()).union(action.adds)
            for before, action in zip(self._before, actions, strict=True)
        ]

    def trace(
        self, layers: Sequence[Ring], forward: bool, state: State, cost: int
    ) -> tuple[list[int], State]:
        """The actions between `state`, which the layers reach at `cost`, and the first layer.

        They are listed from `state` onward, with the state where they end. Each step goes to an
        earlier layer, so the walk ends even where actions cost nothing.
        """
        by_cost: dict[int, list[tuple[int, Ring]]] = {}
        for place, ring in enumerate(layers):
            by_cost.setdefault(ring.cost, []).append((place, ring))
        here = self._space.only(state)
        place = self._first(by_cost.get(cost, ()), here, len(layers))[0]
        numbers = []
        while place:
            for number, necessary in enumerate(self._after if forward else self._before):
                if not necessary <= state:
                    continue
                rest = cost - self._space.task.actions[number].cost
                if rest not in by_cost:
                    continue
                relation = self._model.relation(number)
                linked = relation.preimage(here) if forward else relation.image(here)
                earlier, found = self._first(by_cost[rest], linked, place)
                if earlier < place:
                    break
            else:
                raise AssertionError("a state in a layer has no link to an earlier one")
            numbers.append(number)
            state, cost, place = self._space.pick(found), rest, earlier
            here = self._space.only(state)
        return numbers, state

    def _first(
        self, rings: Sequence[tuple[int, Ring]], states: Bdd, before: int
    ) -> tuple[int, Bdd]:
        """The first of these layers to meet the states, if it comes before `before`."""
        for place, ring in rings:
            if place < before and (common := ring.states & states) != self._space.false:
                return place, common
        return before, self._space.false
