"""A potential heuristic with integer weights (Pommerening et al. 2015; Fišer et al. 2022).

h(state) is the sum of a weight for each variable's value. An integer program makes it consistent
and at most zero in goal states. HiGHS computes in floating point, so its answer is checked here
in integers before anything relies on it.
"""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bddplan.analysis.groups import Group
from bddplan.analysis.mutexes import Mutexes
from bddplan.task import Action, Task, required

Value = int | None
# The (old, new) values that one action may give one variable.
Changes = tuple[tuple[Value, Value], ...]


class Potentials(NamedTuple):
    weights: Sequence[Mapping[Value, int]]
    initial: int


class Transitions:
    """What each variable can be and become, in states that lie on a plan."""

    def __init__(
        self, task: Task, variables: Sequence[Group], mutexes: Mutexes, groups: Sequence[Group]
    ) -> None:
        self.task, self.variables, self._mutexes = task, variables, mutexes
        self._owner = {f: v for v, variable in enumerate(variables) for f in variable.fluents}
        self._exactly_one: dict[int, list[Group]] = {}
        for group in groups:
            for fluent in group.fluents if group.exactly_one else ():
                self._exactly_one.setdefault(fluent, []).append(group)

    def possible(self, v: int, literals: Sequence[int], beside: int | None = None) -> list[Value]:
        variable, mutexes = self.variables[v], self._mutexes
        for literal in literals:
            if self._owner.get(literal) == v:
                return [literal]
        facts = mutexes.beside(literals, mutexes.on_plans)
        values: list[Value] = [f for f in variable.fluents if facts >> mutexes.index[f] & 1]
        forced = values and any(
            all(self._owner[f] == v or not facts >> mutexes.index[f] & 1 for f in group.fluents)
            for group in self._exactly_one.get(values[0], ())  # type: ignore[arg-type]
        )
        return values if variable.exactly_one or forced else [None, *values]

    def of(self, action: Action) -> dict[int, Changes]:
        needed, owner = required(action.precondition), self._owner
        set_to = {owner[fluent]: fluent for fluent in action.adds}
        result = {}
        for v in sorted({owner[fluent] for fluent in action.touched()}):
            olds = self.possible(v, needed)
            if v in set_to:
                result[v] = tuple([(old, set_to[v]) for old in olds])
                continue
            pairs = [(old, None if old in action.deletes else old) for old in olds]
            for condition, adds, deletes in action.effects:
                news = [fluent for fluent in adds if owner[fluent] == v]
                if news or any(owner[fluent] == v for fluent in deletes):
                    for old in self.possible(v, needed + required(condition)):
                        pairs += [(old, new) for new in news or ([None] if old in deletes else [])]
            empty = self.variables[v].exactly_one
            result[v] = tuple(dict.fromkeys(p for p in pairs if p[1] is not None or not empty))
        return result


def find_potentials(transitions: Transitions, seconds: float) -> Potentials | None:
    """Weights that are highest for the initial state, and among those, on average."""

    deadline = time.monotonic() + seconds
    task, variables = transitions.task, transitions.variables
    program = _Program()
    columns: list[dict[Value, int]] = [
        {value: program.column() for value in (None, *variable.fluents)} for variable in variables
    ]
    for action in task.actions:
        drops = [
            [(columns[v][old], columns[v][new]) for old, new in changes]
            for v, changes in transitions.of(action).items()
        ]
        program.limit_sum_of_maxima(drops, action.cost)
    goal = required(task.goal)
    zero = program.ZERO
    program.limit_sum_of_maxima(
        [
            [(own[value], zero) for value in transitions.possible(v, goal)]
            for v, own in enumerate(columns)
        ],
        0,
    )
    start = [
        own[next((f for f in variable.fluents if f in task.initial), None)]
        for variable, own in zip(variables, columns, strict=True)
    ]
    average = {}
    for variable, own in zip(variables, columns, strict=True):
        values = variable.fluents if variable.exactly_one else (None, *variable.fluents)
        average |= {own[value]: 1 / len(values) for value in values}
    solution = program.solve(start, average, deadline)
    if solution is None:
        return None
    weights = [{value: solution[column] for value, column in own.items()} for own in columns]
    return Potentials(weights, sum(solution[column] for column in start))


