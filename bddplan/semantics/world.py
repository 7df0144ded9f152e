"""One state of the lifted problem, and which conditions hold in it."""

from collections import ChainMap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from operator import eq, ge, gt, le, lt, ne

from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Quantified,
    Rule,
    Variable,
    conjuncts,
    free_variables,
    negate,
    parts_in,
    value_of,
)
from bddplan.semantics.rules import Rules

COMPARE = {"<": lt, "<=": le, "=": eq, "!=": ne, ">=": ge, ">": gt}
REMEMBERED_CONDITIONS = 10_000
_FREE: dict[int, tuple[Condition, set[Variable]]] = {}


class Facts:
    """A set of atoms that finds those with a given predicate, or with an object at a position."""

    def __init__(self, atoms: Iterable[Atom]) -> None:
        self.atoms = set(atoms)
        self._index: dict[tuple[str, int, str], dict[Atom, None]] | None = None

    def add(self, atom: Atom) -> None:
        self.atoms.add(atom)
        if self._index is not None:
            for position, name in enumerate(atom):
                self._index.setdefault((atom[0], position, name), {})[atom] = None

    def discard(self, atom: Atom) -> None:
        if atom in self.atoms and self._index is not None:
            for position, name in enumerate(atom):
                del self._index[atom[0], position, name][atom]
        self.atoms.discard(atom)

    def having(self, predicate: str, position: int, name: str) -> Collection[Atom]:
        if self._index is None:
            self._index = {}
            for atom in list(self.atoms):
                self.add(atom)
        return self._index.get((predicate, position, name), ())


