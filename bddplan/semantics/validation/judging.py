"""Chooses how a plan is judged: by its times, or step by step."""

from collections.abc import Sequence

from bddplan.pddl.lifted import Atom, Condition
from bddplan.pddl.plans import Step
from bddplan.results import Validation
from bddplan.semantics.validation.plans import Validator


def check_plan(
    validator: Validator, steps: Sequence[Step], goal: Condition, assumed: Sequence[Atom] = ()
) -> Validation:
    if not validator.problem.is_timed:
        return validator.check(steps, goal, assumed)
    from bddplan.semantics.overlap import Overlap
    from bddplan.semantics.validation.schedules import best_verdict

    return best_verdict(Overlap(validator.problem, validator.shortest), steps, goal)
