"""Which happenings of an instant a path must be able to take next."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bddplan.checker.schedules.nodes import Node
from bddplan.pddl.lifted import (
    DURATION,
    NOTE,
    Arithmetic,
    Binding,
    Comparison,
    Condition,
    Expression,
    Junction,
    Literal,
    Problem,
    Schema,
    conjuncts,
    parts_in,
    value_of,
)
from bddplan.semantics.demands import Demands
from bddplan.semantics.happenings import OpenState, Outcome
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.steps import REMEMBERED_STEPS
from bddplan.semantics.validation.timing import ADDS, DELETES, INCREASES, READS, SETS, Use, reads


class Unmet(NamedTuple):
    """A condition that must hold after the instant, unless its `holder` has ended, and does not.

    Only a happening with one of the `repairs` can change that.
    """

    condition: Condition
    binding: Binding
    holder: Instance | None
    repairs: frozenset[Use]


class Repairs:
    """Unless `may_reorder`, a step's preference may see what another does at the same instant."""

    def __init__(self, overlap: Overlap, demands: Demands) -> None:
        self._overlap, problem = overlap, overlap.problem
        self._derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        self._always = [
            (demand.constraint.conditions[0], demand.binding)
            for demand in demands.all
            if demand.constraint.kind == "always" and demand.owner is None
        ]
        preferences = tuple(happening.preferences for happening in problem.happenings)
        self.may_reorder = all(x.predicate.startswith(NOTE) for x in parts_in(preferences, Literal))
        self._writes = [_writes(schema.phases()) for schema in problem.schemas]
        self._unmet_of = lru_cache(REMEMBERED_STEPS)(self._first_unmet)

    def unmet(self, node: Node) -> Unmet | None:
        found = (self._unmet_of(node.state, holder) for holder in (*node.running, None))
        return next(filter(None, found), None)

    def may_help(self, unmet: Unmet, schema: int) -> bool:
        return not self._writes[schema].isdisjoint((atom[0], how) for _, atom, how in unmet.repairs)

    def helps(self, unmet: Unmet, before: OpenState, outcome: Outcome) -> bool:
        """The happenings' changes to a linear sum add up. So one of them must go the right way."""
        if unmet.repairs.isdisjoint(outcome.uses):
            return False
        condition, dynamics = unmet.condition, self._overlap.dynamics
        if not isinstance(condition, Comparison) or condition.operator in ("=", "!="):
            return True
        excess = Arithmetic("-", (condition.left, condition.right))
        if outcome.unknowns or _degree(excess, dynamics.updated) > 1:
            return True
        old, new = (
            value_of(excess, unmet.binding, dynamics.world(state.known).values)
            for state in (before, outcome.state)
        )
        return old is None or new is None or (new > old if ">" in condition.operator else new < old)

    def _first_unmet(self, state: OpenState, holder: Instance | None) -> Unmet | None:
        """Of those that read nothing which is unknown."""
        overlap, wanted = self._overlap, self._always
        if holder is not None:
            wanted = [(overlap.schemas[holder.schema].invariant, overlap.binding(holder))]
        world = overlap.dynamics.world(state.known)
        for whole, binding in wanted:
            for part in conjuncts(whole):
                if world.holds(part, binding):
                    continue
                read = {use[:2] for use in reads(overlap.problem, part, binding)}
                if any((True, number) in read for number in (*state.unknown, DURATION.atom({}))):
                    continue
                hows = {False: [ADDS, DELETES], True: [INCREASES, SETS]}
                if isinstance(part, Literal) and part.predicate not in self._derived:
                    hows[False] = [ADDS if part.positive else DELETES]
                repairs = frozenset((*key, how) for key in read for how in hows[key[0]])
                return Unmet(part, binding, holder, repairs)
        return None


def needed_first(problem: Problem, schema: Schema, least_duration: Fraction) -> Condition:
    """What holds before this start, if only starts with invariants are left of its instant.

    Those are the literals of its invariant that no such start can make true, if it takes time.
    """
    guarded = [other for other in problem.schemas if conjuncts(other.invariant)]
    made = _writes(tuple(guarded))
    made |= {
        (rule.head.predicate, how) for x in problem.strata for rule in x for how in (ADDS, DELETES)
    }
    literals = [x for x in conjuncts(schema.invariant) if isinstance(x, Literal) and least_duration]
    return Junction(True, tuple(x for x in literals if (x.predicate, _how(x)) not in made))


def interfere(some: frozenset[Use], others: frozenset[Use]) -> bool:
    return any(
        (is_value, atom, other_how) in others
        for is_value, atom, how in some
        for other_how in (READS, ADDS, DELETES, INCREASES, SETS)
        if other_how != how or how == SETS
    )


def _how(literal: Literal) -> str:
    return ADDS if literal.positive else DELETES


def _writes(phases: tuple[Schema, ...]) -> set[tuple[str, str]]:
    """Each predicate or function, and what they may do with it."""
    found = set[tuple[str, str]]()
    for effect in [effect for phase in phases for effect in phase.effects]:
        found |= {(literal.predicate, _how(literal)) for literal in effect.literals}
        found |= {(x.target.predicate, how) for x in effect.updates for how in (INCREASES, SETS)}
    return found


def _degree(expression: Expression, changing: set[str]) -> int:
    """In the numbers that change. It is above one for whatever is not linear."""
    if not isinstance(expression, Arithmetic):
        return int(isinstance(expression, Literal) and expression.predicate in changing)
    first, *rest = [_degree(part, changing) for part in expression.parts]
    if expression.operator == "/":
        return first + 2 * sum(rest)
    return first + sum(rest) if expression.operator == "*" else max([first, *rest])
