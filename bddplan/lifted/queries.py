"""Compiles conditions into the patterns, tests and queries that `kernels/joins.py` runs."""

from collections.abc import Collection, Mapping, Sequence
from math import prod
from typing import NamedTuple

from bddplan.lifted.kernels import joins
from bddplan.lifted.ordering import Level, in_order
from bddplan.lifted.tables import Domains, box_of
from bddplan.lifted.task import LiftedTask
from bddplan.native.arrays import ints, longs, zeros
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Condition,
    Junction,
    Literal,
    Quantified,
    Variable,
    conjuncts,
    free_variables,
    negate,
)

# The slot of each variable that is bound.
Scope = Mapping[Variable, int]


class Query(NamedTuple):
    """`patterns` has the one that matches each of its positive literals."""

    number: int
    scope: Scope
    patterns: Mapping[Literal, int]


class Compiler:
    """Numbers the objects, the predicates and the sets of objects, and collects the code."""

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self.objects = task.start.objects
        self.predicates = dict(task.start.predicates)
        # For each predicate, the place of each index by its positions.
        self.indexes: dict[int, dict[int, int]] = {}
        self.member = bytearray()
        # The atoms by which a variable is taken through its domain.
        self.listings: list[Atom] = []
        self._sets: dict[frozenset[str], int] = {}
        self._listed: dict[frozenset[str], str] = {}
        self._slots: list[frozenset[str]] = []
        self._patterns, self._branches = ints(), ints()
        self._first_level, self._outputs, self._choices = ints([0]), longs(), ints()
        # The pattern, the test, the first slot, the end of the slots and the levels that it reads.
        self._levels: list[tuple[int, int, int, int, int]] = []

    def predicate(self, name: str) -> int:
        return self.predicates.setdefault(name, len(self.predicates))

    def row(self, atom: Atom) -> list[int]:
        return [self.predicate(atom[0]), *map(self.objects.__getitem__, atom[1:])]

    def set_of(self, objects: frozenset[str]) -> int:
        """Where `member` marks them."""
        if objects not in self._sets:
            self._sets[objects] = len(self.member)
            marks = bytearray(len(self.objects))
            for name in objects:
                marks[self.objects[name]] = 1
            self.member += marks
        return self._sets[objects]

    def slots(self, variables: Sequence[Variable], domains: Domains) -> dict[Variable, int]:
        first = len(self.objects) + len(self._slots)
        self._slots += [domains[variable] for variable in variables]
        return {variable: first + n for n, variable in enumerate(variables)}

    def pattern(
        self,
        literal: Literal,
        scope: Scope,
        binds: Collection[Variable] = (),
        is_scanned: bool = False,
    ) -> int:
        """One that is scanned gets an index on the positions that it does not bind."""
        terms, positions, unbound = [], 0, set(binds)
        for position, term in enumerate(literal.terms):
            slot = self.objects[term] if isinstance(term, str) else scope[term]
            terms.append(~slot if term in unbound else slot)
            positions |= (term not in binds) << position
            unbound -= {term}
        predicate, index = self.predicate(literal.predicate), 0
        if is_scanned:
            indexes = self.indexes.setdefault(predicate, {})
            index = indexes.setdefault(positions, len(indexes))
        self._patterns.extend([predicate, index, len(terms), *terms])
        return len(self._patterns) - joins.TERMS - len(terms)

    def test(self, condition: Condition, scope: Scope, yes: int, no: int) -> int:
        """The branch that leads to `yes` if the condition holds, and else to `no`."""
        if isinstance(condition, Literal):
            kind = joins.SAME if condition.predicate == EQUALS else joins.HOLDS
            ways = (no, yes) if condition.positive else (yes, no)
            return self._branch(kind, self.pattern(condition, scope), *ways)
        if isinstance(condition, Junction):
            entry = yes if condition.conjunctive else no
            for part in reversed(condition.parts):
                ways = (entry, no) if condition.conjunctive else (yes, entry)
                entry = self.test(part, scope, *ways)
            return entry
        assert isinstance(condition, Quantified)
        if condition.universal:
            return self.test(negate(condition), scope, no, yes)
        levels, domains = self._planned({}, [condition], scope, (), is_relaxed=False)
        inner = {**scope, **self.slots([v for x in levels for v in x.variables], domains)}
        patterns = [self._scan(level, inner, domains) for level in levels[1:]]
        retries = [no, *[self._branch(joins.NEXT_MATCH, x, no, no) for x in patterns]]
        for depth in reversed(range(len(levels))):
            yes = self.test(Junction(True, tuple(levels[depth].tests)), inner, yes, retries[depth])
            if depth:
                self._branches[retries[depth] + 2] = retries[depth - 1]
                self._branches[retries[depth] + 3] = yes
                yes = self._branch(joins.FIRST_MATCH, patterns[depth - 1], retries[depth - 1], yes)
        return yes

    def query(
        self,
        unbound: Domains,
        parts: Sequence[Condition],
        scope: Scope,
        outputs: Collection[Variable],
        choice: int,
        is_relaxed: bool = False,
    ) -> Query:
        """If it `is_relaxed`, tables that can change are expected to fill up."""
        levels, domains = self._planned(unbound, parts, scope, outputs, is_relaxed)
        depths = {v: depth for depth, level in enumerate(levels) for v in level.variables}
        slot = len(self.objects) + len(self._slots)
        inner, patterns = {**scope, **self.slots(list(depths), domains)}, {}
        for depth, level in enumerate(levels):
            pattern, test = self._scan(level, inner, domains) if depth else 0, joins.PASSES
            for part in reversed(level.tests):
                test = self.test(part, inner, test, joins.FAILS)
                if isinstance(part, Literal):
                    patterns[part] = self._branches[test + 1]
            if level.literal:
                patterns[level.literal] = pattern
            read = free_variables(Junction(True, (*level.tests, *filter(None, [level.literal]))))
            end = slot + len(level.variables)
            self._levels.append((pattern, test, slot, end, _bits(read, depths)))
            slot = end
        self._first_level.append(len(self._levels))
        self._outputs.append(_bits(outputs, depths))
        self._choices.append(choice)
        return Query(len(self._choices) - 1, inner, patterns)

    def joins(self) -> joins.Joins:
        objects, levels = len(self.objects), self._levels
        pattern, test, first_slot, end_slot = (ints(x[n] for x in levels) for n in range(4))
        return joins.Joins(
            patterns=self._patterns,
            branches=self._branches,
            values=ints(range(objects + len(self._slots))),
            domain=ints([0] * objects + list(map(self.set_of, self._slots))),
            cursor=zeros("i", len(self._patterns)),
            matched=zeros("i", len(self._patterns)),
            first_level=self._first_level,
            outputs=self._outputs,
            choice=self._choices,
            level=zeros("i", len(self._choices)),
            pattern=pattern,
            test=test,
            first_slot=first_slot,
            end_slot=end_slot,
            reads=longs(level[4] for level in levels),
            blamed=zeros("q", len(levels)),
            rank=zeros("i", objects),
            previous=zeros("i", objects),
        )

    def _planned(
        self,
        unbound: Domains,
        parts: Sequence[Condition],
        scope: Scope,
        outputs: Collection[Variable],
        is_relaxed: bool,
    ) -> tuple[list[Level], Domains]:
        """The variables of an `exists` are joined like the others."""
        tables, unbound, plain, due = self._task.tables, dict(unbound), [], list(parts)
        for part in due:
            if isinstance(part, Quantified) and not part.universal:
                unbound |= {v: tables.objects_of(v.type) for v in part.variables}
                due += conjuncts(part.body)
            elif isinstance(part, Junction) and part.conjunctive:
                due += part.parts
            else:
                plain.append(part)
        domains = {v: self._slots[slot - len(self.objects)] for v, slot in scope.items()} | unbound

        def size_of(literal: Literal) -> float:
            box = box_of(literal, domains)
            if is_relaxed and not tables.is_static(literal.predicate):
                return prod(map(len, box.objects)) / 2
            return max(tables.count(box), 0.5)

        return in_order(plain, domains, unbound, outputs, size_of), domains

    def _scan(self, level: Level, scope: Scope, domains: Domains) -> int:
        literal = level.literal or Literal(
            self._listing(domains[level.variables[0]]), level.variables
        )
        return self.pattern(literal, scope, level.variables, is_scanned=True)

    def _listing(self, objects: frozenset[str]) -> str:
        if objects not in self._listed:
            name = self._listed[objects] = f":domain {len(self._listed)}"
            self.listings += [(name, member) for member in self.objects if member in objects]
        return self._listed[objects]

    def _branch(self, kind: int, pattern: int, if_false: int, if_true: int) -> int:
        self._branches.extend([kind, pattern, if_false, if_true])
        return len(self._branches) - 4


def _bits(variables: Collection[Variable], depths: Mapping[Variable, int]) -> int:
    return sum({1 << depths[variable] for variable in variables if variable in depths})
