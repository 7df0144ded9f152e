"""The problem as written, with its variables. Conditions are in negation normal form."""

import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import NamedTuple, TypeAlias, TypeVar

from bddplan.pddl.source import NOWHERE, Place
from bddplan.results import cost_text, exact_cost

EQUALS = "="
TOTAL_COST = "total-cost"
NUMBERS = "numeric fluents"
# The predicates by which a durative action remembers something for its end begin with this.
NOTE = ":note"
Kind = TypeVar("Kind")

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


# Where actions may overlap, each that runs has its own value of this function.
DURATION = Literal("?duration", ())


class Junction(NamedTuple):
    conjunctive: bool
    parts: tuple["Condition", ...]


class Quantified(NamedTuple):
    universal: bool
    variables: tuple[Variable, ...]
    body: "Condition"


class Arithmetic(NamedTuple):
    operator: str
    parts: tuple["Expression", ...]


# A literal here stands for the value of a function.
Expression: TypeAlias = Fraction | Literal | Arithmetic


class Comparison(NamedTuple):
    """With a side that is undefined, neither it nor its opposite holds."""

    operator: str
    left: Expression
    right: Expression
    place: Place = NOWHERE


Condition: TypeAlias = Literal | Junction | Quantified | Comparison
ALWAYS = Junction(True, ())
OPPOSITES = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">": "<=", ">=": "<"}


class Update(NamedTuple):
    """`operator` is assign, increase, decrease, scale-up or scale-down."""

    operator: str
    target: Literal
    amount: Expression


@dataclass(frozen=True, eq=False)
class Choice:
    """A `oneof`. The world chooses anew for each value of the `forall` variables around it."""

    options: int
    variables: tuple[Variable, ...]
    place: Place


class Effect(NamedTuple):
    """For all values of `variables` where `condition` held before, the literals hold after.

    It belongs to those outcomes in which each of `choices` has the given option.
    """

    variables: tuple[Variable, ...]
    condition: Condition
    literals: tuple[Literal, ...]
    updates: tuple[Update, ...] = ()
    choices: tuple[tuple[Choice, int], ...] = ()


class Constraint(NamedTuple):
    """On the states that a plan passes, for all values of `variables`. `kind` is PDDL's word.

    A preference is one with a `name`, which is empty if the file gives none. Only it can be of
    the kind "and", which has `parts`.
    """

    kind: str
    variables: tuple[Variable, ...]
    conditions: tuple[Condition, ...]
    place: Place = NOWHERE
    times: tuple[Fraction, ...] = ()
    name: str | None = None
    parts: tuple["Constraint", ...] = ()

    def text(self, binding: Binding) -> str:
        full = {v: v.name for v in self.variables} | binding
        parts = [condition_text(each, full) for each in self.conditions]
        times = [expression_text(time, {}) for time in self.times]
        return atom_text((self.kind, *times, *parts, *[part.text(full) for part in self.parts]))


class Schema(NamedTuple):
    """An action. `hidden` are the `:vars` of 1998: parameters that a plan does not show.

    A durative action is its start, and has its `end` and its `duration`.
    """

    name: str
    parameters: tuple[Variable, ...]
    hidden: tuple[Variable, ...]
    precondition: Condition
    effects: tuple[Effect, ...]
    cost: Expression
    place: Place = NOWHERE
    end: "Schema | None" = None
    duration: Expression | None = None
    # Of an end: so many of its precondition's first conjuncts are those of `over all`.
    over_all: int = 0
    # Set only where ends and events stand among the actions.
    kind: typing.Literal["action", "end", "event"] = "action"
    # Each counts once for every step that breaks it.
    preferences: tuple[Constraint, ...] = ()
    # Where actions may overlap: the comparisons of `DURATION` that its start must satisfy, and the
    # notes that it loses as soon as their conditions fail while it runs.
    limits: tuple[Comparison, ...] = ()
    watches: tuple[Effect, ...] = ()
    # A timed literal or number is an effect that happens at this time, whatever the plan.
    time: Fraction | None = None

    @property
    def invariant(self) -> Condition:
        """What must hold over all of it."""
        parts = conjuncts(self.end.precondition)[: self.end.over_all] if self.end else ()
        return Junction(True, parts)

    @property
    def instant_condition(self) -> Condition:
        """What must hold as it happens. Of an end, that is not what holds over all."""
        return Junction(True, conjuncts(self.precondition)[self.over_all :])

    def phases(self) -> tuple["Schema", ...]:
        return (self, self.end) if self.end else (self,)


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


