"""Verifies invariants over three facts by induction, one action at a time."""

from collections.abc import Iterator
from itertools import product

from bddplan.checker.claims.matrix import Matrix
from bddplan.claims import Implications, require
from bddplan.task import Effect, Task, combine, required

# For each literal, the effects of one action that make it true.
Makers = dict[int, list[Effect]]


def verify_implications(task: Task, claim: Implications, reachable: Matrix) -> None:
    """No step leads to a state that has both causes, and lacks their consequence."""
    require(not task.unknown, "the start is not known")
    threatened: dict[int, list[tuple[int, int, int]]] = {}
    for first, second, consequence in claim.triples:
        require({first, second, consequence} <= reachable.row.keys(), "an atom is no fluent")
        holds = consequence in task.initial or not {first, second} <= task.initial
        require(holds, "an implication fails at the start")
        for literal in (first, second, ~consequence):
            threatened.setdefault(literal, []).append((first, second, ~consequence))
    for action in task.actions:
        makers: Makers = {}
        for effect in action.all_effects():
            for literal in (*effect.adds, *[~fluent for fluent in effect.deletes]):
                makers.setdefault(literal, []).append(effect)
        for broken in {triple for literal in makers for triple in threatened.get(literal, ())}:
            for before in _ways(broken, makers, required(action.precondition)):
                absurd = any(~literal in before for literal in before) or before.issuperset(broken)
                require(absurd or reachable.beside(before) is None, "an implication may break")


def _ways(after: tuple[int, ...], makers: Makers, needed: list[int]) -> Iterator[set[int]]:
    """What holds before the action, for each way in which all the literals may hold after it.

    Each was made true by some effect, or else held before and was not surely undone.
    """
    for sources in product(*[[None, *makers.get(literal, ())] for literal in after]):
        before = set(needed)
        for literal, effect in zip(after, sources, strict=True):
            before.update([literal] if effect is None else required(effect.condition))
        undone = [
            other
            for literal, effect in zip(after, sources, strict=True)
            if effect is None or literal < 0  # An add wins over a delete.
            for other in makers.get(~literal, ())
        ]
        if not any(_surely_fires(effect, before) for effect in undone):
            yield before


def _surely_fires(effect: Effect, before: set[int]) -> bool:
    literals = required(effect.condition)
    return before.issuperset(literals) and combine(True, literals) == effect.condition
