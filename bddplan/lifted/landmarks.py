"""Landmarks: sets of atoms of which every plan makes one true. They are found from the goal back.

A landmark leads to others in two ways. Whatever first makes it hold has a precondition in the
other, or the other has all of its atoms. Landmarks that grow ring by ring so measure distances.
"""

from collections.abc import Iterator, Sequence
from math import prod

from bddplan.lifted.boxes import hull, is_inside, merged, places_apart
from bddplan.lifted.regression import Changer, changers
from bddplan.lifted.tables import box_of, positive_literals
from bddplan.lifted.task import LiftedTask
from bddplan.pddl.lifted import Literal, Variable
from bddplan.proofs import Box, Landmark

MOST_LANDMARKS, MOST_BOXES = 400, 12
# In rows of tables, for finding them; and in pairs of achievers, for telling if two are rivals.
MOST_WORK, MOST_PAIRS = 1_000_000, 64
# Those with very many achievers are the rivals of all, so more than a few are not worth finding.
MOST_VAGUE = 4
# One with more atoms at the start will hardly ever cease to hold.
MOST_HOLDING = 2

Boxes = Sequence[Box]


def find_landmarks(task: LiftedTask, work: float) -> list[Landmark]:
    literals = [x for x in positive_literals(task.goal) if x.predicate in task.tables.changing]
    goals = list(dict.fromkeys(box_of(literal, {}) for literal in literals))
    goals = sorted(goals, key=task.tables.count)[:MOST_LANDMARKS]
    until = task.tables.work + min(work, MOST_WORK)
    few = goals if len(goals) <= MOST_BOXES else []
    due = [*[zone for goal in few for zone in _axes(task, goal)], *[[goal] for goal in goals]]
    goal_count, places = len(due), {frozenset(boxes): n for n, boxes in enumerate(due)}
    reasons: dict[int, list[int]] = {}
    landmarks, achieving = list[Landmark](), list[list[Changer]]()
    for number, boxes in enumerate(due):
        if task.tables.work > until or sum(len(x) > MOST_PAIRS for x in achieving) >= MOST_VAGUE:
            break
        achievers = _first_achievers(task, boxes)
        for needs in _shared_needs(task, achievers):
            for later in _following(task, boxes, needs):
                if (key := frozenset(later)) not in places and len(due) < MOST_LANDMARKS:
                    places[key] = len(due)
                    due.append(later)
                if places.get(key, 0) > number:
                    reasons.setdefault(places[key], []).append(number)
        task.tables.work += 5 * number
        rivals = [n for n, others in enumerate(achieving) if _may_share(achievers, others)]
        least = min((achiever.operator.least for achiever in achievers), default=None)
        price = None if least is None else least * task.unit
        is_goal = number < goal_count
        landmarks.append(Landmark(boxes, is_goal, reasons.get(number, []), rivals, price))
        achieving.append(achievers)
    return landmarks


def _needs(task: LiftedTask, achiever: Changer) -> list[Literal]:
    conditions = achiever.operator.schema.precondition, achiever.effect.condition
    literals = [literal for condition in conditions for literal in positive_literals(condition)]
    return [literal for literal in literals if literal.predicate in task.tables.changing]


def _first_achievers(task: LiftedTask, boxes: Boxes) -> list[Changer]:
    adding = [changer for box in boxes for changer in changers(task, box) if changer.is_add]
    return [first for changer in adding if (first := _from_outside(task, changer, boxes))]


def _from_outside(task: LiftedTask, achiever: Changer, boxes: Boxes) -> Changer | None:
    """Without the instances that need the landmark itself, which cannot be the first."""
    for need in _needs(task, achiever):
        task.tables.work += 20
        for box in [box for box in boxes if box.predicate == need.predicate]:
            own = zip(need.terms, box_of(need, achiever.domains).objects, box.objects, strict=True)
            outside = [(term, objects) for term, taken, objects in own if not taken <= objects]
            if not outside:
                return None
            (term, objects), *others = outside
            if (
                others
                or not isinstance(term, Variable)
                or achiever.domains[term].isdisjoint(objects)
            ):
                continue
            fewer = {**achiever.domains, term: achiever.domains[term] - objects}
            static = positive_literals(achiever.operator.schema.precondition)
            domains = task.tables.narrowed(static, fewer, [term])
            return (
                _from_outside(task, achiever._replace(domains=domains), boxes) if domains else None
            )
    return achiever


def _shared_needs(task: LiftedTask, achievers: Sequence[Changer]) -> Iterator[Boxes]:
    """For a predicate that all need: the smallest box of each, the second smallest, and so on."""
    needs = [
        sorted([box_of(need, achiever.domains) for need in _needs(task, achiever)], key=_volume)
        for achiever in achievers
    ]
    task.tables.work += 20 * sum(map(len, needs))
    for predicate in dict.fromkeys(box.predicate for box in needs[0]) if needs else ():
        own = [[box for box in boxes if box.predicate == predicate] for boxes in needs]
        for place in range(max(map(len, own)) if all(own) else 0):
            chosen = list(dict.fromkeys(boxes[min(place, len(boxes) - 1)] for boxes in own))
            if len(chosen) <= MOST_BOXES and max(map(task.tables.count, chosen)) <= MOST_HOLDING:
                yield merged(chosen)


def _following(task: LiftedTask, boxes: Boxes, needs: Boxes) -> Iterator[Boxes]:
    """The needs, or if they are the next ring of the landmark, both together."""
    first, *others = needs
    alike = [box for box in boxes if box.predicate == first.predicate]
    if not others and len(alike) == 1 and len(places_apart([first, *alike])) == 1:
        yield merged([*boxes, first])
        return
    yield needs
    # Where a thing lies at the start, it must first be fetched from there.
    wide = [n for n, objects in enumerate(first.objects) if len(objects) > 1]
    if not others and len(wide) == 1 < len(first.objects) and task.tables.count(first) == 1:
        objects = list(first.objects)
        objects[wide[0]] -= task.tables.columns(first)[wide[0]]
        if not is_inside(elsewhere := Box(first.predicate, tuple(objects)), boxes):
            yield [*boxes, elsewhere]


def _axes(task: LiftedTask, goal: Box) -> Iterator[Boxes]:
    """Where different steps lead to a goal along different positions, a landmark for each."""
    achievers, everything = _first_achievers(task, [goal]), frozenset(task.objects)
    for needs in _shared_needs(task, achievers):
        places = places_apart(needs)
        for place in places if len(places) > 1 else ():
            objects = [everything if n in places else own for n, own in enumerate(hull(needs))]
            objects[place] = min((need.objects[place] for need in needs), key=len)
            zone = merged([goal, Box(needs[0].predicate, tuple(objects))])
            if len({x.operator.schema.name for x in _first_achievers(task, zone)}) < len(needs):
                yield zone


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
