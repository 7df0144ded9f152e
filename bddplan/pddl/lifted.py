"""The problem as written, with its variables. Conditions are in negation normal form."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import NamedTuple, TypeAlias

from bddplan.pddl.source import NOWHERE, Place

EQUALS = "="
TOTAL_COST = "total-cost"

# A predicate or function followed by its objects.
Atom = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Type:
    """A declared type or a union of some. `objects` is an ordered set."""

    name: str
    objects: Mapping[str, None]


@dataclass(frozen=True, eq=False)
class Variable:
    """One binding occurrence. Two variables of the same name are still different."""

    name: str
    type: Type


Term = str | Variable
Binding = dict[Term, str]


class Literal(NamedTuple):
    predicate: str
    terms: tuple[Term, ...]
    positive: bool = True
    place: Place = NOWHERE

    def atom(self, binding: Binding) -> Atom:
        return (self.predicate, *[binding.get(term, term) for term in self.terms])  # type: ignore[arg-type]


class Junction(NamedTuple):
    conjunctive: bool
    parts: tuple["Condition", ...]


class Quantified(NamedTuple):
    universal: bool
    variables: tuple[Variable, ...]
    body: "Condition"


Condition: TypeAlias = Literal | Junction | Quantified
ALWAYS = Junction(True, ())


class Effect(NamedTuple):
    """For all values of `variables` where `condition` held before, the literals hold after."""

    variables: tuple[Variable, ...]
    condition: Condition
    literals: tuple[Literal, ...]


class Arithmetic(NamedTuple):
    operator: str
    parts: tuple["Expression", ...]


# A literal here stands for the value of a static function.
Expression: TypeAlias = Fraction | Literal | Arithmetic


class Schema(NamedTuple):
    """An action. `hidden` are the `:vars` of 1998: parameters that a plan does not show."""

    name: str
    parameters: tuple[Variable, ...]
    hidden: tuple[Variable, ...]
    precondition: Condition
    effects: tuple[Effect, ...]
    cost: Expression
    place: Place = NOWHERE


class Rule(NamedTuple):
    head: Literal
    variables: tuple[Variable, ...]
    body: Condition
    place: Place = NOWHERE


class Goal(NamedTuple):
    """`text` is set where the goal replaces the problem's own."""

    condition: Condition
    text: str | None


class Start(NamedTuple):
    """The initial states: `true` holds in all, and `unknown` varies within the constraints."""

    true: Mapping[Atom, None]
    unknown: Mapping[Atom, None]
    constraints: tuple[Condition, ...]


@dataclass(frozen=True)
class Problem:
    """A domain and a problem together. `strata` are in the order of their evaluation."""

    name: str
    types: Mapping[str, Type]
    predicates: Mapping[str, tuple[Type, ...]]
    functions: Mapping[str, tuple[Type, ...]]
    schemas: tuple[Schema, ...]
    strata: tuple[tuple[Rule, ...], ...]
    start: Start
    values: Mapping[Atom, Fraction]
    goal: Condition | None
    metric: bool
    place: Place = NOWHERE

    @property
    def extended(self) -> bool:
        return False

    def cost(self, schema: Schema, binding: Binding) -> Fraction | None:
        """What a step costs, or None if it reads an undefined value or divides by zero."""
        try:
            return self._value(schema.cost, binding) if self.metric else _ONE
        except (KeyError, ZeroDivisionError):
            return None

    def _value(self, expression: Expression, binding: Binding) -> Fraction:
        if isinstance(expression, Literal):
            return self.values[expression.atom(binding)]
        if not isinstance(expression, Arithmetic):
            return expression
        first, *rest = [self._value(part, binding) for part in expression.parts]
        if expression.operator == "-":
            return first - sum(rest) if rest else -first
        if expression.operator == "/":
            return first / prod(rest)
        return prod(rest, start=first) if expression.operator == "*" else sum(rest, first)


_ONE = Fraction(1)


def join(conjunctive: bool, conditions: list[Condition]) -> Condition:
    parts: list[Condition] = []
    for condition in conditions:
        same_kind = isinstance(condition, Junction) and condition.conjunctive == conjunctive
        parts += condition.parts if same_kind else [condition]  # type: ignore[union-attr]
    return parts[0] if len(parts) == 1 else Junction(conjunctive, tuple(parts))


def negate(condition: Condition) -> Condition:
    if isinstance(condition, Literal):
        return Literal(
            condition.predicate, condition.terms, not condition.positive, condition.place
        )
    if isinstance(condition, Junction):
        return Junction(not condition.conjunctive, tuple(map(negate, condition.parts)))
    return Quantified(not condition.universal, condition.variables, negate(condition.body))


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    if isinstance(condition, Junction) and condition.conjunctive:
        return condition.parts
    return (condition,)


def literals_in(condition: Condition) -> Iterator[Literal]:
    if isinstance(condition, Literal):
        yield condition
    else:
        for part in condition.parts if isinstance(condition, Junction) else [condition.body]:
            yield from literals_in(part)


def free_variables(condition: Condition) -> tuple[Variable, ...]:
    if isinstance(condition, Quantified):
        return tuple(v for v in free_variables(condition.body) if v not in condition.variables)
    if isinstance(condition, Junction):
        return tuple(dict.fromkeys(v for part in condition.parts for v in free_variables(part)))
    return tuple(dict.fromkeys(term for term in condition.terms if isinstance(term, Variable)))


def variables_in(schema: Schema) -> set[Variable]:
    """Those that an action mentions anywhere."""

    def within(item: object) -> Iterator[Variable]:
        if isinstance(item, Variable):
            yield item
        elif isinstance(item, tuple):
            for part in item:
                yield from within(part)

    return set(within(schema._replace(parameters=(), hidden=())))


def atom_text(atom: Atom) -> str:
    return f"({' '.join(atom)})"


def condition_text(condition: Condition, binding: Binding) -> str:
    """The condition as PDDL, with the bound variables filled in."""
    if isinstance(condition, Junction):
        parts = [condition_text(part, binding) for part in condition.parts]
        return atom_text(("and" if condition.conjunctive else "or", *parts))
    if isinstance(condition, Quantified):
        variables = " ".join(f"{v.name} - {v.type.name}" for v in condition.variables)
        body = condition_text(condition.body, binding | {v: v.name for v in condition.variables})
        return f"({'forall' if condition.universal else 'exists'} ({variables}) {body})"
    text = atom_text(condition.atom(binding))
    return text if condition.positive else f"(not {text})"
