"""Warns of a thing that arrives without leaving, and so is in two places from then on."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bddplan.explaining.slips import Slip
from bddplan.pddl.lifted import (
    ALWAYS,
    Atom,
    Literal,
    Problem,
    Schema,
    Term,
    Variable,
    atom_text,
    conjuncts,
    literals_in,
    negate,
)

# A thing and its place on a grid. An atom with more is a record, such as of what happened when.
MAX_ARGUMENTS = 3


class Change(NamedTuple):
    """The literals that an action needs, and the atoms that it adds and deletes, at any time."""

    needs: list[Literal]
    adds: list[Literal]
    deletes: list[Literal]


def arrivals_without_leaving(problem: Problem) -> Iterator[Slip]:
    motion = _Motion(problem)
    for schema in problem.schemas:
        change = _change_of(schema)
        deleted = {literal.predicate for literal in change.deletes}
        for old in [x for x in change.needs if x.positive and x.predicate not in deleted]:
            arrivals = [new for new in change.adds if motion.is_move(change, old, new)]
            arrivals += [new for new in change.adds if motion.is_trade(old, new)]
            for new in arrivals[:1] if old not in change.adds else ():
                was, now = atom_text(_as_written(old)), atom_text(_as_written(new))
                text = f"'{schema.name}' adds {now} but keeps {was}, so both hold afterwards"
                yield new.place, f"{text}; if it is a move, add the effect (not {was})"


def _change_of(schema: Schema) -> Change:
    needs = [x for phase in schema.phases() for x in conjuncts(phase.precondition)]
    effects = [effect for phase in schema.phases() for effect in phase.effects]
    return Change(
        [x for x in needs if isinstance(x, Literal)],
        [x for effect in effects for x in effect.literals if x.positive],
        # An add wins over the delete of the same atom.
        [
            atom
            for effect in effects
            for x in effect.literals
            if not x.positive and (atom := x._replace(positive=True)) not in effect.literals
        ],
    )


class _Motion:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        changes = list(map(_change_of, (*problem.schemas, *problem.events, *problem.timeline)))
        self._deleted = {x.predicate for change in changes for x in change.deletes}
        self._changing = self._deleted | {x.predicate for change in changes for x in change.adds}
        # Each atom that some action needs and gives up, with one that it gains.
        trades = [
            (old, new)
            for change in changes
            for old in change.deletes
            if old in change.needs
            for new in change.adds
            if new not in change.needs
        ]
        self._moved = {(old.predicate, _moved_argument(old, new)) for old, new in trades}
        self._trades = {(old.predicate, new.predicate, _shared(old, new)) for old, new in trades}
        self._single: dict[tuple[str, int], bool] = {}

    def is_trade(self, old: Literal, new: Literal) -> bool:
        """Whether another action trades `new` for `old`, which nothing ever takes away."""
        way_back = new.predicate, old.predicate, _shared(new, old)
        return old.predicate not in self._deleted and bool(way_back[2]) and way_back in self._trades

    def is_move(self, change: Change, old: Literal, new: Literal) -> bool:
        """Whether `new` is another place for what `old` places, and no mark that spreads.

        A move goes along a fixed link, or to any place at all, or is like another action's.
        """
        index = _moved_argument(old, new)
        if (
            index is None
            or new in change.needs
            or not self._has_one_at_a_time(old.predicate, index)
        ):
            return False
        start, end = old.terms[index], new.terms[index]
        if len(old.terms) > MAX_ARGUMENTS or not _are_alike(start, end):
            return False
        if (old.predicate, index) in self._moved:
            return True
        of_the_end = [x for x in change.needs if end in x.terms and x.positive]
        fixed = [x for x in of_the_end if x.predicate not in self._changing]
        links = {x.predicate for x in fixed if len(x.terms) > 1}
        is_linked = any(start in x.terms and x.predicate in links for x in change.needs)
        is_free = all(x in fixed and len(x.terms) == 1 for x in of_the_end)
        return (is_linked or is_free) and negate(new) not in change.needs

    def _has_one_at_a_time(self, predicate: str, index: int) -> bool:
        """Whether neither the start nor the goal has two atoms that differ only there."""
        if (predicate, index) not in self._single:
            goal = literals_in(self._problem.goal or ALWAYS)
            wanted = [x for x in goal if x.positive and x.predicate == predicate]
            stated = [atom for atom in self._problem.start.true if atom[0] == predicate]
            self._single[predicate, index] = all(
                isinstance(x.terms[index], str) for x in wanted
            ) and all(
                count == 1
                for atoms in (stated, set(map(_as_written, wanted)))
                for count in Counter(x[: index + 1] + x[index + 2 :] for x in atoms).values()
            )
        return self._single[predicate, index]


def _moved_argument(old: Literal, new: Literal) -> int | None:
    """The only one in which two atoms of one predicate differ."""
    pairs = zip(old.terms, new.terms, strict=True) if old.predicate == new.predicate else ()
    moved = [index for index, (before, after) in enumerate(pairs) if before != after]
    return moved[0] if len(moved) == 1 else None


def _are_alike(one: Term, other: Term) -> bool:
    if isinstance(one, Variable) and isinstance(other, Variable) and one.type is other.type:
        return True
    objects = [x.type.objects.keys() if isinstance(x, Variable) else {x} for x in (one, other)]
    return not objects[0].isdisjoint(objects[1]) or all(isinstance(x, str) for x in (one, other))


def _shared(one: Literal, other: Literal) -> frozenset[tuple[int, int]]:
    """The pairs of their arguments that are the same."""
    return frozenset(
        (m, n) for m, x in enumerate(one.terms) for n, y in enumerate(other.terms) if x == y
    )


def _as_written(literal: Literal) -> Atom:
    return literal.atom({term: term.name for term in literal.terms if isinstance(term, Variable)})
