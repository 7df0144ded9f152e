"""Tells whether two versions differ only in layout, in order, and in the names of symbols."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

from bddplan.checker.versions.forms import Forms, Scope, bag, types_of
from bddplan.claims import FalseClaimError
from bddplan.pddl.lifted import ALWAYS, Constraint, Problem, Schema


def have_one_text(old: Problem, new: Problem, renaming: Mapping[str, str]) -> bool:
    """`renaming` is a guess at the old symbol for each new one."""
    try:
        return _problem(Forms(old, {})) == _problem(Forms(new, renaming))
    except FalseClaimError:
        return False


def _problem(forms: Forms) -> list[object]:
    problem, start = forms.problem, forms.problem.start
    for atom in start.unknown:
        forms.symbol(atom[0])
    return [
        {(schema.name, _schema(forms, schema), _cost(forms, schema)) for schema in problem.schemas},
        bag(_schema(forms, event) for event in problem.events),
        bag((timed.time, _schema(forms, timed)) for timed in problem.timeline),
        forms.rules(rule for stratum in problem.strata for rule in stratum),
        forms.condition(problem.goal or ALWAYS, ()),
        {_constraint(forms, constraint, ()) for constraint in problem.constraints},
        _preferences(forms, problem.preferences, ()),
        {forms.condition(constraint, ()) for constraint in start.constraints},
        (problem.is_timed, problem.per_time),
        # These come last, as only the symbols that were used count.
        (forms.atoms(start.true), forms.atoms(start.unknown)),
        (forms.numbers(problem.values), forms.numbers(problem.weights)),
    ]


def _schema(forms: Forms, schema: Schema) -> Hashable:
    scope = schema.parameters + schema.hidden
    phases = tuple(
        (
            forms.condition(phase.instant_condition, scope),
            frozenset(forms.effects(phase.effects, scope).items()),
            _preferences(forms, phase.preferences, scope),
        )
        for phase in schema.phases()
    )
    lasting = (
        forms.condition(schema.invariant, scope),
        None if schema.duration is None else forms.expression(schema.duration, scope),
        frozenset(forms.condition(limit, scope) for limit in schema.limits),
        frozenset(forms.effects(schema.watches, scope).items()),
    )
    return types_of(schema.parameters), types_of(schema.hidden), phases, lasting


def _cost(forms: Forms, schema: Schema) -> Hashable:
    is_priced = forms.problem.metric or forms.problem.is_timed
    return forms.expression(
        schema.cost if is_priced else Fraction(1), schema.parameters + schema.hidden
    )


def _preferences(forms: Forms, preferences: Sequence[Constraint], scope: Scope) -> Hashable:
    penalties = forms.problem.penalties
    return bag((penalties.get(x.name or "", 0), _constraint(forms, x, scope)) for x in preferences)


def _constraint(forms: Forms, constraint: Constraint, scope: Scope) -> Hashable:
    scope += constraint.variables
    conditions = tuple(forms.condition(condition, scope) for condition in constraint.conditions)
    parts = frozenset(_constraint(forms, part, scope) for part in constraint.parts)
    return constraint.kind, types_of(constraint.variables), constraint.times, conditions, parts
