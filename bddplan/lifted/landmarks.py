"""Landmarks: sets of atoms of which every plan makes one true. They are found from the goal back.

Whatever first makes a landmark hold has a precondition in each landmark that it is a reason for.
"""

from collections.abc import Iterator, Sequence
from math import prod

from bddplan.lifted.regression import Changer, changers
from bddplan.lifted.tables import box_of, is_inside, positive_literals
from bddplan.lifted.task import LiftedTask
from bddplan.proofs import Box, Landmark

MOST_LANDMARKS, MOST_BOXES = 250, 12
# In rows of tables, for finding them; and in pairs of achievers, for telling if two are rivals.
MOST_WORK, MOST_PAIRS = 300_000, 64


def find_landmarks(task: LiftedTask) -> list[Landmark]:
    goals = [x for x in positive_literals(task.goal) if x.predicate in task.tables.changing]
    found = list(dict.fromkeys((box_of(goal, {}),) for goal in goals))[:MOST_LANDMARKS]
    goal_count, places = len(found), {frozenset(boxes): n for n, boxes in enumerate(found)}
    due: list[Sequence[Box]] = list(found)
    reasons: dict[int, list[int]] = {}
    landmarks, achieving = list[Landmark](), list[list[Changer]]()
    until = task.tables.work + MOST_WORK
    for number, boxes in enumerate(due):
        if task.tables.work > until:
            break
        achievers = _first_achievers(task, boxes)
        for needed in _shared_needs(task, achievers):
            if (key := frozenset(needed)) not in places and len(due) < MOST_LANDMARKS:
                places[key] = len(due)
                due.append(needed)
            if places.get(key, 0) > number:
                reasons.setdefault(places[key], []).append(number)
        rivals = [n for n, others in enumerate(achieving) if _may_share(achievers, others)]
        least = min((achiever.operator.least for achiever in achievers), default=None)
        price = None if least is None else least * task.unit
        landmarks.append(
            Landmark(boxes, number < goal_count, reasons.get(number, []), rivals, price)
        )
        achieving.append(achievers)
    return landmarks


def _needs(task: LiftedTask, achiever: Changer) -> list[Box]:
    conditions = achiever.operator.schema.precondition, achiever.effect.condition
    literals = [literal for condition in conditions for literal in positive_literals(condition)]
    return [box_of(x, achiever.domains) for x in literals if x.predicate in task.tables.changing]


def _first_achievers(task: LiftedTask, boxes: Sequence[Box]) -> list[Changer]:
    """One that needs the landmark itself cannot be the first to make it hold."""
    return [
        changer
        for box in boxes
        for changer in changers(task, box)
        if changer.is_add and not any(is_inside(need, boxes) for need in _needs(task, changer))
    ]


def _shared_needs(task: LiftedTask, achievers: Sequence[Changer]) -> Iterator[list[Box]]:
    """For a predicate that all need: the smallest box of each, the second smallest, and so on."""
    needs = [sorted(_needs(task, achiever), key=_volume) for achiever in achievers]
    task.tables.work += sum(map(len, needs))
    for predicate in dict.fromkeys(box.predicate for box in needs[0]) if needs else ():
        own = [[box for box in boxes if box.predicate == predicate] for boxes in needs]
        for place in range(max(map(len, own)) if all(own) else 0):
            chosen = list(dict.fromkeys(boxes[min(place, len(boxes) - 1)] for boxes in own))
            if len(chosen) <= MOST_BOXES:
                yield chosen


def _volume(box: Box) -> int:
    return prod(map(len, box.objects))


def _may_share(ones: Sequence[Changer], others: Sequence[Changer]) -> bool:
    """Whether one step may be among both."""
    return len(ones) * len(others) > MOST_PAIRS or any(
        one.operator is other.operator
        and not any(one.domains[v].isdisjoint(other.domains[v]) for v in one.operator.arguments)
        for one in ones
        for other in others
    )
