"""Builds one action's transition relation."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from bddplan.analysis.bitsets import bitset
from bddplan.bdd.protocol import Bdd
from bddplan.symbolic.encoding.relations import Factor, Relation
from bddplan.symbolic.encoding.space import StateSpace
from bddplan.task import TRUE, Action, Effect, Formula, required, support

# Once a relation must be split, two conjuncts share a factor only if that takes at most this many
# times their nodes. Filling each factor up to the threshold makes images several times slower.
MAX_GROWTH = 1.5
# A relation with at most this many nodes for each conjunct may take some more without a look.
LINEAR_NODES, MAX_UNMEASURED = 50, 8


class Cluster(NamedTuple):
    """Part of a relation, with the bit set of variables that it sets, and the formulas it reads."""

    bdd: Bdd
    changes: int
    conditions: list[Formula]


# `updates_of`, for one space. Many actions do the same to a number, so it pays to remember.
Updates = Callable[[tuple[Effect, ...], frozenset[int]], list[Cluster]]


def action_relation(
    space: StateSpace, action: Action, threshold: float, updates: Updates
) -> Relation:
    """The precondition, and for each variable that may change, its next value.

    Conditional effects that together pass the threshold stay apart, as further factors.
    """
    owner, needed = space.owner, required(action.precondition)
    targets, unsure = new_values(space, action)
    certain = sorted(targets.keys() - unsure, reverse=True)
    bdd, changes = space.true, bitset(certain)
    for v in certain:
        bdd &= space.after[v][targets[v]]
    bdd &= space.satisfying(action.precondition)
    # An old value that nothing reads must still be a value, or a preimage would invent states.
    bdd &= space.valid(changes & ~bitset([owner[f] for f in needed if f in owner]))
    if not unsure:
        return Relation(space, [Factor(bdd, changes)])

    adds, deletes = (
        [f for f in fluents if owner[f] in unsure] for fluents in (action.adds, action.deletes)
    )
    effects = Effect(TRUE, tuple(adds), tuple(deletes)), *action.effects
    conjuncts = [Cluster(bdd, changes, [action.precondition]), *updates(effects, frozenset(unsure))]
    if (
        whole := _conjoined(space, [conjunct.bdd for conjunct in conjuncts], threshold)
    ) is not None:
        return Relation(space, [Factor(whole, changes | bitset(unsure))])
    rules = space.task.rules()
    factors = [
        Factor(bdd, changes, changes | bitset(owner[f] for f in support(conditions, rules)))
        for bdd, changes, conditions in _clusters(space, conjuncts, threshold)
    ]
    return Relation(space, factors)


def new_values(space: StateSpace, action: Action) -> tuple[dict[int, int | None], set[int]]:
    """What it surely sets variables to, and the variables whose value depends on the state."""
    owner, unsure = space.owner, set[int]()
    targets: dict[int, int | None] = {owner[fluent]: fluent for fluent in action.adds}
    for effect in action.effects:
        unsure.update({owner[fluent] for fluent in effect.adds + effect.deletes} - targets.keys())
    for fluent in action.deletes:
        if targets.get(v := owner[fluent]) is None:
            is_known = len(space.values[v]) == 2 or fluent in required(action.precondition)
            if is_known and None in space.now[v]:
                targets[v] = None
            else:
                unsure.add(v)
    return targets, unsure


def _conjoined(space: StateSpace, conjuncts: list[Bdd], threshold: float) -> Bdd | None:
    """All in one, unless that passes the threshold.

    Measuring takes as long as the BDD is large, so one that grows slowly is measured less often.
    """
    whole, measure_at = space.true, 1
    for number, conjunct in enumerate(conjuncts):
        whole &= conjunct
        if number == measure_at or (number and number == len(conjuncts) - 1):
            nodes = space.engine.size(whole)
            if nodes > threshold:
                return None
            grows_slowly = nodes <= LINEAR_NODES * number
            measure_at = number + 1 + (min(number // 8, MAX_UNMEASURED) if grows_slowly else 0)
    return whole


def _clusters(space: StateSpace, conjuncts: list[Cluster], threshold: float) -> Iterator[Cluster]:
    """Conjoin neighbours while the result stays within both the threshold and the growth."""
    size = space.engine.size
    first, *rest = conjuncts
    bdd, changes, conditions, nodes = first.bdd, first.changes, [*first.conditions], size(first.bdd)
    for other in rest:
        joined, more = bdd & other.bdd, size(other.bdd)
        if (together := size(joined)) <= min(threshold, MAX_GROWTH * (nodes + more)):
            bdd, changes, nodes = joined, changes | other.changes, together
            conditions += other.conditions
        else:
            yield Cluster(bdd, changes, conditions)
            bdd, changes, conditions, nodes = other.bdd, other.changes, [*other.conditions], more
    yield Cluster(bdd, changes, conditions)


def updates_of(
    space: StateSpace, effects: tuple[Effect, ...], variables: frozenset[int]
) -> list[Cluster]:
    """For each variable from the bottom up, how its next value depends on the state.

    If a fluent is added it is the value, since the others exclude it. Otherwise the value stays,
    unless it is deleted. A variable that always has a value is never emptied in a reachable state.
    """
    added: dict[int, list[tuple[Bdd, int]]] = {v: [] for v in variables}
    deleted: dict[int, list[Bdd]] = {v: [] for v in variables}
    conditions: dict[int, list[Formula]] = {v: [] for v in variables}
    for condition, adds, deletes in effects:
        fires = space.satisfying(condition)
        for fluent in adds + deletes:
            v = space.owner[fluent]
            if v in variables:
                conditions[v].append(condition)
                if fluent in adds:
                    added[v].append((fires, fluent))
                else:
                    deleted[v].append(fires & space.now[v][fluent])
    updates = []
    for v in sorted(variables, reverse=True):
        emptied = space.union(deleted[v])
        otherwise = emptied & space.after[v].get(None, space.false) | ~emptied & space.frame(1 << v)
        is_set = space.union(fires for fires, _ in added[v])
        set_to = space.union(fires & space.after[v][fluent] for fires, fluent in added[v])
        update = (set_to | ~is_set & otherwise) & space.valid(1 << v)
        updates.append(Cluster(update, 1 << v, conditions[v]))
    return updates
