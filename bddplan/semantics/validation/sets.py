"""The problem as written, on sets of states: each atom is a BDD. It shares only the engine."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from bddplan.bdd.protocol import Bdd, Engine
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Binding,
    Choice,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
)
from bddplan.semantics.world import bindings

# An option for each `oneof`, and for the objects of the `forall` around it.
Options = dict[tuple[Choice, Atom], int]
Values = Mapping[Atom, Bdd]


class Sets:
    """An atom without a value is as it is in `:init`."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.engine = problem, engine

    def value(self, atom: Atom, values: Values) -> Bdd:
        if atom in values:
            return values[atom]
        holds = atom[1] == atom[2] if atom[0] == EQUALS else atom in self.problem.start.true
        return self.engine.true if holds else self.engine.false

    def holds(self, condition: Condition, binding: Binding, values: Values) -> Bdd:
        if isinstance(condition, Literal):
            value = self.value(condition.atom(binding), values)
            return value if condition.positive else ~value
        if isinstance(condition, Junction):
            return self.joined(
                condition.conjunctive, (self.holds(x, binding, values) for x in condition.parts)
            )
        assert isinstance(condition, Quantified)
        every = bindings(condition.variables, binding)
        return self.joined(
            condition.universal, (self.holds(condition.body, b, values) for b in every)
        )

    def joined(self, conjunctive: bool, parts: Iterable[Bdd]) -> Bdd:
        result = self.engine.true if conjunctive else self.engine.false
        decided = ~result
        for part in parts:
            if (result := result & part if conjunctive else result | part) == decided:
                break
        return result

    def with_derived(self, values: Values) -> Values:
        result = dict(values)
        for stratum in self.problem.strata:
            grown = True
            while grown:
                grown = False
                for rule in stratum:
                    for binding in bindings(rule.variables, {}):
                        old = self.value(head := rule.head.atom(binding), result)
                        result[head] = old | self.holds(rule.body, binding, result)
                        grown |= result[head] != old
        return result

    def instance(self, step: Atom) -> tuple[Schema, Binding] | None:
        for schema in self.problem.schemas:
            if schema.name == step[0] and len(schema.parameters) == len(step) - 1:
                binding: Binding = dict(zip(schema.parameters, step[1:], strict=True))
                fits = all(binding[p] in p.type.objects for p in schema.parameters)
                if fits and self.problem.cost(schema, binding) is not None:
                    return schema, binding
        return None

    def changes(
        self, schema: Schema, binding: Binding, values: Values
    ) -> Iterator[tuple[Options, Bdd, Atom, bool]]:
        """Each literal of the effects: under which options and where it is made true."""
        for effect in schema.effects:
            for full in bindings(effect.variables, binding):
                where = self.holds(effect.condition, full, values)
                options = {(c, tuple(full[v] for v in c.variables)): n for c, n in effect.choices}
                if where != self.engine.false:
                    yield from ((options, where, x.atom(full), x.positive) for x in effect.literals)

    def after(self, changes: Sequence[tuple[Bdd, Atom, bool]], values: Values) -> dict[Atom, Bdd]:
        """The new values of the atoms that may change. An add wins over a delete."""
        new: dict[Atom, Bdd] = {}
        for where, atom, adds in sorted(changes, key=lambda change: change[2]):
            old = new[atom] if atom in new else self.value(atom, values)
            new[atom] = old | where if adds else old & ~where
        return new

    def one_of(self, states: Bdd) -> set[int]:
        """The true variables of one assignment in a set that is not empty."""
        true = set()
        while states != self.engine.true:
            level, states, high = self.engine.branches(states)
            if states == self.engine.false:
                true.add(level)
                states = high
        return true
