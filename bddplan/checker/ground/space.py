"""The states of a reduced task as BDDs. Bit n is the BDD variable 2n, and 2n + 1 after a step."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import accumulate

from bddplan.bdd.protocol import Bdd, Engine, balanced
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.ground.truth import Truth
from bddplan.claims import Value
from bddplan.proofs import Tick
from bddplan.task import Formula, Group, owners, required

# Invariants are conjoined up to this many nodes.
INVARIANT_NODES = 10_000


def first_bits(variables: Sequence[Group]) -> list[int]:
    """Each variable's first bit, and last the number of all bits."""
    return [0, *accumulate(max(1, (len(v.values()) - 1).bit_length()) for v in variables)]


class Space:
    def __init__(
        self, reduced: Reduced, variables: Sequence[Group], engine: Engine, tick: Tick
    ) -> None:
        reduced.require_variables(variables)
        self.task, self.variables, self.engine, self.tick = reduced.task, variables, engine, tick
        self._reduced, self._first, self.owner = reduced, first_bits(variables), owners(variables)
        engine.variable(2 * self._first[-1] + 1)
        self.now = [self._codes(v, 0) for v in range(len(variables))]
        self.after = [self._codes(v, 1) for v in range(len(variables))]
        fluents = {fluent: self.now[v][fluent] for fluent, v in self.owner.items()}
        self.where = Truth(self.task, fluents, engine.true, operator.eq, tick).of
        self.frame, self._none_within = cache(self._frame), cache(self._none_within_uncached)
        self.none_of, self.valid = cache(self._none_of), cache(self._valid)
        self.filled = cache(self._filled)
        self._facts = [
            reduced.on_plans.set_of([*variable.fluents, *[~fluent for fluent in variable.fluents]])
            for variable in variables
        ]

    def levels(self, variables: Iterable[int]) -> list[int]:
        return [2 * bit for v in sorted(variables) for bit in range(*self._first[v : v + 2])]

    def union(self, sets: Iterable[Bdd]) -> Bdd:
        return balanced(operator.or_, sets, self.engine.false)

    def intersection(self, sets: Iterable[Bdd]) -> Bdd:
        return balanced(operator.and_, sets, self.engine.true)

    def within(self, states: Bdd, formula: Formula) -> Bdd:
        """Among all states, a formula alone may take far more nodes."""
        self.tick()
        if isinstance(formula, int):
            satisfying: Bdd = self.where(formula)
            return states & satisfying
        if not formula.conjunctive:
            return self.union(self.within(states, part) for part in formula.parts)
        states &= self.intersection(map(self.where, required(formula)))
        for part in formula.parts:
            states = states if isinstance(part, int) else self.within(states, part)
        return states

    def start(self) -> Bdd:
        task = self.task
        known = [f if f in task.initial else ~f for f in self.owner if f not in task.unknown]
        return self.intersection(map(self.where, [*known, task.constraint]))

    def is_on_no_plan(self, states: Bdd) -> bool:
        """Whether each of the states breaks an invariant of all states on plans."""
        for invariant in self._invariants if states != self.engine.false else ():
            self.tick()
            if (states := states & invariant) == self.engine.false:
                break
        return states == self.engine.false

    @cached_property
    def _invariants(self) -> list[Bdd]:
        merged = [self.engine.true]
        for invariant in self._single_invariants():
            self.tick()
            if self.engine.size(both := merged[-1] & invariant) <= INVARIANT_NODES:
                merged[-1] = both
            else:
                merged.append(invariant)
        return merged

    def _single_invariants(self) -> Iterator[Bdd]:
        matrix, below = self._reduced.on_plans, 0
        yield self.intersection(self.union(codes.values()) for codes in self.now)
        for v in reversed(range(len(self.variables))):
            below |= self._facts[v]
            literals = [x for f in self.variables[v].fluents for x in (f, ~f) if x in matrix.row]
            yield self.intersection(
                ~self.where(x) | self.none_of(below & ~matrix.row[x]) for x in literals
            )
        for group in self._reduced.groups:
            if group.exactly_one and self.owner.keys() >= set(group.fluents):
                yield self.union(map(self.where, group.fluents))

    def _none_of(self, facts: int) -> Bdd:
        """The states without any of these facts of the mutexes."""
        states = self.engine.true
        for v in reversed(range(len(self.variables))):
            if variable_facts := facts & self._facts[v]:
                states &= self._none_within(v, variable_facts)
        return states

    def _none_within_uncached(self, v: int, facts: int) -> Bdd:
        bit, fluents = self._reduced.on_plans.bit, self.variables[v].fluents
        literals = [x for f in fluents for x in (f, ~f) if facts & bit.get(x, 0)]
        return ~self.union(map(self.where, literals))

    def _valid(self, v: int) -> Bdd:
        """The variable's bits spell a value, both now and after."""
        return self.union(self.now[v].values()) & self.union(self.after[v].values())

    def _filled(self, v: int) -> tuple[Bdd, Bdd]:
        """One of the variable's fluents holds: now, and after."""
        fluents, now, after = self.variables[v].fluents, self.now[v], self.after[v]
        return self.union(map(now.__getitem__, fluents)), self.union(
            map(after.__getitem__, fluents)
        )

    def _frame(self, variables: frozenset[int]) -> Bdd:
        """These variables keep their values."""
        kept = self.engine.true
        for level in reversed(self.levels(variables)):
            now, after = self.engine.variable(level), self.engine.variable(level + 1)
            kept &= now & after | ~now & ~after
        return kept

    def _codes(self, v: int, primed: int) -> dict[Value, Bdd]:
        codes = [self.engine.true]
        for level in reversed(self.levels([v])):
            bit = self.engine.variable(level + primed)
            codes = [*[~bit & code for code in codes], *[bit & code for code in codes]]
        return dict(zip(self.variables[v].values(), codes, strict=False))