class World:
    """The atoms that never change, those of one state, and on demand what they derive."""

    def __init__(
        self,
        static: Facts,
        state: Iterable[Atom],
        rules: Rules,
        first_values: Mapping[Atom, Fraction],
        values: Mapping[Atom, Fraction],
    ) -> None:
        self.values = ChainMap(values, first_values) if values else first_values  # type: ignore[arg-type]
        self._static, self.facts = static, Facts(state)
        self._rules, self._underived = rules, rules.derived

    def has(self, atom: Atom) -> bool:
        if atom[0] in self._underived:
            self._derive_for(atom[0])
        return atom in self.facts.atoms or atom in self._static.atoms

    def holds(self, condition: Condition, binding: Binding) -> bool:
        """Whether a condition holds whose free variables are all bound."""
        if isinstance(condition, Literal):
            atom = condition.atom(binding)
            if condition.predicate == EQUALS:
                return (atom[1] == atom[2]) == condition.positive
            return self.has(atom) == condition.positive
        if isinstance(condition, Junction):
            for part in condition.parts:
                if self.holds(part, binding) != condition.conjunctive:
                    return not condition.conjunctive
            return condition.conjunctive
        if isinstance(condition, Comparison):
            left, right = (
                value_of(x, binding, self.values) for x in (condition.left, condition.right)
            )
            return (
                left is not None and right is not None and COMPARE[condition.operator](left, right)
            )
        if condition.universal and any(parts_in(condition.body, Comparison)):
            every = _completions(
                condition.variables,
                {k: v for k, v in binding.items() if k not in condition.variables},
            )
            return all(self.holds(condition.body, full) for full in every)
        body = negate(condition.body) if condition.universal else condition.body
        witness = next(self.solutions(condition.variables, body, binding), None)
        return (witness is None) == condition.universal

    def solutions(
        self, variables: Sequence[Variable], condition: Condition, binding: Binding
    ) -> Iterator[Binding]:
        """Every way to bind `variables` so that the condition holds. Some may come twice."""
        if not variables:
            yield from [binding] * self.holds(condition, binding)
            return
        for partial in self._satisfy(conjuncts(condition), binding):
            yield from _completions(variables, partial)

    def _satisfy(self, parts: Sequence[Condition], binding: Binding) -> Iterator[Binding]:
        waiting = []
        for part in parts:
            if not binding.keys() >= _free_in(part):
                waiting.append(part)
            elif not self.holds(part, binding):
                return
        if not waiting:
            yield binding
            return
        atoms = [
            (self._candidates(part, binding), part)
            for part in waiting
            if isinstance(part, Literal) and part.positive and part.predicate != EQUALS
        ]
        if atoms:
            candidates, literal = min(atoms, key=lambda pair: len(pair[0]))
            for atom in candidates:
                if (matched := _match(literal, atom, binding)) is not None:
                    yield from self._satisfy(waiting, matched)
            return
        first, *rest = waiting
        if isinstance(first, Junction):
            for part in first.parts:
                yield from self._satisfy([*conjuncts(part), *rest], binding)
        elif isinstance(first, Quantified) and not first.universal:
            if all(variable.type.objects for variable in first.variables):
                yield from self._satisfy([*conjuncts(first.body), *rest], binding)
        else:
            unbound = next(v for v in free_variables(first) if v not in binding)
            for completed in _completions([unbound], binding):
                yield from self._satisfy(waiting, completed)

    def _candidates(self, literal: Literal, binding: Binding) -> list[Atom]:
        if literal.predicate in self._underived:
            self._derive_for(literal.predicate)
        known = [
            [
                facts.having(literal.predicate, position, name)
                for facts in (self._static, self.facts)
            ]
            for position, name in enumerate(literal.atom(binding))
            if isinstance(name, str)
        ]
        static, changing = min(known, key=lambda lists: len(lists[0]) + len(lists[1]))
        return [*static, *changing]

    def _derive_for(self, predicate: str) -> None:
        needed = self._rules.needed_for(predicate) & self._underived
        self._underived -= needed
        for stratum in self._rules.strata:
            self._derive([rule for rule in stratum if rule.head.predicate in needed])

    def _derive(self, rules: Sequence[Rule]) -> None:
        """The least fixed point. A new atom wakes only the rule bodies that could use it."""
        heads = {rule.head.predicate for rule in rules}
        pending: list[tuple[Rule, Condition, Binding]] = [(rule, rule.body, {}) for rule in rules]
        while pending:
            rule, body, binding = pending.pop()
            for solution in list(self.solutions(rule.variables, body, binding)):
                atom = rule.head.atom(solution)
                if atom in self.facts.atoms:
                    continue
                self.facts.add(atom)
                for reader, literal, branch, bindable in self._rules.uses.get(atom[0], ()):
                    matched = _match(literal, atom, {}) if reader.head.predicate in heads else None
                    if matched is not None:
                        if not bindable:
                            matched = {v: matched[v] for v in reader.variables if v in matched}
                        pending.append((reader, branch, matched))


def bindings(variables: Sequence[Variable], outer: Binding) -> Iterator[Binding]:
    for names in product(*[variable.type.objects for variable in variables]):
        yield outer | dict(zip(variables, names, strict=True))


def _free_in(condition: Condition) -> set[Variable]:
    """Remembered by identity: to hash a condition takes as long as to look through it."""
    if (known := _FREE.get(id(condition))) is None:
        if len(_FREE) > REMEMBERED_CONDITIONS:
            _FREE.clear()
        known = _FREE[id(condition)] = condition, set(free_variables(condition))
    return known[1]


def _match(literal: Literal, atom: Atom, binding: Binding) -> Binding | None:
    matched = dict(binding)
    for term, name in zip(literal.terms, atom[1:], strict=True):
        if isinstance(term, str):
            if term != name:
                return None
        elif name not in term.type.objects or matched.setdefault(term, name) != name:
            return None
    return matched


def _completions(variables: Sequence[Variable], binding: Binding) -> Iterator[Binding]:
    unbound = [variable for variable in variables if variable not in binding]
    for names in product(*[variable.type.objects for variable in unbound]):
        yield binding | dict(zip(unbound, names, strict=True))
