"""Turns schemas into rules that derive atoms, and that never hold all parameters at once.

A schema's conditions are joined two at a time, and a variable is dropped as soon as nothing further
needs it. That is a tree decomposition, found greedily. The rules are only a guide: they ignore
deletes, negations and numbers.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import combinations, islice, product
from typing import NamedTuple

from bddplan.narrowing.tuples import changing_names, variables_of
from bddplan.pddl.lifted import (
    EQUALS,
    Arithmetic,
    Condition,
    Expression,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    Term,
    Type,
    Variable,
    join,
)

# Of a condition with disjunctions, only so many alternatives are followed.
MAX_ALTERNATIVES = 16


class Call(NamedTuple):
    """`relation` is a predicate or function, a type, or else what some joins have left."""

    relation: Hashable
    terms: tuple[Term, ...]


class Rule(NamedTuple):
    """`body` has at most two calls, and two have only variables. A last rule names its `schema`."""

    head: Call
    body: tuple[Call, ...]
    schema: Schema | None = None


def rules_of(problem: Problem) -> Iterator[Rule]:
    """A number that an effect changes is derived like an atom, under the name of `changed`."""
    changing = changing_names(problem)
    declared = dict[Hashable, Sequence[Type]](
        [*problem.predicates.items(), *problem.functions.items()]
    )
    for schema in problem.schemas:
        prices = [schema.cost, schema.duration, *[limit.right for limit in schema.limits]]
        tables = [x for price in prices for x in _factors(price) if x.predicate not in changing]
        for effect in [effect for phase in schema.phases() for effect in phase.effects]:
            heads = [Call(x.predicate, x.terms) for x in effect.literals if x.positive]
            heads += [Call(changed(x.target.predicate), x.target.terms) for x in effect.updates]
            condition = join(True, [*conditions_of(schema), effect.condition, *tables])
            for head, body in product(heads, _alternatives(condition)):
                yield from _split(head, body, declared, schema)
    for derived, _, condition, _ in [rule for stratum in problem.strata for rule in stratum]:
        for body in _alternatives(condition):
            yield from _split(Call(derived.predicate, derived.terms), body, declared, None)


def changed(function: str) -> str:
    return f":changed {function}"


def conditions_of(schema: Schema) -> list[Condition]:
    """Those of a durative action's end count too, unless its start may bring them about."""
    own = {x.predicate for effect in schema.effects for x in effect.literals if x.positive}
    later = _alternatives(schema.end.precondition) if schema.end else []
    sure = later[0] if len(later) == 1 else []
    return [schema.precondition, *[literal for literal in sure if literal.predicate not in own]]


def _factors(price: Expression | None) -> list[Literal]:
    """The functions with which a cost or a duration grows."""
    if isinstance(price, Arithmetic):
        growing = price.parts if price.operator in ("+", "*") else price.parts[:1]
        return [function for part in growing for function in _factors(part)]
    return [price] if isinstance(price, Literal) and price.terms else []


def _alternatives(condition: Condition) -> list[list[Literal]]:
    """Lists of atoms, of which all of one must hold."""
    if isinstance(condition, Literal):
        return [[condition] * (condition.positive and condition.predicate != EQUALS)]
    if isinstance(condition, Quantified) and not condition.universal:
        return _alternatives(condition.body)
    if not isinstance(condition, Junction):
        return [[]]
    parts = list(map(_alternatives, condition.parts))
    if not condition.conjunctive:
        return [alternative for part in parts for alternative in part][:MAX_ALTERNATIVES]
    choices = islice(product(*parts), MAX_ALTERNATIVES)
    return [[literal for atoms in choice for literal in atoms] for choice in choices]


def _split(
    head: Call,
    atoms: Sequence[Literal],
    declared: Mapping[Hashable, Sequence[Type]],
    schema: Schema | None,
) -> Iterator[Rule]:
    calls = list(dict.fromkeys(Call(atom.predicate, atom.terms) for atom in atoms))
    bound = {term for call in calls for term in call.terms}
    calls += [
        Call(term.type, (term,))
        for term in dict.fromkeys([*(variables_of(schema) if schema else ()), *head.terms])
        if isinstance(term, Variable) and term not in bound
    ]

    def result_of(parts: Sequence[Call]) -> Call:
        """It keeps the variables that the head or another call has."""
        wanted = {term for call in (head, *calls) if call not in parts for term in call.terms}
        wanted.update(head.terms)
        terms = dict.fromkeys(x for part in parts for x in part.terms if isinstance(x, Variable))
        return Call(object(), tuple(term for term in terms if term in wanted))

    def width(pair: tuple[Call, Call]) -> tuple[bool, int, int]:
        """A join that only filters is best, and a product is worst."""
        one, other = sorted([set(call.terms) for call in pair], key=len)
        is_product = bool(one) and one.isdisjoint(other)
        return is_product, len(result_of(pair).terms) - len(other), len(one | other)

    for n, call in enumerate(calls):
        result, types = result_of([call]), [x.type for x in call.terms if isinstance(x, Variable)]
        if result.terms != call.terms or types != list(declared.get(call.relation, types)):
            calls[n] = result
            yield Rule(result, (call,))
    while len(calls) > 1:
        pair = min(combinations(calls, 2), key=width)
        calls = [*[call for call in calls if call not in pair], result_of(pair)]
        yield Rule(calls[-1], pair)
    yield Rule(head, tuple(calls), schema)
