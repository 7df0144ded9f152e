"""The task as seen by each state variable alone. A value is its position in `Group.values`."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from bddplan.analysis.arrays import Array, starts
from bddplan.analysis.mutexes import Mutexes
from bddplan.analysis.transitions import Transitions
from bddplan.checking.claims import Steps, Value
from bddplan.task import atom_of, owners, required

Pairs = tuple[tuple[Value, Value], ...]


class Factor:
    """Actions that do the same to the variable are of one kind. Kind 0 ignores it.

    Each kind has a run of (`old`, `new`) pairs. `movers` are the actions that may change it.
    """

    def __init__(self, values: Sequence[Value], steps: Mapping[int, Pairs], actions: int) -> None:
        self.values, self.size, self._actions = values, len(values), actions
        self.number = number = {value: n for n, value in enumerate(values)}
        kinds: dict[Pairs, int] = {tuple(zip(values, values, strict=True)): 0}
        self._kinds = {
            action: kinds.setdefault(pairs, len(kinds)) for action, pairs in steps.items()
        }
        self.old = np.array([number[old] for pairs in kinds for old, _ in pairs])
        self.new = np.array([number[new] for pairs in kinds for _, new in pairs])
        self.count = np.array(list(map(len, kinds)))
        self.first = starts(self.count)
        moves = [any(old != new for old, new in pairs) for pairs in kinds]
        self.movers = np.array([a for a, kind in self._kinds.items() if moves[kind]], dtype=int)

    @cached_property
    def kind(self) -> Array:
        """For each action."""
        kind = np.zeros(self._actions, np.min_scalar_type(len(self.count)))
        kind[list(self._kinds)] = list(self._kinds.values())
        return kind


class Factors:
    """`needs` gives each action's (variable, allowed values), and `goal` those of the goal."""

    def __init__(self, transitions: Transitions, steps: Steps, mutexes: Mutexes) -> None:
        task, variables = transitions.task, steps.variables
        self._mutexes, self.changes, owner = mutexes, steps.changes, owners(variables)
        self.costs = np.array([action.cost for action in task.actions])
        self.needs: list[dict[int, list[Value]]] = []
        own_steps: list[dict[int, Pairs]] = [{} for _ in variables]

        def allowed(literals: list[int]) -> dict[int, list[Value]]:
            read = [owner[atom] for atom in map(atom_of, literals) if atom in owner]
            return {v: transitions.possible(v, literals) for v in read}

        for number, action in enumerate(task.actions):
            self.needs.append(needs := allowed(required(action.precondition)))
            kept = {v: tuple(zip(values, values, strict=True)) for v, values in needs.items()}
            for v, pairs in (kept | dict(steps.changes[number])).items():
                own_steps[v][number] = pairs
        self.of = [
            Factor(variable.values(), own, len(task.actions))
            for variable, own in zip(variables, own_steps, strict=True)
        ]
        self.goal = allowed(required(task.goal))
        self.start = [next((f for f in v.fluents if f in task.initial), None) for v in variables]
        self._causes: dict[int, list[int]] = {}
        self._compatible: dict[tuple[int, int], Array] = {}

    def causes(self, v: int) -> list[int]:
        """The other variables that its changes depend on."""
        if v not in self._causes:
            read = {other for action in self.of[v].movers.tolist() for other in self.needs[action]}
            self._causes[v] = sorted(read - {v})
        return self._causes[v]

    def compatible(self, v: int, w: int) -> Array:
        """For each value of `v` and each of `w`, whether no mutex keeps them apart."""
        if (v, w) not in self._compatible:
            index, rows = self._mutexes.index, self._mutexes.on_plans
            self._compatible[v, w] = np.array(
                [
                    [
                        x is None or y is None or rows[index[x]] >> index[y] & 1
                        for y in self.of[w].values
                    ]
                    for x in self.of[v].values
                ],
                dtype=bool,
            )
        return self._compatible[v, w]
