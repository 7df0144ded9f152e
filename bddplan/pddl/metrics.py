"""Reads the metric, and turns it into what each step costs.

An unconditional increase of a `total-cost` that nothing reads becomes the schema's own cost. So a
classical task has no numeric effects left.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import prod

from bddplan.errors import UnsupportedError
from bddplan.pddl.conditions import TOTAL_TIME, VIOLATED, ConditionReader
from bddplan.pddl.lifted import (
    ALWAYS,
    DURATION,
    TOTAL_COST,
    Aim,
    Arithmetic,
    Atom,
    Comparison,
    Effect,
    Expression,
    Literal,
    Problem,
    Schema,
    Update,
    atom_text,
    parts_in,
    value_of,
)
from bddplan.pddl.tree import Group, expected, operands, unsupported

NOT_LINEAR = "a metric that is no linear sum of defined values"
WAY_OUT = "--shortest ignores the metric"
# A weight for each function that changes, and under the key (), the constant.
Weights = dict[Atom, Fraction]


def read_metric(section: Group, conditions: ConditionReader, problem: Problem) -> Problem:
    """The problem under the metric of this section."""
    aim, formula = operands(section, 2, "(:metric minimize (total-cost))")
    if aim not in ("minimize", "maximize"):
        raise expected(aim, "minimize or maximize")
    functions = conditions.vocabulary.functions
    conditions.vocabulary.functions = {TOTAL_TIME: ()} | functions
    conditions.preferences = {
        preference.name for preference in problem.all_preferences if preference.name
    }
    try:
        measure = conditions.expression(formula, {})
    finally:
        conditions.vocabulary.functions, conditions.preferences = functions, None
    if (result := _under_metric(problem, aim == "maximize", measure)) is None:
        raise unsupported(formula, f"{NOT_LINEAR}; {WAY_OUT}")
    _refuse_late_values(result)
    return result


def with_values(
    problem: Problem, values: Mapping[Atom, Fraction], any_metric: bool = False
) -> Problem:
    """A problem as it was read, as it would have been read with these values in `:init`.

    The metric may read them, so they can change what every step costs.
    """
    if problem.aim is None or problem.unpriced is None:
        return replace(problem, values=values)
    unpriced = replace(problem.unpriced, values=values)
    result = _under_metric(unpriced, problem.aim.maximises, problem.aim.measure)
    if result is None and not any_metric:
        raise UnsupportedError(f"<state>: unsupported: {NOT_LINEAR}; {WAY_OUT}")
    if result and not any_metric:
        _refuse_late_values(result)
    return result or priced(unpriced, None)


def _refuse_late_values(problem: Problem) -> None:
    """A cost is how much the metric grows, which says nothing of a number's first value."""
    unset = [number for number in problem.weights if number not in problem.values]
    for operator, target, _ in parts_in(problem.parts, Update) if unset else ():
        for number in unset:
            if operator == "assign" and _may_name(target, number):
                name = atom_text(number)
                what = f"a metric that reads {name}, which has no value until a step assigns one"
                advice = f"give it one at the start, as in (= {name} 0)"
                raise UnsupportedError(target.place.locate(f"unsupported: {what}; {advice}"))


def _may_name(function: Literal, number: Atom) -> bool:
    return function.predicate == number[0] and all(
        term == name if isinstance(term, str) else name in term.type.objects
        for term, name in zip(function.terms, number[1:], strict=True)
    )


def _under_metric(problem: Problem, maximises: bool, measure: Expression) -> Problem | None:
    if (weights := linear(measure, problem)) is None:
        return None
    start = sum(w * (problem.values.get(atom, 0) if atom else 1) for atom, w in weights.items())
    signed = {atom: -w if maximises else w for atom, w in weights.items() if atom and w}
    aim = Aim(maximises, Fraction(start), measure)
    return replace(priced(problem, signed), aim=aim, unpriced=problem)


def linear(expression: Expression, problem: Problem) -> Weights | None:
    changing = varying(problem)

    def weights(part: Expression) -> Weights | None:
        if all(function.predicate not in changing for function in parts_in(part, Literal)):
            value = value_of(part, {}, problem.values)
            return None if value is None else {(): value}
        if not isinstance(part, Arithmetic):
            return {part.atom({}): Fraction(1)} if isinstance(part, Literal) else None
        terms = [term for inner in part.parts if (term := weights(inner)) is not None]
        fixed = [term[()] for term in terms if set(term) == {()}]
        if len(terms) < len(part.parts):
            return None
        if part.operator in "+-":
            signs = [
                1 if part.operator == "+" or (n == 0 < len(terms) - 1) else -1
                for n in range(len(terms))
            ]
            atoms = {atom: None for term in terms for atom in term}
            return {
                a: sum(
                    (s * t.get(a, Fraction(0)) for s, t in zip(signs, terms, strict=True)),
                    Fraction(0),
                )
                for a in atoms
            }
        unfixed = next(term for term in terms if set(term) != {()})
        if len(fixed) < len(terms) - 1 or (
            part.operator == "/" and (unfixed is not terms[0] or 0 in fixed)
        ):
            return None
        factor = prod(fixed, start=Fraction(1))
        factor = factor if part.operator == "*" else 1 / factor
        return {atom: weight * factor for atom, weight in unfixed.items()}

    return weights(expression)


