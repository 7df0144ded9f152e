"""Single states and their successors, for walks that the BDDs guide."""

from functools import cache

from bddplan.symbolic.encoding.space import State, StateSpace
from bddplan.task import TRUE, Formula, literals_in, required


class Simulator:
    def __init__(self, space: StateSpace) -> None:
        self._space, self._actions = space, space.task.actions
        self._satisfying = cache(space.satisfying)
        self.start: State = space.task.initial.intersection(space.owner)
        # Each action is filed under one fluent that it needs, with the rest of its precondition.
        self._filed: dict[int | None, list[tuple[int, frozenset[int], Formula]]] = {}
        for number, action in enumerate(self._actions):
            needed = [fluent for fluent in required(action.precondition) if fluent in space.owner]
            plain = needed == list(literals_in(action.precondition))
            key = min(needed, key=lambda f: len(self._filed.get(f, ())), default=None)
            rest = TRUE if plain else action.precondition
            self._filed.setdefault(key, []).append((number, frozenset(needed), rest))

    def holds(self, formula: Formula, state: State) -> bool:
        return formula == TRUE or self._space.holds(self._satisfying(formula), state)

    def successors(self, state: State) -> list[tuple[int, State]]:
        """Each applicable action's number and result, in the order of the numbers."""
        applicable = [
            number
            for key in (None, *state)
            for number, needed, rest in self._filed.get(key, ())
            if needed <= state and self.holds(rest, state)
        ]
        return [(number, self._apply(number, state)) for number in sorted(applicable)]

    def _apply(self, number: int, state: State) -> State:
        action = self._actions[number]
        adds, deletes = action.adds, action.deletes
        for effect in action.effects:
            if self.holds(effect.condition, state):
                adds, deletes = adds + effect.adds, deletes + effect.deletes
        return state.difference(deletes).union(adds)
