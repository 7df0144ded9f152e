"""The smaller question that some claims leave. Its cheapest plan is a cheapest one of the whole.

Take any plan that costs no more than the `Surplus` says. Renaming gives a plan without the surplus
objects, and that stays a plan, and gets no dearer, without the steps that cannot help.
"""

from dataclasses import replace

from bddplan.checker.narrowing.helpful import verify_helpful
from bddplan.checker.narrowing.surplus import spare_objects
from bddplan.checker.signs import no_step_lowers_the_metric
from bddplan.claims import Helpful, Restriction, Surplus, require
from bddplan.pddl.lifted import Junction, Literal, conjuncts
from bddplan.proofs import Question


def narrowed(question: Question, helpful: Helpful, surplus: Surplus | None) -> Question:
    """Raises FalseClaimError with the rule that fails."""
    problem = replace(question.problem, goal=question.goal)
    sees_every_step = problem.events or problem.timeline or problem.constraints
    require(not (sees_every_step or problem.all_preferences), "any step may matter in this task")
    require(question.shortest or no_step_lowers_the_metric(problem), "a step may lower the metric")
    verify_helpful(problem, helpful)
    spare = spare_objects(problem, surplus, question.shortest) if surplus else set()
    schemas, true = [], dict(problem.start.true)
    for number, schema in enumerate(problem.schemas):
        variables, guards = schema.parameters + schema.hidden, list[Literal]()
        restrictions = [*helpful.restrictions[number]]
        for place, variable in enumerate(variables):
            kept = frozenset((name,) for name in variable.type.objects if name not in spare)
            restrictions += [Restriction((place,), kept)] * (len(kept) < len(variable.type.objects))
        for places, rows in restrictions:
            name = f":kept-{number}-{len(guards)}"
            guards.append(Literal(name, tuple(variables[place] for place in places)))
            true |= {(name, *row): None for row in rows}
        needed = Junction(True, (*guards, *conjuncts(schema.precondition)))
        schemas.append(schema._replace(precondition=needed))
    smaller = replace(problem, schemas=tuple(schemas), start=problem.start._replace(true=true))
    return question._replace(problem=smaller)
