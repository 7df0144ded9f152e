"""Finds what moves along with its carrier: if it is inside and the carrier is here, so is it.

That is an invariant over three facts, which h² cannot see. Once the effect that moves the cargo
says where the cargo was, h² sees that it is in one place at a time.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from bddplan.analysis.passes import passes_over
from bddplan.checker import Audit
from bddplan.claims import Implications
from bddplan.task import Action, Effect, Task, combine, required

Triple = tuple[int, int, int]
# Verifying takes about the number of guesses times that of actions, over the number of fluents.
MAX_WORK = 40_000


def with_cargo_placed(task: Task, audit: Audit) -> Task | None:
    """The same task, with conditions that say more. None if there is nothing to say."""
    by_shape: dict[tuple[str, ...], set[Triple]] = {}
    for action in passes_over(task).conditional():
        for effect in action.effects:
            for triple in _guesses(action, effect):
                by_shape.setdefault(tuple(task.atoms[f][0] for f in triple), set()).add(triple)
    implied: dict[tuple[int, int], list[int]] = {}
    for triples in by_shape.values():
        affordable = len(triples) * len(task.actions) <= MAX_WORK * len(task.fluents)
        if affordable and audit.proves(task, Implications(triples)):
            for inside, carrier, cargo in sorted(triples):
                implied.setdefault((inside, carrier), []).append(cargo)

    def placed(action: Action, effect: Effect) -> Effect:
        causes = product(required(effect.condition), required(action.precondition))
        more = [fluent for pair in causes for fluent in implied.get(pair, ())]
        return effect._replace(condition=combine(True, [effect.condition, *more]))

    if not implied:
        return None
    actions = [a._replace(effects=tuple(placed(a, e) for e in a.effects)) for a in task.actions]
    return replace(task, actions=tuple(actions))


def _guesses(action: Action, effect: Effect) -> Iterator[Triple]:
    """(inside, the carrier's old place, the cargo's old place)"""
    needed, conditions = required(action.precondition), required(effect.condition)
    for gone in effect.deletes if effect.adds else ():
        if gone not in conditions and gone not in needed:
            left = [fluent for fluent in needed if fluent in action.deletes]
            yield from [(inside, old, gone) for inside in conditions if inside >= 0 for old in left]
