"""The loop of the check: each successor of a listed state is listed or too dear."""

from typing import NamedTuple

from bddplan.checker.closed.kernels.estimates import Sums, rules_out
from bddplan.checker.closed.kernels.orbits import Swaps, find_fixing, represent, to_best_twin
from bddplan.checker.closed.kernels.states import (
    Layout,
    StateList,
    copy,
    holds,
    is_listed,
    make_empty,
    make_true,
)
from bddplan.checker.closed.kernels.stubborn import Dependencies, find_sets
from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

# So many states are the bits of one word.
BLOCK = 64
# The `bound` of a proof that there is no plan.
ENDLESS = -1
# A call returns after the block in which it has seen so many successors.
SUCCESSORS_A_CALL = 100_000
UNCOVERED = -1


class Actions(NamedTuple):
    """A change is a condition, and then a fluent to add, or the `~` of one to delete."""

    size: int
    cost: Longs
    first_need: Ints
    needs: Ints
    first_change: Ints
    changes: Ints


class Claim(NamedTuple):
    bound: int
    layout: Layout
    listed: StateList
    actions: Actions
    swaps: Swaps
    # How many conditions there are, and the number of the one that always holds.
    conditions: int
    always: int


class Scratch(NamedTuple):
    """All that one thread writes to."""

    sums: Sums
    stubborn: Dependencies
    parent: Longs
    successor: Longs
    standing: Longs
    spare: Longs
    fixing: Ints
    # The actions that apply somewhere in a block, and the states in which they do.
    candidates: Ints
    applies: Longs
    # For each action, the sum that has last ruled out its successor.
    likely_sum: Ints


@Kernel
def covers_start(claim: Claim, scratch: Scratch) -> int:
    """It is given as the `successor`."""
    return _is_covered(claim, scratch, claim.actions.size, 0)


@Kernel
def covers_successors(
    claim: Claim, scratch: Scratch, truth: Longs, first_state: int, block: int, blocks: int
) -> int:
    """`truth` has the conditions of so many `blocks`, from the `first_state` on.

    It begins at `block`, and returns the one to go on with, or UNCOVERED.
    """
    seen = 0
    while block < blocks and seen < SUCCESSORS_A_CALL:
        more = _cover_block(
            claim, scratch, truth, block * claim.conditions, first_state + block * BLOCK
        )
        if more == UNCOVERED:
            return UNCOVERED
        seen, block = seen + more + BLOCK, block + 1
    return block


def _cover_block(claim: Claim, scratch: Scratch, truth: Longs, row: int, first_state: int) -> int:
    """How many successors it has seen. Stubborn sets are found only once one is not covered."""
    layout, every = claim.layout, truth[row + claim.always]
    candidates, has_sets, seen = _find_candidates(claim, scratch, truth, row), False, 0
    for bit in range(min(BLOCK, claim.listed.size - first_state)):
        copy(claim.listed.states, (first_state + bit) * layout.words, scratch.parent, layout.words)
        fixing = find_fixing(layout, claim.swaps, scratch.parent, scratch.fixing)
        for at in range(candidates):
            action = scratch.candidates[at]
            if not scratch.applies[at] >> bit & 1:
                continue
            if has_sets and not scratch.stubborn.joined[action] >> bit & 1:
                continue
            seen += 1
            _make_successor(claim, scratch, action, truth, row, bit)
            cost = claim.listed.costs[first_state + bit] + claim.actions.cost[action]
            if _has_covered_twin(claim, scratch, action, cost, fixing):
                continue
            if scratch.stubborn.actions and not has_sets:
                find_sets(scratch.stubborn, truth, row, every)
                has_sets = True
            if not has_sets or scratch.stubborn.joined[action] >> bit & 1:
                return UNCOVERED
    return seen


def _find_candidates(claim: Claim, scratch: Scratch, truth: Longs, row: int) -> int:
    actions, count = claim.actions, 0
    for action in range(actions.size):
        states, at = truth[row + claim.always], actions.first_need[action]
        while states and at < actions.first_need[action + 1]:
            states &= truth[row + actions.needs[at]]
            at += 1
        if states:
            scratch.candidates[count], scratch.applies[count] = action, states
            count += 1
    return count


def _make_successor(
    claim: Claim, scratch: Scratch, action: int, truth: Longs, row: int, bit: int
) -> None:
    actions, layout = claim.actions, claim.layout
    copy(scratch.parent, 0, scratch.successor, layout.words)
    at = actions.first_change[action]
    while at < actions.first_change[action + 1]:
        fluent = actions.changes[at + 1]
        if truth[row + actions.changes[at]] >> bit & 1:
            if fluent >= 0:
                make_true(layout, fluent, scratch.successor)
            elif holds(layout, ~fluent, scratch.parent):
                make_empty(layout, ~fluent, scratch.successor)
        at += 2


def _has_covered_twin(claim: Claim, scratch: Scratch, action: int, cost: int, fixing: int) -> bool:
    """The successor itself, or the best to which the swaps lead that leave its parent as it is."""
    for is_twin in range(2):
        if is_twin and not to_best_twin(
            claim.layout, claim.swaps, scratch.fixing, fixing, scratch.successor, scratch.spare
        ):
            return False
        if _is_covered(claim, scratch, action, cost):
            return True
    return False


def _is_covered(claim: Claim, scratch: Scratch, action: int, cost: int) -> bool:
    """Whether the successor, or the state that stands for it, is listed or too dear."""
    layout, sums, state = claim.layout, scratch.sums, scratch.standing
    needed = 1 if claim.bound == ENDLESS else claim.bound - cost
    if needed <= 0:
        return True
    copy(scratch.successor, 0, state, layout.words)
    for is_standing in range(2):
        if is_standing and not represent(layout, claim.swaps, state, scratch.spare):
            return False
        if sums.size and rules_out(layout, sums, scratch.likely_sum[action], state, needed):
            return True
        if is_listed(claim.listed, state, layout.words, cost):
            return True
        for number in range(sums.size):
            if rules_out(layout, sums, number, state, needed):
                scratch.likely_sum[action] = number
                return True
    return False
