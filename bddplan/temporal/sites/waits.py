"""Moves each step of a plan into the first gap that fits on its machines and pools."""

from fractions import Fraction

from bddplan.grounding.values import ValueTask
from bddplan.pddl.lifted import atom_text
from bddplan.results import SEPARATION, Plan
from bddplan.semantics.overlap import Overlap
from bddplan.temporal.shops.activities import Activities
from bddplan.temporal.shops.bookings import Booking, plan_of
from bddplan.temporal.sites.arrays import diary_for, roads_of, steps_of
from bddplan.temporal.sites.kernels import booking
from bddplan.temporal.sites.roads import Map
from bddplan.temporal.sites.uses import Translator


def without_waits(overlap: Overlap, ground: ValueTask, plan: Plan) -> Plan:
    """The plan itself, unless its steps are simple, and make as cheap a plan with sooner starts."""
    activities = Activities(overlap.problem, ground)
    translator = Translator(activities)
    numbers = {
        atom_text(overlap.name(activity.step.instance)): number
        for number, activity in enumerate(activities.all)
        if translator.uses[number] is not None
    }
    if not translator.capacities or not numbers.keys() >= set(plan.steps):
        return plan
    steps = steps_of(activities, translator, False)
    roads = roads_of(Map(activities, ()), (), steps.variables)
    diary = diary_for(steps, roads, len(plan.steps), 1)
    booking.clear(steps, roads, diary)
    if not all(booking.perform(steps, roads, diary, numbers[step], -1) for step in plan.steps):
        return plan
    if sum(diary.start) >= _total_start(plan) - SEPARATION * len(plan.steps):
        return plan
    prompt = plan_of(overlap, activities, map(Booking, diary.step, diary.start, diary.end))
    is_better = prompt and prompt.cost <= plan.cost and _total_start(prompt) < _total_start(plan)
    return prompt if prompt and is_better else plan


def _total_start(plan: Plan) -> Fraction:
    return sum([Fraction(start) for start in plan.starts or ()], Fraction(0))
