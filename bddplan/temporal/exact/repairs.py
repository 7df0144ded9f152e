"""While a condition fails that must hold after the instant, only what may mend it comes next.

The happenings of an instant do not interfere, so any of them may be taken first.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bddplan.pddl.lifted import (
    DURATION,
    NOTE,
    Arithmetic,
    Comparison,
    Condition,
    Literal,
    Problem,
    conjuncts,
    parts_in,
    rebound,
)
from bddplan.pddl.metrics import linear
from bddplan.semantics.demands import Demands
from bddplan.semantics.happenings import OpenState, Outcome, has_open_duration
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.steps import REMEMBERED_STEPS
from bddplan.semantics.validation.timing import ADDS, DELETES, INCREASES, SETS, Use, reads
from bddplan.temporal.exact.nodes import Node


class Failure(NamedTuple):
    """It lasts until its `holder` ends, or a happening has one of the `repairs`.

    If it is a linear comparison, that happening must also raise the sum with the weights of `pull`.
    """

    holder: Instance | None
    repairs: frozenset[Use]
    pull: dict[tuple[str, ...], Fraction]

    def is_eased_by(self, outcome: Outcome, before: OpenState) -> bool:
        if self.repairs.isdisjoint(outcome.uses):
            return False
        if not self.pull or not outcome.state.unknown.isdisjoint(self.pull):
            return True
        old, new = dict(before.known.values), dict(outcome.state.known.values)
        moved = [x for x in outcome.changed if x in self.pull]
        return sum(self.pull[x] * (new[x] - old[x]) for x in moved) > 0


def is_order_free(problem: Problem) -> bool:
    """A step's preference may read what another step changes at that instant."""
    wanted = tuple(x.conditions for phase in problem.happenings for x in phase.preferences)
    return all(x.predicate.startswith(NOTE) for x in parts_in(wanted, Literal))


def interfere(some: frozenset[Use], others: frozenset[Use]) -> bool:
    hows = {(is_value, atom): {how} for is_value, atom, how in some}
    for is_value, atom, how in some:
        hows[is_value, atom].add(how)
    return any(
        (theirs := hows.get((is_value, atom))) and (theirs != {how} or how == SETS)
        for is_value, atom, how in others
    )


class Repairs:
    def __init__(self, overlap: Overlap, demands: Demands) -> None:
        self._overlap, self._problem = overlap, overlap.problem
        self._derived = {rule.head.predicate for rules in self._problem.strata for rule in rules}
        self._always = [
            rebound(part, x.binding)
            for x in demands.all
            if x.constraint.kind == "always" and x.owner is None
            for part in conjuncts(x.constraint.conditions[0])
        ]
        self._writes = [set(self._written(n)) for n in range(len(self._problem.schemas))]
        self._first = lru_cache(REMEMBERED_STEPS)(self._first_uncached)

    def failure(self, node: Node) -> Failure | None:
        holders = [*[group.instance for group in node.running], None]
        return next((found for x in holders if (found := self._first(node.state, x))), None)

    def may_ease(self, failure: Failure, schema: int) -> bool:
        return any((atom[0], how) in self._writes[schema] for _, atom, how in failure.repairs)

    def _written(self, number: int) -> Iterator[tuple[str, str]]:
        for phase in self._problem.schemas[number].phases():
            for effect in phase.effects:
                yield from ((x.predicate, ADDS if x.positive else DELETES) for x in effect.literals)
                for update in effect.updates:
                    yield from ((update.target.predicate, how) for how in (INCREASES, SETS))

    def _first_uncached(self, state: OpenState, holder: Instance | None) -> Failure | None:
        """A condition that reads an unknown is not looked at."""
        overlap, parts, binding = self._overlap, self._always, {}
        world = overlap.dynamics.world(holder.sees(state.known) if holder else state.known)
        unknown = set(state.unknown)
        if holder:
            parts = list(conjuncts(overlap.schemas[holder.schema].invariant))
            binding = overlap.binding(holder)
            unknown |= {DURATION.atom({})} if has_open_duration(overlap, holder) else set()
        for part in parts:
            if not world.holds(part, binding):
                read = {use[:2] for use in reads(self._problem, part, binding)}
                if not any(is_value and atom in unknown for is_value, atom in read):
                    return self._failure(holder, rebound(part, binding), read, state)
        return None

    def _failure(
        self,
        holder: Instance | None,
        part: Condition,
        read: set[tuple[bool, tuple[str, ...]]],
        state: OpenState,
    ) -> Failure:
        if isinstance(part, Literal) and part.predicate not in self._derived:
            how = ADDS if part.positive else DELETES
            return Failure(holder, frozenset([(False, part.atom({}), how)]), {})
        repairs = frozenset(
            (is_value, atom, how)
            for is_value, atom in read
            for how in ((INCREASES, SETS) if is_value else (ADDS, DELETES))
        )
        pull, values = {}, self._overlap.dynamics.world(state.known).values
        if isinstance(part, Comparison) and part.operator not in ("=", "!="):
            sides = (part.left, part.right) if ">" in part.operator else (part.right, part.left)
            if all(atom in values for _, atom in read):
                pull = linear(Arithmetic("-", sides), self._problem) or {}
        return Failure(holder, repairs, pull)
