"""A version as its smallest parts, each in a form that layout, order and variables do not change.

A symbol is a predicate's name, or a function's name after a parenthesis: the two may be alike.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from bddplan.pddl.conditions import TOTAL_TIME
from bddplan.pddl.lifted import (
    DURATION,
    EQUALS,
    Arithmetic,
    Atom,
    Comparison,
    Constraint,
    Effect,
    Junction,
    Literal,
    Problem,
    Quantified,
    Rule,
    Schema,
    Term,
    Update,
    Variable,
    conjuncts,
)
from bddplan.pddl.source import Place

Naming = Callable[[str], Hashable]
MIRRORED = {">": "<", ">=": "<="}


def symbol_of(name: str, is_function: bool) -> str:
    return f"({name}" if is_function else name


@dataclass(frozen=True, eq=False)
class Clause:
    """An `item` of an action, an event or a timed literal, or without an `owner`, of the task."""

    owner: Schema | None
    role: str
    item: object
    place: Place

    def form(self, naming: Naming) -> Hashable:
        """Most clauses have one symbol, and need not be gone through again."""
        blank, symbols = self._outline
        return (blank, *map(naming, symbols)) if len(symbols) < 2 else self._form(naming)

    @property
    def symbols(self) -> list[str]:
        return self._outline[1]

    @cached_property
    def _outline(self) -> tuple[Hashable, list[str]]:
        symbols: list[str] = []
        return self._form(symbols.append), symbols

    def _form(self, naming: Naming) -> Hashable:
        owner = self.owner
        scope = _bound({}, owner.parameters + owner.hidden) if owner else {}
        is_number = self.role in ("cost", "duration", "metric")
        who = owner and (owner.time or owner.name, len(owner.parameters))
        return who, self.role, form_of(self.item, naming, scope, is_number)

    @cached_property
    def written(self) -> str | None:
        """The symbol that it gives its value."""
        if isinstance(self.item, Effect) and self.item.updates:
            return symbol_of(self.item.updates[0].target.predicate, True)
        if isinstance(self.item, Effect):
            return self.item.literals[0].predicate
        return self.item.head.predicate if isinstance(self.item, Rule) else None


@dataclass(frozen=True, eq=False)
class Version:
    """`name` is "old" or "new"."""

    name: str
    problem: Problem

    @cached_property
    def clauses(self) -> list[Clause]:
        problem, place = self.problem, self.problem.place
        every = [Clause(None, "rule", x, x.place) for stratum in problem.strata for x in stratum]
        for owner in (*problem.schemas, *problem.events, *problem.timeline):
            every += _of_schema(owner)
        for owner in problem.schemas:
            cost = owner.cost if problem.metric else Fraction(1)
            every.append(Clause(owner, "cost", cost, owner.place))
        every += [
            Clause(None, "goal", x, place) for x in conjuncts(problem.goal or Junction(True, ()))
        ]
        every += [Clause(None, "constraint", x, x.place) for x in problem.constraints]
        every += [Clause(None, "preference", x, x.place) for x in problem.preferences]
        weighted = [(Literal(x[0], x[1:]), weight) for x, weight in problem.weights.items()]
        weighted += [(Literal(TOTAL_TIME, ()), problem.per_time)] * bool(problem.per_time)
        return every + [Clause(None, "metric", Arithmetic("*", x), place) for x in weighted]

    @cached_property
    def facts(self) -> dict[str, frozenset[tuple[Atom, Fraction | bool | None]]]:
        """What `:init` says, for each symbol that a clause has. None stands for unknown."""
        start, said = self.problem.start, dict[str, set[tuple[Atom, Fraction | bool | None]]]()
        for atom in (*start.true, *start.unknown):
            said.setdefault(atom[0], set()).add((atom[1:], atom in start.true or None))
        for atom, value in self.problem.values.items():
            said.setdefault(symbol_of(atom[0], True), set()).add((atom[1:], value))
        used = {symbol: None for clause in self.clauses for symbol in clause.symbols}
        return {symbol: frozenset(said.get(symbol, ())) for symbol in used}

    @cached_property
    def actions(self) -> dict[tuple[str, int], Schema]:
        return {(schema.name, len(schema.parameters)): schema for schema in self.problem.schemas}


def _of_schema(owner: Schema) -> Iterator[Clause]:
    for phase, when in zip(owner.phases(), ("", " at its end"), strict=False):
        for part in conjuncts(phase.instant_condition):
            yield Clause(owner, f"condition{when}", part, phase.place)
        for effect in phase.effects:
            single = [effect._replace(literals=(x,), updates=()) for x in effect.literals]
            single += [effect._replace(literals=(), updates=(x,)) for x in effect.updates]
            for one in single:
                target = one.literals[0] if one.literals else one.updates[0].target
                yield Clause(owner, f"effect{when}", one, target.place)
        yield from (Clause(owner, f"preference{when}", x, x.place) for x in phase.preferences)
    for part in conjuncts(owner.invariant):
        yield Clause(owner, "condition over all", part, owner.place)
    yield from (Clause(owner, "duration", limit, limit.place) for limit in owner.limits)
    if owner.duration not in (None, DURATION):
        yield Clause(owner, "duration", owner.duration, owner.place)


def form_of(
    item: object, naming: Naming, scope: Mapping[Term, int], is_number: bool = False
) -> Hashable:
    """Of a condition, an expression, an effect, a rule or a constraint."""
    if isinstance(item, Quantified | Effect | Rule | Constraint):
        scope = _bound(scope, item.variables)
    is_number |= isinstance(item, Comparison | Update)

    def inner(part: object) -> Hashable:
        return form_of(part, naming, scope, is_number)

    match item:
        case Literal(predicate, terms, positive):
            objects = tuple(scope.get(term, term) for term in terms)
            if predicate in (EQUALS, DURATION.predicate):
                return predicate, frozenset(objects), positive
            return naming(symbol_of(predicate, is_number)), objects, positive
        case Variable(_, kind):
            return frozenset(kind.objects)
        case Junction(conjunctive, parts):
            return conjunctive, frozenset(map(inner, parts))
        case Comparison(operator, left, right) if operator in MIRRORED:
            return MIRRORED[operator], inner(right), inner(left)
        case Comparison(operator, left, right):
            return operator, inner(left), inner(right)
        case Arithmetic("+" | "*" as operator, parts):
            return operator, frozenset(Counter(map(inner, parts)).items())
        case Effect(variables, condition, literals, updates, choices):
            options = tuple((choice.options, option) for choice, option in choices)
            return inner((variables, condition, literals, updates)), options
        case tuple():
            return tuple(map(inner, item))
    assert isinstance(item, Hashable)
    return item


def _bound(scope: Mapping[Term, int], variables: tuple[Variable, ...]) -> Mapping[Term, int]:
    return {**scope, **{variable: number for number, variable in enumerate(variables, len(scope))}}