class _Program:
    """Rows of the form: a sum of columns, each with a small coefficient, is at most a bound."""

    ZERO = 0

    def __init__(self) -> None:
        self._columns = 1
        self._rows: dict[tuple[tuple[int, int], ...], int] = {}
        self._maxima: dict[tuple[tuple[int, int], ...], int] = {}

    def column(self) -> int:
        self._columns += 1
        return self._columns - 1

    def limit_sum_of_maxima(self, terms: Iterable[Sequence[tuple[int, int]]], bound: int) -> None:
        """Each term is the greatest of some differences of two columns."""
        row: list[tuple[int, int]] = []
        for differences in terms:
            if not differences:
                return
            if len(differences) == 1:
                row += [(differences[0][0], 1), (differences[0][1], -1)]
                continue
            key = tuple(differences)
            if key not in self._maxima:
                maximum = self._maxima[key] = self.column()
                for plus, minus in differences:
                    self._add([(plus, 1), (minus, -1), (maximum, -1)], 0)
            row.append((self._maxima[key], 1))
        self._add(row, bound)

    def _add(self, entries: list[tuple[int, int]], bound: int) -> None:
        summed: dict[int, int] = {}
        for column, coefficient in entries:
            summed[column] = summed.get(column, 0) + coefficient
        row = tuple(sorted([entry for entry in summed.items() if entry[1]]))
        self._rows[row] = min(bound, self._rows.get(row, bound))

    def solve(
        self, start: list[int], average: dict[int, float], deadline: float
    ) -> list[int] | None:
        import math
        import os

        import highspy

        size, everything = self._columns, list(range(self._columns))
        highs: Any = highspy.Highs()
        for option, value in ("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.02):
            highs.setOptionValue(option, value)

        def bound_weights(limit: float) -> None:
            highs.changeColsBounds(
                size - 1, everything[1:], [-limit] * (size - 1), [limit] * (size - 1)
            )

        def maximise(objective: Mapping[int, float]) -> list[float] | None:
            highs.changeColsCost(size, everything, [-objective.get(c, 0.0) for c in everything])
            highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.01))
            highs.run()
            feasible = highs.getInfo().primal_solution_status == 2
            return list(highs.getSolution().col_value) if feasible else None

        def exact(solution: list[float] | None) -> list[int] | None:
            if solution is None:
                return None
            whole = [0, *map(round, solution[1:])]
            holds = all(sum([whole[c] * k for c, k in row]) <= b for row, b in self._rows.items())
            return whole if holds else None

        highs.addVars(size, [0.0] * size, [0.0] * size)
        starts, count = [], 0
        for row in self._rows:
            starts.append(count)
            count += len(row)
        highs.addRows(
            len(starts),
            [-highspy.kHighsInf] * len(starts),
            [float(b) for b in self._rows.values()],
            count,
            starts,
            [c for row in self._rows for c, _ in row],
            [float(k) for row in self._rows for _, k in row],
        )
        initial = dict.fromkeys(start, 1.0)
        bound_weights(1000.0 * max(1, *self._rows.values()))
        first = maximise(initial)
        if first is None:
            return None
        best = math.floor(sum(first[c] for c in start) + 1e-6)
        if os.environ.get("V"):
            print("lp", sum(first[c] for c in start), deadline - time.monotonic())
        if best <= 0:
            return None
        bound_weights(float(best) * float(os.environ.get("PB", 2)))
        total = sum(average.values())
        mixed = {c: average.get(c, 0.0) + 100 * initial.get(c, 0.0) for c in everything}
        if solution := exact(maximise(mixed)):
            return solution
        if os.environ.get("V"):
            print("mip", deadline - time.monotonic())
        highs.setOptionValue("mip_rel_gap", 1e-3)
        highs.changeColsIntegrality(size, everything, [highspy.HighsVarType.kInteger] * size)
        return exact(maximise(mixed))
