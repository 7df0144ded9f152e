"""Parts of a problem as values that are equal only if the parts mean the same.

A variable becomes its position among those in scope, and a type its objects. A symbol is a
predicate's name, or a function's name after a parenthesis.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction

from bddplan.claims import require
from bddplan.pddl.lifted import (
    DURATION,
    EQUALS,
    NOTE,
    Arithmetic,
    Atom,
    Choice,
    Comparison,
    Condition,
    Effect,
    Expression,
    Junction,
    Literal,
    Problem,
    Quantified,
    Rule,
    Variable,
)

Scope = tuple[Variable, ...]
Changes = list[tuple[str, Hashable]]
Bag = frozenset[tuple[Hashable, int]]


def bag(forms: Iterable[Hashable]) -> Bag:
    return frozenset(Counter(forms).items())


def types_of(variables: Sequence[Variable]) -> tuple[frozenset[str], ...]:
    return tuple(frozenset(variable.type.objects) for variable in variables)


class Forms:
    """Of one problem, whose symbols may go by other `names`. `used` has those met so far."""

    def __init__(self, problem: Problem, names: Mapping[str, str]) -> None:
        self.problem, self._names = problem, names
        self.used: dict[str, str] = {}
        self._meanings: dict[str, str] = {}

    def symbol(self, symbol: str) -> str:
        """The note of a durative action is its own, where every other atom is shared."""
        name = self.used[symbol] = self._names.get(symbol, symbol)
        require(self._meanings.setdefault(name, symbol) == symbol, "two symbols get one name")
        is_alike = all(name.startswith(x) == symbol.startswith(x) for x in ("(", NOTE))
        require(is_alike and name != EQUALS, "a symbol gets the name of another kind")
        return name

    def condition(self, condition: Condition, scope: Scope) -> Hashable:
        if isinstance(condition, Literal):
            terms = self._terms(condition, scope)
            if condition.predicate == EQUALS:
                return "equal", condition.positive, frozenset(terms)
            return "atom", condition.positive, self.symbol(condition.predicate), terms
        if isinstance(condition, Comparison):
            operator, sides = condition.operator, [condition.left, condition.right]
            left, right = (self.expression(side, scope) for side in sides)
            if operator in ("=", "!="):
                return operator, frozenset([left, right])
            return (
                (operator, left, right)
                if "<" in operator
                else (operator.replace(">", "<"), right, left)
            )
        if isinstance(condition, Quantified):
            body = self.condition(condition.body, scope + condition.variables)
            return (
                "forall" if condition.universal else "exists",
                types_of(condition.variables),
                body,
            )
        parts = self.parts(condition, condition.conjunctive, scope)
        return (
            next(iter(parts))
            if len(parts) == 1
            else ("and" if condition.conjunctive else "or", parts)
        )

    def parts(self, condition: Condition, conjunctive: bool, scope: Scope) -> frozenset[Hashable]:
        """The forms of what it is the `and`, or the `or`, of."""
        if isinstance(condition, Junction) and (
            condition.conjunctive == conjunctive or len(condition.parts) == 1
        ):
            return frozenset(
                x for part in condition.parts for x in self.parts(part, conjunctive, scope)
            )
        return frozenset([self.condition(condition, scope)])

    def expression(self, expression: Expression, scope: Scope) -> Hashable:
        if isinstance(expression, Arithmetic):
            parts = tuple(self.expression(part, scope) for part in expression.parts)
            return expression.operator, bag(parts) if expression.operator in "+*" else parts
        if isinstance(expression, Fraction) or expression == DURATION:
            return expression
        return "number", self.symbol(f"({expression.predicate}"), self._terms(expression, scope)

    def effects(self, effects: Sequence[Effect], scope: Scope) -> Counter[tuple[str, Hashable]]:
        """Each literal and each update alone, after the symbol that it changes."""
        changes = [(effect, self._changes(effect, scope)) for effect in effects]
        numbers, found = _numbered(changes), Counter[tuple[str, Hashable]]()
        for effect, forms in changes:
            inner = scope + effect.variables
            outcome = frozenset(
                (numbers[x, option], x.options, tuple(map(inner.index, x.variables)))
                for x, option in effect.choices
            )
            for symbol, form in forms:
                key = symbol, (form, outcome)
                # To add an atom twice is to add it once. Two increases are more than one.
                found[key] = found[key] + 1 if symbol.startswith("(") else 1
        return found

    def _changes(self, effect: Effect, scope: Scope) -> Changes:
        scope += effect.variables
        when = types_of(effect.variables), self.condition(effect.condition, scope)
        found: Changes = [
            (self.symbol(x.predicate), (when, self.condition(x, scope))) for x in effect.literals
        ]
        for operator, target, amount in effect.updates:
            change = operator, self.expression(target, scope), self.expression(amount, scope)
            found.append((self.symbol(f"({target.predicate}"), (when, change)))
        return found

    def rules(self, rules: Iterable[Rule]) -> set[tuple[str, Hashable]]:
        """Each after the symbol that it derives."""
        return {
            (
                self.symbol(x.head.predicate),
                (
                    types_of(x.variables),
                    self.condition(x.head, x.variables),
                    self.condition(x.body, x.variables),
                ),
            )
            for x in rules
        }

    def atoms(self, atoms: Iterable[Atom]) -> set[Atom]:
        """Those that matter: of the symbols that were used."""
        return {(self.used[atom[0]], *atom[1:]) for atom in atoms if atom[0] in self.used}

    def numbers(self, table: Mapping[Atom, Fraction]) -> dict[Atom, Fraction]:
        return {
            (self.used[name], *x[1:]): y
            for x, y in table.items()
            if (name := f"({x[0]}") in self.used
        }

    def _terms(self, literal: Literal, scope: Scope) -> tuple[str | int, ...]:
        """An inner quantifier may bind a variable again."""
        return tuple(
            x if isinstance(x, str) else len(scope) - scope[::-1].index(x) for x in literal.terms
        )


def _numbered(effects: Sequence[tuple[Effect, Changes]]) -> dict[tuple[Choice, int], Hashable]:
    """Any numbers for the choices and their options would do. These do not depend on the order."""
    contents: dict[Choice, list[Changes]] = {}
    for effect, changes in effects:
        for choice, option in effect.choices:
            contents.setdefault(choice, [[] for _ in range(choice.options)])[option] += changes
    marks = {choice: [hash(bag(x)) for x in options] for choice, options in contents.items()}
    return {
        (choice, option): (number, position)
        for number, choice in enumerate(sorted(marks, key=lambda choice: sorted(marks[choice])))
        for position, option in enumerate(
            sorted(range(choice.options), key=marks[choice].__getitem__)
        )
    }
