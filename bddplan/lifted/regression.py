"""Which instances can change an atom in a box, and so what can matter to the goal."""

from collections.abc import Iterator
from typing import NamedTuple

from bddplan.lifted.boxes import hull, is_inside
from bddplan.lifted.tables import Domains, box_of, positive_literals
from bddplan.lifted.task import LiftedTask, Operator
from bddplan.pddl.lifted import (
    Condition,
    Effect,
    Literal,
    Variable,
    literals_in,
)
from bddplan.proofs import Box

# A predicate's boxes of one sign become one box if there are more. From the round after this one
# on, a position that still grows takes all objects.
MOST_BOXES, EXACT_ROUNDS = 48, 6


class Changer(NamedTuple):
    """The instances of an operator's effect whose variables lie in these domains."""

    operator: Operator
    effect: Effect
    is_add: bool
    domains: Domains


def changers(task: LiftedTask, box: Box) -> Iterator[Changer]:
    for operator in task.operators:
        for effect in operator.schema.effects:
            for literal in effect.literals:
                if literal.predicate == box.predicate:
                    domains = _unified(task, operator, effect, literal, box)
                    if domains is not None:
                        yield Changer(operator, effect, literal.positive, domains)


def _unified(
    task: LiftedTask, operator: Operator, effect: Effect, literal: Literal, box: Box
) -> Domains | None:
    tables, changed = task.tables, []
    tables.work += 10
    domains = {v: tables.objects_of(v.type) for v in effect.variables} | dict(operator.domains)
    for term, objects in zip(literal.terms, box.objects, strict=True):
        if isinstance(term, str):
            if term not in objects:
                return None
        elif not domains[term] <= objects:
            domains[term] &= objects
            changed.append(term)
            if not domains[term]:
                return None
    return tables.narrowed(positive_literals(operator.schema.precondition), domains, changed)


def wanted_boxes(task: LiftedTask) -> dict[bool, list[Box]]:
    """The atoms that a plan may need true, and false. No other atom matters."""
    wanted: dict[tuple[str, bool], list[Box]] = {}
    found, rounds = list(_read_by(task, task.goal, {})), 0
    while found:
        rounds += 1
        new: dict[tuple[str, bool], list[Box]] = {}
        for box, sign in dict.fromkeys(found):
            new.setdefault((box.predicate, sign), []).append(box)
        found = []
        for (predicate, sign), boxes in new.items():
            old = wanted.get((predicate, sign), [])
            wanted[predicate, sign] = now = _united(task, old, boxes, rounds)
            for box in now:
                found += _needed_for(task, box, sign) if box not in old else ()
    return {
        truth: [box for (_, sign), boxes in wanted.items() if sign == truth for box in boxes]
        for truth in (True, False)
    }


def _united(task: LiftedTask, old: list[Box], new: list[Box], rounds: int) -> list[Box]:
    new = [box for box in new if not is_inside(box, old)]
    if new and (len(old) + len(new) > MOST_BOXES or rounds > EXACT_ROUNDS):
        objects = hull([*old, *new])
        if old and rounds > EXACT_ROUNDS:
            everything, pairs = frozenset(task.objects), zip(hull(old), objects, strict=True)
            objects = tuple(now if now == before else everything for before, now in pairs)
        return [Box(new[0].predicate, objects)]
    for box in new:
        if not is_inside(box, old):
            old = [*[other for other in old if not is_inside(other, [box])], box]
    return old


def _needed_for(task: LiftedTask, box: Box, sign: bool) -> Iterator[tuple[Box, bool]]:
    """An effect's condition matters either way, also where the effect does harm."""
    for operator, effect, is_add, domains in changers(task, box):
        if is_add == sign:
            yield from _read_by(task, operator.schema.precondition, domains)
        for read, _ in _read_by(task, effect.condition, domains):
            yield from ((read, True), (read, False))


def _read_by(
    task: LiftedTask, condition: Condition, domains: Domains
) -> Iterator[tuple[Box, bool]]:
    for literal in literals_in(condition):
        if literal.predicate in task.tables.changing:
            inner = [x for x in literal.terms if isinstance(x, Variable) and x not in domains]
            types = {variable: task.tables.objects_of(variable.type) for variable in inner}
            yield box_of(literal, {**domains, **types} if types else domains), literal.positive
