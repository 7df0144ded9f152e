"""Two versions as one problem, in which they take each step together, until they disagree.

A symbol that has the same facts and effects in both needs no second copy. Nor does a condition on
such symbols need a comparison. So a small change gives a problem that is hardly larger than one.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Comparison,
    Condition,
    Junction,
    Problem,
    Quantified,
    Rule,
    Schema,
    Start,
    Type,
    Variable,
    conjuncts,
    join,
)
from bddplan.semantics.needs import has_plain_steps, needs
from bddplan.transforms.properties import failure, with_rules
from bddplan.versions.clauses import Version, form_of
from bddplan.versions.copies import Copy


class Dispute(NamedTuple):
    """Where the condition holds, the versions disagree on the step with these arguments."""

    action: str
    arguments: tuple[Variable, ...]
    condition: Condition

    @property
    def for_any(self) -> Condition:
        return (
            Quantified(False, self.arguments, self.condition) if self.arguments else self.condition
        )


class Product(NamedTuple):
    """`names` has the problem's symbol for each of the new version's. The old ones keep theirs.

    Where one of `on_goal` holds, the goal holds in only one version.
    """

    problem: Problem
    names: Mapping[str, str]
    on_steps: Sequence[Dispute]
    on_goal: Sequence[Condition]

    @property
    def disagreement(self) -> Junction:
        return Junction(False, (*self.on_goal, *[dispute.for_any for dispute in self.on_steps]))


def product_of(
    old: Version, new: Version, renaming: Mapping[str, str], shortest: bool
) -> Product | None:
    """None where only a listing can compare them."""
    if not (has_plain_steps(old.problem) and has_plain_steps(new.problem)):
        return None
    shared = _shared(old, new, renaming)
    names = {symbol: shared.get(symbol, f"{symbol};new") for symbol in new.facts}
    sides = Copy(old, {symbol: symbol for symbol in old.facts}), Copy(new, names)
    if not shortest and sides[0].numbers(old.problem.weights) != sides[1].numbers(
        new.problem.weights
    ):
        return None
    problem, rules = _joined(*sides, set(shared)), list[Rule]()
    orders = sides, sides[::-1]
    on_steps = [x for one, other in orders for x in _applying_alone(problem, one, other, rules)]
    on_steps += () if shortest else _on_costs(*sides)
    on_goal = [
        join(
            True,
            [*one.conditions(_goal(one)), failure(problem, other.conditions([part])[0], rules)],
        )
        for one, other in orders
        for part in _unmatched(other, _goal(other), (), one, _goal(one), ())
    ]
    return Product(with_rules(problem, rules), names, on_steps, on_goal)


def _shared(old: Version, new: Version, renaming: Mapping[str, str]) -> dict[str, str]:
    """The most symbols such that the same facts, effects and rules, on these alone, make each."""
    shared = {x: y for x, y in renaming.items() if new.facts[x] == old.facts[y]}
    while True:
        olds = _makers(old, new, {symbol: symbol for symbol in shared.values()})
        news = _makers(new, old, shared)
        fewer = {x: y for x, y in shared.items() if news.get(x) == olds.get(y)}
        if len(fewer) == len(shared):
            return shared
        shared = fewer


def _makers(
    version: Version, other: Version, names: Mapping[str, str]
) -> dict[str, Counter[Hashable]]:
    """An action that the other version lacks is never taken together."""
    makers: dict[str, Counter[Hashable]] = {}
    for clause in version.clauses:
        owner = clause.owner
        if clause.written and (not owner or (owner.name, len(owner.parameters)) in other.actions):
            form = clause.form(lambda symbol: names.get(symbol, (version.name, symbol)))
            makers.setdefault(clause.written, Counter())[form] += 1
    return makers


def _joined(old: Copy, new: Copy, shared: set[str]) -> Problem:
    first, second = old.version.problem, new.version.problem
    schemas = []
    for one, other, arguments in _pairs(old, new):
        conditions = old.conditions(conjuncts(one.precondition), one, arguments)
        more = _unmatched(
            new,
            conjuncts(other.precondition),
            other.parameters,
            old,
            conjuncts(one.precondition),
            one.parameters,
        )
        precondition = join(True, [*conditions, *new.conditions(more, other, arguments)])
        effects = (*old.effects(one, arguments, set()), *new.effects(other, arguments, shared))
        # No search reads the cost. But where it is undefined, the step does not apply.
        costs = old.cost(one, arguments), new.cost(other, arguments)
        cost = (
            Fraction(1) if all(isinstance(x, Fraction) for x in costs) else Arithmetic("+", costs)
        )
        schemas.append(Schema(one.name, arguments, (), precondition, effects, cost, one.place))
    objects = {**first.types["object"].objects, **second.types["object"].objects}
    return Problem(
        name=second.name,
        types={**second.types, **first.types, "object": Type("object", objects)},
        predicates=old.declared(False) | new.declared(False),
        functions=old.declared(True) | new.declared(True),
        schemas=tuple(schemas),
        strata=(*old.strata(set()), *new.strata(shared)),
        start=Start(old.atoms() | new.atoms(), {}, ()),
        values=old.numbers(first.values) | new.numbers(second.values),
        goal=None,
        metric=True,
        place=second.place,
    )


def _pairs(one: Copy, other: Copy) -> Iterator[tuple[Schema, Schema, tuple[Variable, ...]]]:
    """The actions of both, with variables for the objects that both take."""
    for key, schema in one.version.actions.items():
        if twin := other.version.actions.get(key):
            pairs = zip(schema.parameters, twin.parameters, strict=True)
            yield schema, twin, tuple(_narrowed(x, y.type, inside=True) for x, y in pairs)


def _narrowed(variable: Variable, kind: Type, inside: bool) -> Variable:
    objects = {name: None for name in variable.type.objects if (name in kind.objects) == inside}
    is_whole = len(objects) == len(variable.type.objects)
    return Variable(variable.name, variable.type if is_whole else Type(variable.type.name, objects))


def _applying_alone(
    problem: Problem, one: Copy, other: Copy, rules: list[Rule]
) -> Iterator[Dispute]:
    """The ways in which a step applies in one version, and not in the other."""

    def dispute(schema: Schema, arguments: Sequence[Variable], *more: Condition) -> Dispute:
        own = one.conditions(needs(one.version.problem, schema), schema, arguments)
        return Dispute(schema.name, tuple(arguments), join(True, [*own, *more]))

    for key, schema in one.version.actions.items():
        if (twin := other.version.actions.get(key)) is None:
            yield dispute(schema, _fresh(schema.parameters))
            continue
        for position, parameter in enumerate(twin.parameters):
            arguments = list(_fresh(schema.parameters))
            arguments[position] = _narrowed(arguments[position], parameter.type, inside=False)
            if arguments[position].type.objects:
                yield dispute(schema, arguments)
    for schema, twin, shared in _pairs(one, other):
        ours, theirs = needs(one.version.problem, schema), needs(other.version.problem, twin)
        for part in _unmatched(other, theirs, twin.parameters, one, ours, schema.parameters):
            own = _fresh(shared)
            yield dispute(
                schema, own, failure(problem, other.conditions([part], twin, own)[0], rules)
            )


def _on_costs(old: Copy, new: Copy) -> Iterator[Dispute]:
    """Where a step applies in only one version, that is a dispute in any case."""
    for one, other, arguments in _pairs(old, new):
        costs = old.cost(one, arguments), new.cost(other, arguments)
        if len({form_of(cost, str, {}, is_number=True) for cost in costs}) > 1:
            are_fixed = all(isinstance(cost, Fraction) for cost in costs)
            own = old.conditions(needs(old.version.problem, one), one, arguments)
            more = [] if are_fixed else [Comparison("!=", *costs)]
            yield Dispute(one.name, arguments, join(True, [*own, *more]))


def _unmatched(
    one: Copy,
    conditions: Sequence[Condition],
    parameters: Sequence[Variable],
    other: Copy,
    known: Sequence[Condition],
    their_parameters: Sequence[Variable],
) -> list[Condition]:
    """Those of one version's conditions that are not among the other's."""
    forms = {other.form(condition, their_parameters) for condition in known}
    return [condition for condition in conditions if one.form(condition, parameters) not in forms]


def _goal(side: Copy) -> Sequence[Condition]:
    return conjuncts(side.version.problem.goal or ALWAYS)


def _fresh(variables: Sequence[Variable]) -> tuple[Variable, ...]:
    return tuple(Variable(variable.name, variable.type) for variable in variables)
