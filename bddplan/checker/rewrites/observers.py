"""Atoms that remember enough of a run to tell, in its last state, whether it kept a preference.

A step notes something of the state that it leaves. So the atoms speak of all states but the
current one, and a verdict reads that one as well.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from bddplan.claims import FalseClaimError
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Condition,
    Effect,
    Junction,
    Literal,
    Schema,
    Term,
    Variable,
    join,
    negate,
)

NEVER = Junction(False, ())


def all_of(conditions: Iterable[Condition]) -> Condition:
    parts = list(dict.fromkeys(conditions))
    return NEVER if NEVER in parts else join(True, parts)


def any_of(conditions: Iterable[Condition]) -> Condition:
    parts = list(dict.fromkeys(conditions))
    return ALWAYS if ALWAYS in parts else join(False, parts)


class Memory(NamedTuple):
    noted: Literal
    over: Literal
    broken: Literal


class Observer(NamedTuple):
    """Each note is a condition on the state that is left, and the literal that holds after it."""

    notes: Sequence[tuple[Condition, Literal]]
    verdict: Condition


def observer(kind: str, first: Condition, second: Condition, memory: Memory) -> Observer:
    """The conditions must be true or false in every state."""
    noted, over, broken = memory

    def forbidding(violation: Condition, *notes: tuple[Condition, Literal]) -> Observer:
        return Observer([*notes, (violation, broken)], all_of([negate(broken), negate(violation)]))

    match kind:
        case "always":
            return forbidding(negate(first))
        case "sometime":  # Noted: it has held.
            return Observer([(first, noted)], any_of([noted, first]))
        case "sometime-before":  # Noted: the second has held, strictly earlier.
            return forbidding(all_of([first, negate(noted)]), (second, noted))
        case "sometime-after":  # Noted: the first has held, and the second is still owed.
            owing = all_of([first, negate(second)]), noted
            paying = second, noted._replace(positive=False)
            is_free = all_of([negate(noted), negate(first)])
            return Observer([owing, paying], any_of([second, is_free]))
        case "at-most-once":  # Noted: it has held. Over: it has failed since then.
            ending = all_of([negate(first), noted]), over
            return forbidding(all_of([first, over]), (first, noted), ending)
    raise FalseClaimError(f"no proof covers a preference of the kind {kind}")


def notes_of(step: Schema, watcher: Observer, subjects: Sequence[Literal] | None) -> list[Effect]:
    """No verdict depends on how often a state repeats. So a step that cannot change any of the
    ground `subjects` need not report. Without such a list, every step does.
    """
    reports: Condition = ALWAYS
    if subjects is not None:
        changed = [literal for effect in step.effects for literal in effect.literals]
        reports = any_of(_may_be(step, *pair) for pair in product(changed, subjects))
    if reports == NEVER:
        return []
    return [Effect((), all_of([reports, seen]), (literal,)) for seen, literal in watcher.notes]


def _may_be(step: Schema, changed: Literal, subject: Literal) -> Condition:
    def matches(term: Term, name: Term) -> Condition:
        if not isinstance(term, Variable):
            return ALWAYS if term == name else NEVER
        if name not in term.type.objects:
            return NEVER
        is_argument = term in step.parameters or term in step.hidden
        return Literal(EQUALS, (term, name)) if is_argument else ALWAYS

    if changed.predicate != subject.predicate:
        return NEVER
    return all_of(map(matches, changed.terms, subject.terms))
