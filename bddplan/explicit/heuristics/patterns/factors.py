"""The task as seen by each state variable alone. A value is its position in `Group.values`."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from bddplan.analysis.mutexes import Mutexes
from bddplan.analysis.transitions import Transitions
from bddplan.claims import Steps, Value
from bddplan.columns.arrays import Array, starts
from bddplan.task import atom_of, owners, places, required

Pairs = tuple[tuple[Value, Value], ...]
# Another variable, and the position of the value that it must have for a change to happen.
Guard = tuple[int, int]
UNGUARDED = -1, -1


class Factor:
    """Actions that do the same to the variable are of one kind. Kind 0 ignores it.

    Each kind has a run of (`old`, `new`) pairs, and a row of `guards`. `movers` are the actions
    that may change it.
    """

    def __init__(
        self, values: Sequence[Value], steps: Mapping[int, tuple[Pairs, Guard]], actions: int
    ) -> None:
        self.values, self.size, self._actions = values, len(values), actions
        self.number = number = {value: n for n, value in enumerate(values)}
        kinds = {(tuple(zip(values, values, strict=True)), UNGUARDED): 0}
        self._kinds = {action: kinds.setdefault(step, len(kinds)) for action, step in steps.items()}
        runs = [pairs for pairs, _ in kinds]
        self.old = np.array([number[old] for pairs in runs for old, _ in pairs])
        self.new = np.array([number[new] for pairs in runs for _, new in pairs])
        self.guards = np.array([guard for _, guard in kinds])
        self.guardians = sorted({guard[0] for _, guard in kinds if guard != UNGUARDED})
        self.count = np.array(list(map(len, runs)))
        self.first = starts(self.count)
        moves = [any(old != new for old, new in pairs) for pairs in runs]
        self.movers = np.array([a for a, kind in self._kinds.items() if moves[kind]], dtype=int)

    @cached_property
    def kind(self) -> Array:
        """For each action."""
        kind = np.zeros(self._actions, np.min_scalar_type(len(self.count)))
        kind[list(self._kinds)] = list(self._kinds.values())
        return kind


class Factors:
    """`needs` gives each action's (variable, allowed values), and `goal` those of the goal.

    `costs` are `scale` times the task's, so that whole numbers can hold parts of a cost.
    """

    def __init__(
        self, transitions: Transitions, steps: Steps, mutexes: Mutexes, scale: int = 1
    ) -> None:
        task, variables = transitions.task, steps.variables
        self._mutexes, self.changes, owner = mutexes, steps.changes, owners(variables)
        self.scale = scale
        self.costs = scale * np.array([action.cost for action in task.actions], np.int64)
        self.needs: list[dict[int, list[Value]]] = []
        steps_by_variable: list[dict[int, tuple[Pairs, Guard]]] = [{} for _ in variables]
        place = places(variables)
        self.guards = {key: place[fluent] for key, fluent in steps.guards.items()}

        def allowed(literals: list[int]) -> dict[int, list[Value]]:
            read = [owner[atom] for atom in map(atom_of, literals) if atom in owner]
            return {v: transitions.possible(v, literals) for v in read}

        for number, action in enumerate(task.actions):
            self.needs.append(needs := allowed(required(action.precondition)))
            kept = {v: tuple(zip(values, values, strict=True)) for v, values in needs.items()}
            for v, pairs in (kept | dict(steps.changes[number])).items():
                steps_by_variable[v][number] = pairs, self.guards.get((number, v), UNGUARDED)
        self.of = [
            Factor(variable.values(), variable_steps, len(task.actions))
            for variable, variable_steps in zip(variables, steps_by_variable, strict=True)
        ]
        self.goal = allowed(required(task.goal))
        self.start = [next((f for f in v.fluents if f in task.initial), None) for v in variables]
        self._causes: dict[int, list[int]] = {}
        self._compatible: dict[tuple[int, int], Array] = {}

    def causes(self, v: int) -> list[int]:
        """The other variables that its changes depend on."""
        if v not in self._causes:
            read = {other for action in self.of[v].movers.tolist() for other in self.needs[action]}
            self._causes[v] = sorted(read.union(self.of[v].guardians) - {v})
        return self._causes[v]

    def compatible(self, v: int, w: int) -> Array:
        """For each value of `v` and each of `w`, whether no mutex keeps them apart."""
        if (v, w) not in self._compatible:
            index, rows = self._mutexes.number_of, self._mutexes.on_plans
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
