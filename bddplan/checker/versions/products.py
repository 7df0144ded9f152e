"""Checks that two versions are the same if a problem that was made of both has no plan.

On the symbols of either version, the problem must start and move as that version does, and take
every step that both allow. Its goal must hold wherever they disagree.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from bddplan.checker.versions.forms import Forms, Scope, types_of
from bddplan.claims import require
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Rule,
    Schema,
    conjuncts,
    literals_in,
    negate,
)
from bddplan.semantics.needs import has_plain_steps, is_always_decided, needs

Types = tuple[frozenset[str], ...]
Key = tuple[str, int]


class _Side(NamedTuple):
    forms: Forms
    actions: Mapping[Key, Schema]

    def needs(self, schema: Schema) -> frozenset[Hashable]:
        every = Junction(True, tuple(needs(self.forms.problem, schema)))
        return self.forms.parts(every, True, schema.parameters)

    def cost(self, schema: Schema) -> Hashable:
        cost = schema.cost if self.forms.problem.metric else Fraction(1)
        return self.forms.expression(cost, schema.parameters)


def verify_product(
    old: Problem, new: Problem, names: Mapping[str, str], made: Problem, shortest: bool
) -> None:
    """`names` has the symbols of `made` for those of `new`. Those of `old` are its own."""
    is_plain = not (made.events or made.constraints or made.start.unknown or made.start.constraints)
    require(is_plain and not made.is_timed, "the product has more than steps")
    require(has_plain_steps(old) and has_plain_steps(new), "a version's steps are not plain")
    one, other, product = (_side(*x) for x in ((old, {}), (new, names), (made, {})))
    require(len(product.actions) == len(made.schemas), "the product has an action twice")
    for key in one.actions.keys() & other.actions.keys():
        require(key in product.actions, "an action is missing")
        _verify_step(one, other, product, key)
    require(
        product.actions.keys() <= one.actions.keys() & other.actions.keys(), "an action is too many"
    )
    disputes = [
        *_disputes(one, other),
        *_disputes(other, one),
        *(() if shortest else _on_costs(one, other)),
    ]
    rules = [rule for stratum in made.strata for rule in stratum]
    for side in (one, other):
        _verify_start_and_rules(side.forms, product.forms, rules)
    weights = [side.forms.numbers(side.forms.problem.weights) for side in (one, other)]
    require(shortest or weights[0] == weights[1], "the metrics weigh other numbers")
    # Only now is it known which symbols each version has.
    for key, schema in product.actions.items():
        _verify_effects(one, other, product.forms.effects(schema.effects, schema.parameters), key)
    covered = dict[Types, list[frozenset[Hashable]]]()
    for types, parts in _cases(product.forms, made.goal or Junction(False, ()), rules):
        covered.setdefault(types, []).append(parts)
    for types, parts in disputes:
        is_covered = any(case <= parts for case in covered.get(types, ()))
        require(
            is_covered or not all(types), "the goal misses a way in which the versions disagree"
        )


def _side(problem: Problem, names: Mapping[str, str]) -> _Side:
    return _Side(Forms(problem, names), {(x.name, len(x.parameters)): x for x in problem.schemas})


def _common(first: Schema, second: Schema) -> Types:
    pairs = zip(types_of(first.parameters), types_of(second.parameters), strict=True)
    return tuple(ours & theirs for ours, theirs in pairs)


def _verify_step(one: _Side, other: _Side, product: _Side, key: Key) -> None:
    first, second, joint = one.actions[key], other.actions[key], product.actions[key]
    require(not (joint.end or joint.hidden), "an action is not plain")
    require(types_of(joint.parameters) == _common(first, second), "an action takes other objects")
    needed = product.forms.parts(joint.precondition, True, joint.parameters)
    require(needed <= one.needs(first) | other.needs(second), "an action needs more than both")
    is_sum = isinstance(joint.cost, Arithmetic) and joint.cost.operator == "+"
    for part in joint.cost.parts if isinstance(joint.cost, Arithmetic) and is_sum else [joint.cost]:
        is_theirs = product.forms.expression(part, joint.parameters) in (
            one.cost(first),
            other.cost(second),
        )
        require(is_theirs or isinstance(part, Fraction), "a cost may be undefined where both apply")
    for side, schema in ((one, first), (other, second)):
        side.forms.effects(schema.effects, schema.parameters)


def _verify_effects(
    one: _Side, other: _Side, made: Mapping[tuple[str, Hashable], int], key: Key
) -> None:
    allowed: set[tuple[str, Hashable]] = set()
    for forms, actions in (one, other):
        written, symbols = (
            forms.effects(actions[key].effects, actions[key].parameters),
            set(forms.used.values()),
        )
        require(
            written == {x: n for x, n in made.items() if x[0] in symbols},
            "an effect is not as written",
        )
        allowed.update(written)
    require(allowed.issuperset(made), "an effect is of neither version")


def _verify_start_and_rules(version: Forms, product: Forms, rules: Sequence[Rule]) -> None:
    written, made = version.problem, product.problem
    own = version.rules(rule for stratum in written.strata for rule in stratum)
    symbols = set(version.used.values())
    require(own == {x for x in product.rules(rules) if x[0] in symbols}, "a rule is not as written")
    atoms = {atom for atom in made.start.true if atom[0] in symbols}
    require(version.atoms(written.start.true) == atoms, "the start has other facts")
    values = {(f"({x[0]}", *x[1:]): y for x, y in made.values.items() if f"({x[0]}" in symbols}
    require(version.numbers(written.values) == values, "the start has other values")
    levels = {rule.head.predicate: n for n, stratum in enumerate(made.strata) for rule in stratum}
    for level, stratum in enumerate(made.strata):
        for rule in stratum:
            ready = [levels.get(x.predicate, -1) + (not x.positive) for x in literals_in(rule.body)]
            require(
                max(ready, default=0) <= level == levels[rule.head.predicate],
                "a rule comes too early",
            )


def _disputes(one: _Side, other: _Side) -> Iterator[tuple[Types, frozenset[Hashable]]]:
    """Where a step applies, or the goal holds, in one version and not in the other.

    Each is the objects of the step, and what then holds.
    """

    def failing(
        conditions: Sequence[Condition], scope: Scope, known: frozenset[Hashable]
    ) -> Iterator[frozenset[Hashable]]:
        for condition in conditions:
            if not other.forms.parts(condition, True, scope) <= known:
                more = {("fails", other.forms.condition(condition, scope))}
                is_decided = is_always_decided(other.forms.problem, condition)
                yield (
                    known
                    | more
                    | (other.forms.parts(negate(condition), True, scope) if is_decided else set())
                )

    for key, schema in one.actions.items():
        types, known = types_of(schema.parameters), one.needs(schema)
        if (twin := other.actions.get(key)) is None:
            yield types, known
            continue
        for n, theirs in enumerate(types_of(twin.parameters)):
            yield (*types[:n], types[n] - theirs, *types[n + 1 :]), known
        for parts in failing(needs(other.forms.problem, twin), twin.parameters, known):
            yield _common(schema, twin), parts
    goal = one.forms.parts(one.forms.problem.goal or ALWAYS, True, ())
    yield from (
        ((), parts) for parts in failing(conjuncts(other.forms.problem.goal or ALWAYS), (), goal)
    )


def _on_costs(one: _Side, other: _Side) -> Iterator[tuple[Types, frozenset[Hashable]]]:
    for key in one.actions.keys() & other.actions.keys():
        first, second = one.actions[key], other.actions[key]
        if len(costs := frozenset([one.cost(first), other.cost(second)])) > 1:
            yield _common(first, second), one.needs(first) | other.needs(second) | {("!=", costs)}


def _cases(
    forms: Forms, goal: Condition, rules: Sequence[Rule]
) -> Iterator[tuple[Types, frozenset[Hashable]]]:
    """The goal holds if, for some objects of the types, all that one of these has holds."""
    heads = {rule.head.predicate: rule for rule in rules}
    counts = Counter(rule.head.predicate for rule in rules)

    def meaning(part: Condition, scope: Scope) -> frozenset[Hashable]:
        """A rule of the product's own, whose head is denied, says that its body fails."""
        if isinstance(part, Literal) and not part.positive and part.predicate.startswith("holds;"):
            rule = heads.get(part.predicate)
            if (
                rule
                and counts[part.predicate] == 1
                and rule.head.terms == rule.variables == part.terms
            ):
                return frozenset([("fails", forms.condition(rule.body, scope))])
        return forms.parts(part, True, scope)

    for case in goal.parts if isinstance(goal, Junction) and not goal.conjunctive else [goal]:
        yield (), frozenset(x for part in conjuncts(case) for x in meaning(part, ()))
        if isinstance(case, Quantified) and not case.universal:
            parts = conjuncts(case.body)
            yield (
                types_of(case.variables),
                frozenset(x for part in parts for x in meaning(part, case.variables)),
            )
