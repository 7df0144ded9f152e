"""Sets of states as BDDs.

Each bit of a state variable has two neighbouring BDD variables: z for now, and z' for after.
"""

import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import accumulate, chain

from bddplan.analysis.bitsets import members
from bddplan.analysis.variables import width
from bddplan.bdd.protocol import Bdd, Engine, balanced
from bddplan.task import Formula, Group, Task, atom_of, literals_in, owners

# The fluents that hold.
State = frozenset[int]


class OverBudgetError(Exception):
    """The derived atoms and the goal take more nodes than they may."""


class StateSpace:
    """`budget` is the number of nodes that derived atoms and the goal may take to build."""

    def __init__(
        self, task: Task, variables: Sequence[Group], engine: Engine, budget: int | None = None
    ) -> None:
        self._last_node = None if budget is None else engine.work() + budget
        self.task, self.variables, self.engine = task, variables, engine
        self.true, self.false = engine.true, engine.false
        self.owner = owners(variables)
        self.values = [variable.values() for variable in variables]
        self._first_bit = [0, *accumulate(map(width, variables))]
        self.bits = self._first_bit[-1]
        engine.variable(2 * self.bits + 1)
        # For each variable, each value's BDD over z and over z'.
        self.now = [self._codes(v, 0) for v in range(len(variables))]
        self.after = [self._codes(v, 1) for v in range(len(variables))]
        self.frame = cache(self._frame)
        self.valid = cache(self._valid)
        self._ones = cache(self._ones_uncached)
        self._literals: dict[int, Bdd] = {f: self.now[v][f] for f, v in self.owner.items()}
        for stratum in task.strata:
            self._derive(stratum)

    def levels(self, variables: int) -> list[int]:
        """The BDD variables z of a bit set of state variables. Each z' is one further."""
        first = self._first_bit
        return [2 * bit for v in members(variables) for bit in range(first[v], first[v + 1])]

    def union(self, sets: Iterable[Bdd]) -> Bdd:
        return balanced(operator.or_, sets, self.false)

    def intersection(self, sets: Iterable[Bdd]) -> Bdd:
        return balanced(operator.and_, sets, self.true)

    def satisfying(self, formula: Formula) -> Bdd:
        """The states in which a formula holds."""
        if isinstance(formula, int):
            return self._literals[formula] if formula >= 0 else ~self._literals[~formula]
        parts = map(self.satisfying, formula.parts)
        return self.intersection(parts) if formula.conjunctive else self.union(parts)

    def initial_states(self) -> Bdd:
        task = self.task
        known = []
        for v, variable in enumerate(self.variables):
            holding = [fluent for fluent in variable.fluents if fluent in task.initial]
            free = [None, *task.unknown.intersection(variable.fluents)]
            known.append(self.union(self.now[v][value] for value in holding or free))
        return self.intersection(known) & self.satisfying(task.constraint)

    def goal_states(self) -> Bdd:
        return self._within_budget(self.task.goal) & self.valid((1 << len(self.variables)) - 1)

    def only(self, state: Collection[int]) -> Bdd:
        """The set of one state."""
        chosen = {self.owner[fluent]: fluent for fluent in state}
        result = self.true
        for v in reversed(range(len(self.variables))):
            result &= self.now[v][chosen.get(v)]
        return result

    def holds(self, states: Bdd, state: State) -> bool:
        """Whether a set holds one state."""
        return self.engine.holds(states, chain.from_iterable(map(self._ones, state)))

    def _ones_uncached(self, fluent: int) -> list[int]:
        """The BDD variables that are true in a fluent's code. No fluent at all has the code 0."""
        v = self.owner[fluent]
        code = self.values[v].index(fluent)
        return [z for power, z in enumerate(reversed(self.levels(1 << v))) if code >> power & 1]

    def pick(self, states: Bdd) -> State:
        """The state with the least code, so that the choice depends on the set alone."""
        digits = ["0"] * self.bits
        while states != self.true:
            level, states, high = self.engine.branches(states)
            if states == self.false:
                digits[level // 2], states = "1", high
        code, first = "".join(digits), self._first_bit
        chosen = [
            values[int(code[first[v] : first[v + 1]], 2)] for v, values in enumerate(self.values)
        ]
        return frozenset([fluent for fluent in chosen if fluent is not None])

    def count(self, states: Bdd) -> int:
        return self.engine.count(states, self.bits)

    def _codes(self, v: int, primed: int) -> dict[int | None, Bdd]:
        """The topmost bit is the most significant."""
        codes = [self.true]
        for level in reversed(self.levels(1 << v)):
            bit = self.engine.variable(level + primed)
            codes = [~bit & code for code in codes] + [bit & code for code in codes]
        return dict(zip(self.values[v], codes, strict=False))

    def _frame(self, variables: int) -> Bdd:
        """z' = z for a bit set of state variables."""
        result = self.true
        for level in reversed(self.levels(variables)):
            now, after = self.engine.variable(level), self.engine.variable(level + 1)
            result = now & after & result | ~now & ~after & result
        return result

    def _valid(self, variables: int) -> Bdd:
        """These variables' bits spell values that exist."""
        if variables.bit_count() == 1:
            return self.union(self.now[variables.bit_length() - 1].values())
        return self.intersection(self.valid(1 << v) for v in members(variables))

    def _within_budget(self, formula: Formula) -> Bdd:
        """An operation cannot be stopped, so each takes in only one more part."""
        if self._last_node is None or isinstance(formula, int):
            return self.satisfying(formula)
        result = self.true if formula.conjunctive else self.false
        for part in map(self._within_budget, formula.parts):
            result = result & part if formula.conjunctive else result | part
            if self.engine.work() > self._last_node:
                raise OverBudgetError
        return result

    def _derive(self, stratum: Mapping[int, Formula]) -> None:
        """Derived atoms need no variables: each is a set of states, grown to its fixed point."""
        readers: dict[int, list[int]] = {}
        for head, body in stratum.items():
            self._literals[head] = self.false
            for atom in map(atom_of, literals_in(body)):
                readers.setdefault(atom, []).append(head)
        due = list(stratum)
        while due:
            woken: dict[int, None] = {}
            for head in due:
                woken.pop(head, None)
                states = self._within_budget(stratum[head])
                if states != self._literals[head]:
                    self._literals[head] = states
                    woken.update(dict.fromkeys(readers.get(head, ())))
            self.engine.tidy_up()
            due = list(woken)
