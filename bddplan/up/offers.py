"""A plan of ours in the library's terms: its steps, its value, and what is proved about it."""

from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import atom_from
from bddplan.pddl.plans import Step
from bddplan.results import Plan
from bddplan.up.spacing import spaced
from bddplan.up.translation import Translation


class Offer(NamedTuple):
    """No plan costs less than `bound`. Where both are makespans, they are the library's."""

    steps: list[Step]
    cost: Fraction
    bound: Fraction
    optimal: bool


def best_offer(
    translation: Translation, plan: Plan, shortest: bool, before: Offer | None
) -> Offer | None:
    """The better of this plan and the one before, as gaps can make a cheaper schedule longer.

    None if there is none before, and this one has no times that the library accepts.
    """
    problem, cost = translation.problem, Fraction(plan.cost)
    bound = cost if plan.lower_bound is None else Fraction(plan.lower_bound)
    steps: list[Step] | None = [Step(atom_from(step)) for step in plan.steps]
    if problem.is_timed:
        steps = spaced(problem, _timed_steps(plan), translation.epsilon)
    if problem.per_time and not shortest:
        cost, bound = translation.makespan(steps or ()), max(bound, translation.makespan(()))
    if steps is None or (before and before.cost < cost):
        return before and before._replace(bound=bound, optimal=before.cost <= bound)
    # Without an epsilon, gaps may be as small as one likes, and so count for nothing.
    return Offer(steps, cost, bound, cost <= bound or (plan.optimal and not translation.epsilon))


def _timed_steps(plan: Plan) -> list[Step]:
    return [
        Step(atom_from(step), None, 0, Fraction(start), None if lasts is None else Fraction(lasts))
        for step, start, lasts in zip(
            plan.steps, plan.times or (), plan.durations or (), strict=True
        )
    ]
