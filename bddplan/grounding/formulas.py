"""Turns a lifted condition into a ground formula for each binding of its variables.

A condition is compiled once into closures, since one schema may have a million instances.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from operator import itemgetter

from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Quantified,
    Variable,
    conjuncts,
    join,
    negate,
)
from bddplan.task import FALSE, TRUE, Formula, combine

Comparer = Callable[[Comparison, Binding], Formula]
Compiled = Callable[[Binding], Formula]
# Yields once for each instance, having written it into the binding.
Instances = Callable[[Binding], Iterator[None]]


class FormulaCompiler:
    """`values` holds each atom that can be true: its number, or TRUE if it is static.

    A binding must map every object and predicate to itself, as `blank_binding` does.
    """

    def __init__(self, values: dict[Atom, Formula], comparer: Comparer | None = None) -> None:
        self.values, self._comparer = values, comparer
        self.blank_binding: Binding = {}
        self._by_predicate: dict[str, list[Atom]] = {}
        self._indexes: dict[tuple[str, tuple[int, ...]], dict[object, list[Atom]]] = {}
        for atom in values:
            self._by_predicate.setdefault(atom[0], []).append(atom)

    def atom(self, literal: Literal) -> Callable[[Binding], Atom]:
        for name in (literal.predicate, *literal.terms):
            if isinstance(name, str):
                self.blank_binding[name] = name
        if literal.terms:
            return itemgetter(literal.predicate, *literal.terms)
        return lambda _: (literal.predicate,)

    def condition(self, condition: Condition) -> Compiled:
        if isinstance(condition, Literal):
            return self._literal(condition)
        if isinstance(condition, Quantified):
            return self._quantified(condition)
        if isinstance(condition, Comparison):
            assert self._comparer
            return partial(self._comparer, condition)
        parts, conjunctive = [self.condition(p) for p in condition.parts], condition.conjunctive
        if all(isinstance(part, Literal) for part in condition.parts):
            return lambda binding: combine(conjunctive, [part(binding) for part in parts])
        return lambda binding: combine(conjunctive, (part(binding) for part in parts))

    def _literal(self, literal: Literal) -> Compiled:
        atom, value = self.atom(literal), self.values.get
        if literal.predicate == EQUALS:
            equal, unequal = (TRUE, FALSE) if literal.positive else (FALSE, TRUE)
            left, right = literal.terms
            return lambda binding: equal if binding[left] == binding[right] else unequal
        if literal.positive:
            return lambda binding: value(atom(binding), FALSE)

        def negated(binding: Binding) -> Formula:
            found = value(atom(binding), FALSE)
            return ~found if isinstance(found, int) else TRUE if found is FALSE else FALSE

        return negated

    def _quantified(self, condition: Quantified) -> Compiled:
        universal, variables, body = condition
        if isinstance(body, Junction) and body.conjunctive == universal:
            # Each part may have its own guard.
            parts = tuple(Quantified(universal, variables, part) for part in body.parts)
            return self.condition(Junction(universal, parts))
        if isinstance(body, Quantified) and body.universal == universal:
            return self.condition(Quantified(universal, variables + body.variables, body.body))
        instances = self.instances(variables, negate(body) if universal else body)
        part = self.condition(body)
        return lambda binding: combine(universal, (part(binding) for _ in instances(binding)))

    def instances(self, variables: Sequence[Variable], condition: Condition) -> Instances:
        """The values of `variables` for which the condition might hold.

        An atom that the condition requires serves as a guard: only its possible instances are
        tried, instead of every combination of objects. So does a disjunction of guarded parts.
        """
        _, guard = self._best_guard(variables, condition)
        if isinstance(guard, Junction):
            return self._either(variables, guard, condition)
        if guard is None:

            def every(binding: Binding) -> Iterator[None]:
                for names in product(*[variable.type.objects for variable in variables]):
                    binding.update(zip(variables, names, strict=True))
                    yield

            return every
        index, key = self._index(guard, variables)
        binds = {t: i for i, t in enumerate(guard.terms, 1) if t in variables}
        checks = [(v, binds[v], v.type.objects) for v in variables if v in binds]
        atom_of_guard = self.atom(guard)
        rest = self.instances([v for v in variables if v not in binds], condition)

        def guarded(binding: Binding) -> Iterator[None]:
            for atom in index.get(key(guard.atom(binding)), ()):
                for variable, position, objects in checks:
                    if atom[position] not in objects:
                        break
                    binding[variable] = atom[position]
                else:
                    if atom_of_guard(binding) == atom:
                        yield from rest(binding)

        return guarded

    def _either(
        self, variables: Sequence[Variable], guard: Junction, condition: Condition
    ) -> Instances:
        others = [part for part in conjuncts(condition) if isinstance(part, Literal)]
        branches = [self.instances(variables, join(True, [part, *others])) for part in guard.parts]

        def either(binding: Binding) -> Iterator[None]:
            found = {
                tuple([binding[variable] for variable in variables]): None
                for branch in branches
                for _ in branch(binding)
            }
            for names in found:
                binding.update(zip(variables, names, strict=True))
                yield

        return either

    def _best_guard(
        self, variables: Sequence[Variable], condition: Condition
    ) -> tuple[float, Literal | Junction | None]:
        """The conjunct that leaves the fewest instances to try, and about how many that is."""
        guards: list[tuple[float, Literal | Junction | None]] = [(math.inf, None)]
        for part in conjuncts(condition):
            if isinstance(part, Junction) and part.parts and not part.conjunctive:
                guards.append((sum(self._best_guard(variables, x)[0] for x in part.parts), part))
            elif isinstance(part, Literal) and _may_guard(part, variables):
                guards.append((self._fan_out(part, variables), part))
        return min(guards, key=itemgetter(0))

    def _fan_out(self, guard: Literal, variables: Sequence[Variable]) -> float:
        index, _ = self._index(guard, variables)
        return len(self._by_predicate.get(guard.predicate, ())) / max(len(index), 1)

    def _index(
        self, guard: Literal, variables: Sequence[Variable]
    ) -> tuple[dict[object, list[Atom]], Callable[[Atom], object]]:
        """The guard's possible atoms, by the arguments that are known before it is matched."""
        known = tuple(i for i, term in enumerate(guard.terms, 1) if term not in variables)
        key = itemgetter(0, *known)
        if (guard.predicate, known) not in self._indexes:
            index = self._indexes[guard.predicate, known] = {}
            for atom in self._by_predicate.get(guard.predicate, ()):
                index.setdefault(key(atom), []).append(atom)
        return self._indexes[guard.predicate, known], key


def _may_guard(literal: Literal, variables: Sequence[Variable]) -> bool:
    binds = any(term in variables for term in literal.terms)
    return binds and literal.positive and literal.predicate != EQUALS
