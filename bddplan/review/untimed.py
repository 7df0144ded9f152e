"""A classical task in which every action applies that may apply in a timed one."""

from fractions import Fraction

from bddplan.pddl.instants import is_positive
from bddplan.pddl.lifted import (
    ALWAYS,
    Comparison,
    Condition,
    Effect,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    conjuncts,
    join,
    literals_in,
)
from bddplan.pddl.metrics import updated


def without_time(problem: Problem) -> Problem:
    """Nothing is deleted or counted, an action is one step, and timed facts hold from the start."""
    if not problem.is_timed:
        return problem
    changing = {x.predicate for y in problem.happenings for e in y.effects for x in e.literals}
    changing |= {rule.head.predicate for stratum in problem.strata for rule in stratum}
    unsure = updated(problem) | {atom[0] for atom, value in problem.values.items() if value <= 0}

    def eased(condition: Condition) -> Condition:
        if isinstance(condition, Junction):
            return Junction(condition.conjunctive, tuple(map(eased, condition.parts)))
        if isinstance(condition, Quantified):
            return condition._replace(body=eased(condition.body))
        if isinstance(condition, Comparison):
            return ALWAYS
        is_kept = condition.positive or condition.predicate not in changing
        return condition if is_kept else ALWAYS

    def adds(schema: Schema) -> list[Effect]:
        effects = [
            Effect(effect.variables, ALWAYS, tuple(filter(is_added, effect.literals)))
            for effect in schema.effects
        ]
        return [effect for effect in effects if effect.literals]

    def is_added(literal: Literal) -> bool:
        return literal.positive and literal.predicate in problem.predicates

    def as_one_step(schema: Schema) -> Schema:
        """What its start adds may bring about what its end needs. An instant has no `over all`."""
        least = [limit.right for limit in schema.limits if limit.operator in ("=", ">=", ">")]
        lasts = any(is_positive(duration, unsure, ()) for duration in least)
        end = schema.end
        later = conjuncts(end.precondition if lasts else end.instant_condition) if end else ()
        if adds(schema):
            later = tuple(x for x in later if not {y.predicate for y in literals_in(x)} & changing)
        needs = join(True, list(map(eased, [*conjuncts(schema.precondition), *later])))
        effects = tuple(effect for phase in schema.phases() for effect in adds(phase))
        return Schema(
            schema.name, schema.parameters, schema.hidden, needs, effects, Fraction(0), schema.place
        )

    timed = [x.atom({}) for y in problem.timeline for effect in adds(y) for x in effect.literals]
    return Problem(
        name=problem.name,
        types=problem.types,
        predicates=problem.predicates,
        functions=problem.functions,
        schemas=tuple(map(as_one_step, problem.schemas)),
        strata=tuple(
            tuple(rule._replace(body=eased(rule.body)) for rule in stratum)
            for stratum in problem.strata
        ),
        start=problem.start._replace(true={**problem.start.true, **dict.fromkeys(timed)}),
        values={},
        goal=eased(problem.goal or ALWAYS),
        metric=False,
        place=problem.place,
    )
