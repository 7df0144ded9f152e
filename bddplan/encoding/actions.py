"""Builds one action's transition relation."""

from bddplan.bdd.protocol import Bdd
from bddplan.bitsets import bitset
from bddplan.encoding.relations import Factor, Relation
from bddplan.encoding.space import StateSpace
from bddplan.task import Action, Formula, required, support


def action_relation(space: StateSpace, action: Action, threshold: float) -> Relation:
    """The precondition, and for each variable that may change, its next value.

    Conditional effects that together pass the threshold stay apart, as further factors.
    """
    owner = space.owner
    targets: dict[int, int | None] = {}
    needed = required(action.precondition)
    unsure = {owner[f] for effect in action.effects for f in effect.adds + effect.deletes}
    for fluent in action.deletes:
        v = owner[fluent]
        if None in space.now[v] and (fluent in needed or len(space.values[v]) == 2):
            targets[v] = None
        else:
            unsure.add(v)
    for fluent in action.adds:
        targets[owner[fluent]] = fluent
        unsure.discard(owner[fluent])

    certain = sorted(targets.keys() - unsure, reverse=True)
    bdd, changes = space.true, bitset(certain)
    for v in certain:
        bdd &= space.after[v][targets[v]]
    bdd &= space.satisfying(action.precondition)
    # An old value that nothing reads must still be a value, or a preimage would invent states.
    bdd &= space.valid(changes & ~bitset([owner[f] for f in needed if f in owner]))
    if not unsure:
        return Relation(space, [Factor(bdd, -1, changes)])

    clusters = [(bdd, changes, [action.precondition])]
    for v, (update, conditions) in sorted(_updates(space, action, unsure).items(), reverse=True):
        bdd, changes, read = clusters[-1]
        joined = bdd & update
        if space.engine.size(joined) <= threshold:
            read += conditions
            clusters[-1] = joined, changes | 1 << v, read
        else:
            clusters.append((update, 1 << v, conditions))
    rules = space.task.rules() if len(clusters) > 1 else None
    return Relation(
        space,
        [
            Factor(
                bdd,
                -1 if rules is None else changes | bitset(owner[f] for f in support(read, rules)),
                changes,
            )
            for bdd, changes, read in clusters
        ],
    )


def _updates(
    space: StateSpace, action: Action, variables: set[int]
) -> dict[int, tuple[Bdd, list[Formula]]]:
    """For each variable, how its next value depends on the state, and the conditions involved.

    If a fluent is added it is the value, since the others exclude it. Otherwise the value stays,
    unless it is deleted. A variable that always has a value is never emptied in a reachable state.
    """
    added: dict[int, list[tuple[Bdd, int]]] = {v: [] for v in variables}
    deleted: dict[int, list[Bdd]] = {v: [] for v in variables}
    conditions: dict[int, list[Formula]] = {v: [] for v in variables}
    for condition, adds, deletes in action.all_effects():
        fires = space.satisfying(condition)
        for fluent in adds + deletes:
            v = space.owner[fluent]
            if v in variables:
                conditions[v].append(condition)
                if fluent in adds:
                    added[v].append((fires, fluent))
                else:
                    deleted[v].append(fires & space.now[v][fluent])
    updates = {}
    for v in variables:
        emptied = space.union(deleted[v])
        otherwise = emptied & space.after[v].get(None, space.false) | ~emptied & space.frame(1 << v)
        is_set = space.union(fires for fires, _ in added[v])
        set_to = space.union(fires & space.after[v][fluent] for fires, fluent in added[v])
        updates[v] = (set_to | ~is_set & otherwise) & space.valid(1 << v), conditions[v]
    return updates