class Aim(NamedTuple):
    """The metric's value is `start` for the empty plan, and moves by a plan's cost.

    `measure` is the metric as written.
    """

    maximises: bool
    start: Fraction
    measure: Expression

    def value(self, cost: Fraction) -> Fraction:
        return self.start - cost if self.maximises else self.start + cost


@dataclass(frozen=True)
class Problem:
    """A domain and a problem together. `strata` are in the order of their evaluation.

    Under a `metric`, a step costs its schema's cost, and for each of `weights`, the weight times
    what it adds to that function.
    """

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
    weights: Mapping[Atom, Fraction] = field(default_factory=dict)
    events: tuple[Schema, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    # Whether `total-cost` has gone into the schemas' costs, and is no longer a value of the state.
    counts_cost_apart: bool = True
    aim: Aim | None = None
    # With an `aim`: the problem before the metric went into its costs, which depend on `values`.
    unpriced: "Problem | None" = field(default=None, repr=False)
    # Those of the goal are of the kind "at end". A broken one costs its name's penalty.
    preferences: tuple[Constraint, ...] = ()
    penalties: Mapping[str, Fraction] = field(default_factory=dict)
    # Whether actions may overlap. If so, the makespan costs `per_time`, and `timeline` ascends.
    is_timed: bool = False
    per_time: Fraction = Fraction(0)
    timeline: tuple[Schema, ...] = ()

    @cached_property
    def all_preferences(self) -> list[Constraint]:
        return [
            *self.preferences,
            *[x for happening in self.happenings for x in happening.preferences],
        ]

    @property
    def parts(self) -> tuple[object, ...]:
        """All that holds a condition or an effect."""
        schemas_and_rules = self.schemas, self.events, self.timeline, self.strata
        return *schemas_and_rules, self.goal, self.constraints, self.preferences

    @cached_property
    def happenings(self) -> list[Schema]:
        """Whatever has a precondition and effects."""
        phases = [phase for schema in self.schemas for phase in schema.phases()]
        return [*phases, *self.events, *self.timeline]

    @cached_property
    def extensions(self) -> list[str]:
        """What it has beyond classical planning, by name."""
        effects = [effect for schema in self.happenings for effect in schema.effects]
        parts = self.parts
        present = {
            "durative actions": any(schema.end for schema in self.schemas),
            "events": self.events,
            "timed initial literals": self.timeline,
            "preferences": self.all_preferences,
            "trajectory constraints": self.constraints,
            NUMBERS: any(e.updates for e in effects) or any(parts_in(parts, Comparison)),
        }
        return [name for name, has in present.items() if has]

    def is_account(self, number: Atom) -> bool:
        """Whether it only keeps count of the cost, and so is no part of a state."""
        counts = number in self.weights or number == (TOTAL_COST,)
        return counts and number[0] not in self.read_functions

    @cached_property
    def read_functions(self) -> set[str]:
        """Those whose values can matter: all but the ones that are only ever added to."""
        parts = self.parts
        updates = list(parts_in(parts, Update))
        read = [*parts_in(parts, Comparison), *[update.amount for update in updates]]
        read += [u.target for u in updates if u.operator not in ("increase", "decrease")]
        read += [
            expression
            for schema in self.schemas
            for expression in (schema.cost, schema.duration)
            if expression
        ]
        return {function.predicate for function in parts_in(tuple(read), Literal)}

    def cost(self, schema: Schema, binding: Binding) -> Fraction | None:
        """What a step costs apart from `weights`, or None if that is undefined."""
        return value_of(schema.cost, binding, self.values) if self.metric else _ONE


def value_of(
    expression: Expression, binding: Binding, values: Mapping[Atom, Fraction]
) -> Fraction | None:
    """None if it reads an undefined value or divides by zero."""
    if isinstance(expression, Literal):
        return values.get(expression.atom(binding))
    if not isinstance(expression, Arithmetic):
        return expression
    parts = [value_of(part, binding, values) for part in expression.parts]
    known = [part for part in parts if part is not None]
    if len(known) < len(parts) or (expression.operator == "/" and 0 in known[1:]):
        return None
    first, *rest = known
    if expression.operator == "-":
        return first - sum(rest) if rest else -first
    if expression.operator == "/":
        return first / prod(rest)
    return prod(rest, start=first) if expression.operator == "*" else sum(rest, first)


def parts_in(item: object, kind: type[Kind]) -> Iterator[Kind]:
    """Everything of one kind, however deep it lies in conditions, effects or schemas."""
    if isinstance(item, kind):
        yield item
    elif isinstance(item, tuple) and (kind is Variable or not isinstance(item, Literal)):
        for part in item:
            yield from parts_in(part, kind)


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
    if isinstance(condition, Comparison):
        return condition._replace(operator=OPPOSITES[condition.operator])
    if isinstance(condition, Junction):
        return Junction(not condition.conjunctive, tuple(map(negate, condition.parts)))
    return Quantified(not condition.universal, condition.variables, negate(condition.body))


def rebound(item: Kind, binding: Binding) -> Kind:
    """A condition or an expression, with these objects in place of their variables."""
    if isinstance(item, Literal):
        return item._replace(terms=item.atom(binding)[1:])
    if not isinstance(item, tuple) or isinstance(item, Place):
        return item
    parts = [rebound(part, binding) for part in item]
    return typing.cast(Kind, tuple(parts) if type(item) is tuple else type(item)(*parts))


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    if isinstance(condition, Junction) and condition.conjunctive:
        return condition.parts
    return (condition,)


def literals_in(condition: Condition) -> Iterator[Literal]:
    if isinstance(condition, Literal):
        yield condition
    elif not isinstance(condition, Comparison):
        for part in condition.parts if isinstance(condition, Junction) else [condition.body]:
            yield from literals_in(part)


def free_variables(condition: Condition) -> tuple[Variable, ...]:
    if isinstance(condition, Quantified):
        return tuple(v for v in free_variables(condition.body) if v not in condition.variables)
    if isinstance(condition, Junction):
        return tuple(dict.fromkeys(v for part in condition.parts for v in free_variables(part)))
    if isinstance(condition, Comparison):
        return tuple(dict.fromkeys(parts_in(condition, Variable)))
    return tuple(dict.fromkeys(term for term in condition.terms if isinstance(term, Variable)))


def atom_from(text: str) -> Atom:
    """Undoes `atom_text`. It is not for what users write."""
    return tuple(text[1:-1].split())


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
    if isinstance(condition, Comparison):
        operator, unequal = condition.operator, condition.operator == "!="
        sides = [expression_text(side, binding) for side in (condition.left, condition.right)]
        return f"(not {atom_text(('=', *sides))})" if unequal else atom_text((operator, *sides))
    text = atom_text(condition.atom(binding))
    return text if condition.positive else f"(not {text})"


def expression_text(expression: Expression, binding: Binding) -> str:
    if isinstance(expression, Arithmetic):
        parts = [expression_text(part, binding) for part in expression.parts]
        return atom_text((expression.operator, *parts))
    if isinstance(expression, Literal):
        return atom_text(expression.atom(binding))
    return cost_text(exact_cost(expression))
