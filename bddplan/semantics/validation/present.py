"""The state of a timed plan. It changes in place, as a copy for each happening takes too long."""

from collections import ChainMap

from bddplan.semantics.overlap import NO_NOTES
from bddplan.semantics.rules import Rules
from bddplan.semantics.steps import Change, Dynamics, State
from bddplan.semantics.validation.ordering import Key
from bddplan.semantics.world import Facts, World


class Present:
    def __init__(self, dynamics: Dynamics) -> None:
        problem, start = dynamics.problem, dynamics.start()
        self._atoms, self._values = set(start.atoms), dict(start.values)
        # These two also have what never changes.
        self._facts = Facts(problem.start.true)
        self._all_values = ChainMap(self._values, dict(problem.values))
        self._rules, self._worlds = Rules(problem.strata), dict[State, World]()

    def state(self) -> State:
        """A copy, which lasts."""
        return State(frozenset(self._atoms), frozenset(self._values.items()))

    def world(self, notes: State = NO_NOTES) -> World:
        """Good only until the next change. It keeps the notes and what it derives to itself."""
        if notes not in self._worlds:
            self._worlds[notes] = World(
                self._facts, notes.atoms, self._rules, self._all_values, dict(notes.values)
            )
        return self._worlds[notes]

    def apply(self, change: Change) -> list[Key]:
        """Gives the atoms and the values that may now differ."""
        lost, gained = (change.deletes - change.adds) & self._atoms, change.adds - self._atoms
        for atom in lost:
            self._facts.discard(atom)
        for atom in gained:
            self._facts.add(atom)
        self._atoms ^= lost | gained
        self._values.update(change.values)
        self._worlds.clear()
        return [(False, atom) for atom in lost | gained] + [(True, atom) for atom in change.values]
