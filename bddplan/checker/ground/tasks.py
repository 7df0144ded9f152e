"""Makes a ground task in which every plan of the problem is a plan, and costs no more."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from bddplan.checker.ground.actions import in_normal_form
from bddplan.checker.ground.instances import Instances
from bddplan.checker.ground.joins import Row, picker
from bddplan.checker.ground.outcomes import with_outcomes_apart
from bddplan.checker.ground.plain import is_plain, plain_instances
from bddplan.claims import require
from bddplan.pddl.lifted import Atom, Literal, Schema, parts_in
from bddplan.proofs import Grid, Question, Tick
from bddplan.task import Action, Task, combine, substitute, support

# So many instances of a plain schema are made at a time.
BATCH = 2_000


def ground_task(
    question: Question,
    atoms: Sequence[Atom],
    unit: Fraction,
    grids: Mapping[Atom, Grid],
    tick: Tick,
    no_plan: bool = False,
) -> tuple[Task, set[Atom]]:
    """With it come the atoms that are missing. It is right only if there are none.

    With `no_plan`, it is good only for showing that there is no plan, and for no other bound.
    """
    if question.problem.all_preferences:
        from bddplan.checker.rewrites.preferences import without_preferences

        question = without_preferences(question)
    question = question._replace(problem=with_outcomes_apart(question.problem))
    problem, instances = question.problem, Instances(question.problem, atoms)
    fluents = {atom: n for atom, n in instances.fluents.items() if atom[0] not in instances.derived}
    initial = frozenset(n for atom, n in fluents.items() if atom in problem.start.true)
    unknown = frozenset(n for atom, n in fluents.items() if atom in problem.start.unknown)
    constraint = combine(
        True, [instances.formula(condition, {}) for condition in problem.start.constraints]
    )
    known = {atom: atom in initial for atom in support([constraint], {}) - unknown}
    task = Task(
        atoms=(),
        fluents=tuple(fluents.values()),
        actions=(),
        initial=initial,
        goal=instances.formula(question.goal, {}),
        strata=tuple(instances.strata()),
        unknown=unknown,
        constraint=substitute(constraint, known),
        cost_unit=unit,
        name=problem.name,
    )
    if question.is_classical:
        task = replace(task, actions=tuple(_actions(question, instances, unit, tick)))
    else:
        from bddplan.checker.ground.extended import extended

        task = extended(task, instances, question.shortest, grids, tick, no_plan)
    return replace(task, atoms=tuple(instances.numbers)), instances.missing


def _actions(
    question: Question, instances: Instances, unit: Fraction, tick: Tick
) -> Iterator[Action]:
    for schema in question.problem.schemas:
        variables, named = schema.parameters + schema.hidden, len(schema.parameters)
        rows = instances.joins.rows(variables, schema.precondition, {})
        cost_of = _pricing(question, schema, unit)
        for first in range(0, len(rows), BATCH) if is_plain(schema) else ():
            tick()
            for row, needed, adds, deletes in plain_instances(
                instances, schema, rows[first : first + BATCH]
            ):
                if (cost := cost_of(row)) is not None:
                    yield Action((schema.name, *row[:named]), cost, needed, adds, deletes)
        for row in () if is_plain(schema) else rows:
            tick()
            instance = instances.instance(schema, dict(zip(variables, row, strict=True)))
            if instance and (cost := cost_of(row)) is not None:
                action = Action((schema.name, *row[:named]), cost, instance.precondition, (), ())
                yield in_normal_form(action, instance.effects)


def _pricing(question: Question, schema: Schema, unit: Fraction) -> Callable[[Row], int | None]:
    """An instance's cost in whole units, rounded down, or None if that is undefined."""
    variables = schema.parameters + schema.hidden
    terms = {term for function in parts_in(schema.cost, Literal) for term in function.terms}
    read = [variable for variable in variables if variable in terms]

    @cache
    def price(objects: Row) -> int | None:
        cost = question.problem.cost(schema, dict(zip(read, objects, strict=True)))
        if cost is None:
            return None
        require(cost >= 0 or question.shortest, "a step has a negative cost")
        return (1 if question.shortest else cost) // unit

    objects_read = picker(list(map(variables.index, read)))
    return lambda row: price(objects_read(row))
