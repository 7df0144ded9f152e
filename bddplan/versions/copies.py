"""The parts of one version, with the symbols and the variables that they have in the product."""

import typing
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from bddplan.pddl.lifted import (
    Atom,
    Comparison,
    Condition,
    Effect,
    Expression,
    Literal,
    Quantified,
    Rule,
    Schema,
    Term,
    Type,
    Update,
    Variable,
)
from bddplan.versions.clauses import Version, form_of, symbol_of

Item = TypeVar("Item")


class Copy(NamedTuple):
    """`names` has all symbols that the version uses. The `shared` ones get no effects or rules."""

    version: Version
    names: Mapping[str, str]

    def form(self, condition: Condition, parameters: Sequence[Variable]) -> Hashable:
        return form_of(condition, self.names.get, {x: n for n, x in enumerate(parameters)})

    def conditions(
        self,
        conditions: Sequence[Condition],
        schema: Schema | None = None,
        arguments: Sequence[Variable] = (),
    ) -> list[Condition]:
        return [self._copied(condition, _given(schema, arguments)) for condition in conditions]

    def cost(self, schema: Schema, arguments: Sequence[Variable]) -> Expression:
        cost = schema.cost if self.version.problem.metric else Fraction(1)
        return self._copied(cost, _given(schema, arguments), is_number=True)

    def effects(
        self, schema: Schema, arguments: Sequence[Variable], shared: set[str]
    ) -> list[Effect]:
        own = [
            effect._replace(
                literals=tuple(x for x in effect.literals if x.predicate not in shared),
                updates=tuple(
                    x for x in effect.updates if symbol_of(x.target.predicate, True) not in shared
                ),
            )
            for effect in schema.effects
        ]
        return [self._copied(x, _given(schema, arguments)) for x in own if x.literals or x.updates]

    def strata(self, shared: set[str]) -> list[tuple[Rule, ...]]:
        strata = [
            tuple(self._copied(rule, {}) for rule in stratum if rule.head.predicate not in shared)
            for stratum in self.version.problem.strata
        ]
        return list(filter(None, strata))

    def declared(self, functions: bool) -> dict[str, tuple[Type, ...]]:
        table = self.version.problem.functions if functions else self.version.problem.predicates
        return {new: types for x, types in table.items() if (new := self._name(x, functions))}

    def atoms(self) -> dict[Atom, None]:
        true = self.version.problem.start.true
        return {(name, *atom[1:]): None for atom in true if (name := self._name(atom[0], False))}

    def numbers(self, table: Mapping[Atom, Fraction]) -> dict[Atom, Fraction]:
        return {(name, *x[1:]): y for x, y in table.items() if (name := self._name(x[0], True))}

    def _name(self, name: str, is_function: bool) -> str:
        """Empty for one that is not used."""
        return self.names.get(symbol_of(name, is_function), "").removeprefix("(")

    def _copied(self, item: Item, terms: Mapping[Term, Term], is_number: bool = False) -> Item:
        """Each quantifier gets variables of its own: a condition may be copied several times."""
        if isinstance(item, Literal):
            name = self._name(item.predicate, is_number) or item.predicate
            return item._replace(predicate=name, terms=tuple(terms.get(x, x) for x in item.terms))
        if isinstance(item, Quantified | Effect | Rule):
            terms = {**terms, **{x: Variable(x.name, x.type) for x in item.variables}}
        if not isinstance(item, tuple):
            return typing.cast(Item, terms[item]) if isinstance(item, Variable) else item
        is_number |= isinstance(item, Comparison | Update)
        parts = [self._copied(part, terms, is_number) for part in item]
        return typing.cast(Item, tuple(parts) if type(item) is tuple else type(item)(*parts))


def _given(schema: Schema | None, arguments: Sequence[Variable]) -> dict[Term, Term]:
    return dict(zip(schema.parameters if schema else (), arguments, strict=True))