def varying(problem: Problem) -> set[str]:
    """The functions that may have another value after a plan than before it."""
    return _built_in(problem) | updated(problem) | {VIOLATED}


def ignored_times(problem: Problem) -> list[Literal]:
    """The effects on a `total-time` that the metric takes for the length of the plan."""
    read = parts_in(problem.aim.measure, Literal) if problem.aim else ()
    if not any(function.atom({}) == (TOTAL_TIME,) for function in read):
        return []
    return [x.target for x in parts_in(problem.parts, Update) if x.target.predicate == TOTAL_TIME]


def _built_in(problem: Problem) -> set[str]:
    """A function with an argument is an ordinary one, whatever its name."""
    return {name for name in (TOTAL_COST, TOTAL_TIME) if not problem.functions.get(name)}


def updated(problem: Problem) -> set[str]:
    """The functions that some effect changes."""
    effects = [effect for schema in problem.happenings for effect in schema.effects]
    return {update.target.predicate for effect in effects for update in effect.updates}


def priced(problem: Problem, weights: Mapping[Atom, Fraction] | None) -> Problem:
    """The problem under a metric, or none. Without durations, time is the number of steps."""
    durative = problem.is_timed or any(schema.end for schema in problem.schemas)
    counts = weights is not None and (durative or weights != {(TOTAL_TIME,): 1})
    weights = dict(weights or {})
    per_time, per_cost = (
        weights.pop((TOTAL_TIME,), Fraction(0)),
        weights.get((TOTAL_COST,), Fraction(0)),
    )
    _refuse_dear_events(problem, {atom[0] for atom in weights})
    built_in = _built_in(problem) & {TOTAL_COST}
    changing, plain = (
        updated(problem) | built_in | {DURATION.predicate},
        bool(built_in) and not reads_total_cost(problem),
    )

    def is_price(effect: Effect, update: Update) -> bool:
        if not plain or update.target.predicate != TOTAL_COST:
            return False
        static = all(f.predicate not in changing for f in parts_in(update.amount, Literal))
        always = not (effect.variables or effect.choices) and effect.condition == ALWAYS
        return not counts or (always and static)

    def phase(schema: Schema, amounts: list[Expression]) -> Schema:
        amounts += [u.amount for e in schema.effects for u in e.updates if is_price(e, u)]
        rest = [
            e._replace(updates=tuple(u for u in e.updates if not is_price(e, u)))
            for e in schema.effects
        ]
        return schema._replace(effects=tuple(e for e in rest if e.literals or e.updates))

    def whole(schema: Schema) -> Schema:
        amounts: list[Expression] = []
        schema = phase(schema, amounts)._replace(end=schema.end and phase(schema.end, amounts))
        terms = [_times(per_cost, amount) if counts else amount for amount in amounts]
        if per_time and counts and not problem.is_timed:
            instant = Fraction(not durative)
            terms.append(_times(per_time, instant if schema.duration is None else schema.duration))
        cost = (
            terms[0] if len(terms) == 1 else Arithmetic("+", tuple(terms)) if terms else Fraction(0)
        )
        return schema._replace(cost=cost)

    values = dict(problem.values)
    result = replace(
        problem,
        schemas=tuple(map(whole, problem.schemas)),
        events=tuple(phase(event, []) for event in problem.events),
        metric=counts,
        penalties={atom[1]: weight for atom, weight in weights.items() if atom[0] == VIOLATED},
        per_time=per_time if problem.is_timed else Fraction(0),
    )
    if built_in and (TOTAL_COST in updated(result) or not plain):
        values.setdefault((TOTAL_COST,), Fraction(0))
    left = {atom: weight for atom, weight in weights.items() if atom[0] in updated(result)}
    return replace(result, values=values, weights=left, counts_cost_apart=plain)


def reads_total_cost(problem: Problem) -> bool:
    """Whether its value matters, and not only what is added to it."""
    everything = problem.parts
    updates = list(parts_in(everything, Update))
    read: list[object] = [*parts_in(everything, Comparison), *[update.amount for update in updates]]
    read += [update.target for update in updates if update.operator != "increase"]
    return any(function.predicate == TOTAL_COST for function in parts_in(tuple(read), Literal))


def _times(factor: Fraction, amount: Expression) -> Expression:
    if isinstance(amount, Fraction):
        return factor * amount
    return amount if factor == 1 else Arithmetic("*", (factor, amount))


def _refuse_dear_events(problem: Problem, measured: set[str]) -> None:
    for update in parts_in(problem.events, Update):
        if update.target.predicate in measured:
            message = (
                f"unsupported: an event that changes the metric, as events are free; {WAY_OUT}"
            )
            raise UnsupportedError(update.target.place.locate(message))
