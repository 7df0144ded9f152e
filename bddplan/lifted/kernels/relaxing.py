"""Runs rules without deletes from the loaded state, cheapest atom first, and finds a relaxed plan.

An atom that comes to hold wakes the joins that have a pattern for it. An atom's cost is the sum of
those in the body that made it, and of the rule's own.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.lifted.kernels.atoms import TRAIL, UNTIL, WANTED_TRUE, WORK, Store, flip, intern, undo
from bddplan.lifted.kernels.guides import Hints
from bddplan.lifted.kernels.joins import FOUND, PAUSED, Joins, begin, matches, next_solution, spell
from bddplan.native.arrays import Bytes, Ints, Longs
from bddplan.native.calling import Kernel

GOING, FULL = -1, -2
# The places of `status`: the join that runs, or -1 before an evaluation; the end of the joins that
# are due; the atom that woke them; whether a solution waits; the end of `supports`; the targets
# that do not hold; and the trail's length in the state itself.
JOIN, LAST, WAKER, WAITING, END, MISSING, BASE = range(7)
# A support is its rule's steps, the number of atoms in its body, and those.
STEPS, SIZE, BODY = range(3)
# A step costs so much, so that the rank of untouched objects can break ties.
STEP_COST = 16
MOST_COST = 2**40
# A target that is out of reach counts as so many steps.
PENALTY = 10_000


class Relaxation(NamedTuple):
    # Without targets, the rules run until nothing is new.
    targets: int
    # Whether the relaxed plan is only for the nearest target that does not hold.
    is_nearsighted: int
    target_atoms: Ints
    is_target: Bytes
    # The joins that each predicate wakes. Those before the first predicate's run at the beginning.
    first_join: Ints
    # For each join. `solutions` counts them, and `is_filtered` says that a head must be wanted.
    query: Ints
    waker: Ints
    steps: Ints
    is_filtered: Bytes
    solutions: Longs
    first_head: Ints
    heads: Ints
    first_body: Ints
    bodies: Ints
    status: Longs
    # For each atom. The other two count only if `reached` has this evaluation's stamp.
    reached: Ints
    cost: Longs
    support: Ints
    most_supports: int
    supports: Ints
    most_queued: int
    queue: Longs
    stack: Ints


@Kernel
def relax(store: Store, joins: Joins, hints: Hints, relaxation: Relaxation) -> int:
    """The steps of the relaxed plan, whose atoms get the new stamp. Or else GOING or FULL."""
    status = relaxation.status
    until = store.tally[UNTIL]
    if status[JOIN] < 0:
        _set_out(store, joins, hints, relaxation)
    while store.tally[WORK] < until:
        if status[WAITING]:
            if not _derive(store, joins, hints, relaxation):
                return FULL
            status[WAITING] = 0
            relaxation.solutions[status[JOIN]] += 1
        elif status[JOIN] < status[LAST]:
            found = next_solution(store, joins, relaxation.query[status[JOIN]], until)
            if found == FOUND:
                status[WAITING] = 1
            elif found != PAUSED:
                _turn_to(store, joins, relaxation, status[JOIN] + 1)
        elif relaxation.queue[0] and (status[MISSING] or not relaxation.targets):
            atom = relaxation.queue[3]
            drop_least(relaxation.queue, 0)
            store.tally[WORK] += 8
            if not store.holds[atom]:
                flip(store, atom)
                status[MISSING] -= relaxation.is_target[atom]
                predicate = store.atoms.items[store.atoms.first[atom]]
                status[WAKER] = atom
                status[LAST] = relaxation.first_join[predicate + 1]
                _turn_to(store, joins, relaxation, relaxation.first_join[predicate])
        else:
            status[JOIN] = -1
            undo(store, status[BASE])
            return _relaxed_plan(store, hints, relaxation)
    return GOING


def _set_out(store: Store, joins: Joins, hints: Hints, relaxation: Relaxation) -> None:
    status = relaxation.status
    hints.stamp[0] += 1
    relaxation.queue[0] = 0
    status[BASE] = store.tally[TRAIL]
    status[END] = 0
    status[WAKER] = 0
    status[MISSING] = 0
    for target in range(relaxation.targets):
        status[MISSING] += 1 - store.holds[relaxation.target_atoms[target]]
    if relaxation.is_nearsighted:
        status[MISSING] = min(status[MISSING], 1)
    status[LAST] = relaxation.first_join[0]
    _turn_to(store, joins, relaxation, 0)


def _turn_to(store: Store, joins: Joins, relaxation: Relaxation, join: int) -> None:
    """To this join, or the next whose pattern fits the atom that has come to hold."""
    waker = relaxation.status[WAKER]
    while join < relaxation.status[LAST]:
        store.tally[WORK] += 1
        if not waker or matches(store, joins, relaxation.waker[join], waker):
            begin(joins, relaxation.query[join])
            break
        join += 1
    relaxation.status[JOIN] = join


def _derive(store: Store, joins: Joins, hints: Hints, relaxation: Relaxation) -> bool:
    """Queue the heads of the solution that waits. Returns whether there was room."""
    join = relaxation.status[JOIN]
    first = relaxation.first_body[join]
    size = relaxation.first_body[join + 1] - first
    cost = relaxation.steps[join] * STEP_COST
    for place in range(first, first + size):
        atom = joins.matched[relaxation.bodies[place]]
        if relaxation.reached[atom] == hints.stamp[0]:
            cost = min(cost + relaxation.cost[atom], MOST_COST)
        else:
            for item in range(store.atoms.first[atom] + 1, store.atoms.first[atom + 1]):
                cost += joins.rank[store.atoms.items[item]] >> 1
    for head in range(relaxation.first_head[join], relaxation.first_head[join + 1]):
        atom = intern(store, spell(store, joins, relaxation.heads[head]))
        store.tally[WORK] += 6
        at = relaxation.status[END]
        is_full = at + BODY + size > relaxation.most_supports
        if not atom or is_full or relaxation.queue[0] >= relaxation.most_queued:
            return False
        is_new = relaxation.reached[atom] != hints.stamp[0] or cost < relaxation.cost[atom]
        is_wanted = not relaxation.is_filtered[join] or store.role[atom] & WANTED_TRUE != 0
        if is_new and is_wanted and not store.holds[atom]:
            relaxation.reached[atom] = hints.stamp[0]
            relaxation.cost[atom] = cost
            relaxation.support[atom] = at
            relaxation.supports[at + STEPS] = relaxation.steps[join]
            relaxation.supports[at + SIZE] = size
            for place in range(size):
                body = joins.matched[relaxation.bodies[first + place]]
                relaxation.supports[at + BODY + place] = body
            relaxation.status[END] = at + BODY + size
            push(relaxation.queue, 0, cost, atom)
    return True


def _relaxed_plan(store: Store, hints: Hints, relaxation: Relaxation) -> int:
    stamp = hints.stamp[0]
    steps = 0
    count = 0
    for target in range(relaxation.targets):
        atom = relaxation.target_atoms[target]
        if relaxation.is_nearsighted and not relaxation.status[MISSING]:
            atom = atom if atom == relaxation.status[WAKER] else 0
        if relaxation.reached[atom] == stamp:
            hints.stamps[atom] = stamp
            relaxation.stack[count] = atom
            count += 1
        elif atom and not store.holds[atom]:
            steps += PENALTY
    while count:
        count -= 1
        at = relaxation.support[relaxation.stack[count]]
        steps += relaxation.supports[at + STEPS]
        for place in range(at + BODY, at + BODY + relaxation.supports[at + SIZE]):
            atom = relaxation.supports[place]
            takes_a_step = relaxation.reached[atom] == stamp and relaxation.cost[atom] >= STEP_COST
            if takes_a_step and hints.stamps[atom] != stamp:
                hints.stamps[atom] = stamp
                relaxation.stack[count] = atom
                count += 1
    return steps
