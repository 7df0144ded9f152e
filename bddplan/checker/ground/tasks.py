"""Makes a ground task in which every plan of the problem is a plan, and costs no more."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from bddplan.checker.ground.actions import in_normal_form
from bddplan.checker.ground.instances import Instances
from bddplan.claims import require
from bddplan.pddl.lifted import Atom
from bddplan.proofs import Grid, Question, Tick
from bddplan.task import Action, Task, combine, substitute, support


def ground_task(
    question: Question,
    atoms: Sequence[Atom],
    unit: Fraction,
    grids: Mapping[Atom, Grid],
    tick: Tick,
) -> tuple[Task, set[Atom]]:
    """With it come the atoms that are missing. It is right only if there are none."""
    problem, instances = question.problem, Instances(question.problem, atoms)
    fluents = {atom: n for atom, n in instances.fluents.items() if atom[0] not in instances.derived}
    initial = frozenset(n for atom, n in fluents.items() if atom in problem.start.true)
    unknown = frozenset(n for atom, n in fluents.items() if atom in problem.start.unknown)
    constraint = combine(True, [instances.formula(own, {}) for own in problem.start.constraints])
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
        task = replace(task, actions=_actions(question, instances, unit, tick))
    else:
        from bddplan.checker.ground.extended import extended

        task = extended(task, instances, question.shortest, grids, tick)
    return replace(task, atoms=tuple(instances.numbers)), instances.missing


def _actions(
    question: Question, instances: Instances, unit: Fraction, tick: Tick
) -> tuple[Action, ...]:
    problem, actions = question.problem, []
    whole = cache(lambda cost: 1 // unit if question.shortest else cost // unit)
    for schema in problem.schemas:
        for _, binding, precondition, effects, _ in instances.of_schema(schema):
            tick()
            if (cost := problem.cost(schema, binding)) is not None:
                name = schema.name, *[binding[variable] for variable in schema.parameters]
                action = Action(name, whole(cost), precondition, (), ())
                require(action.cost >= 0, "a step has a negative cost")
                actions.append(in_normal_form(action, effects))
    return tuple(actions)
