"""One state with atoms and numbers, and the happenings that change it.

Numbers are floating point, so whatever is found here must be checked exactly. NaN is undefined.
"""

import math
from typing import NamedTuple

from bddplan.explicit.kernels.states import Logic, derive, passes
from bddplan.native.arrays import Doubles, Ints, Longs

# A term is a run of these, and of positions in `values`, in postfix order.
PLUS, MINUS, TIMES, OVER, GREATER, LESSER = range(-1, -7, -1)
# An update gives a number itself and an amount under one of those, or else the amount.
ASSIGN = -7
# How a test compares its term to zero.
AT_LEAST, ABOVE, EQUAL, UNEQUAL = range(4)
TOLERANCE, HUGE = 1e-9, 1e15
NAN = math.nan
# What `tally` holds: the work so far, and a hash of the atoms.
WORK, HASH = 0, 1


class Values(NamedTuple):
    """`values` has the numbers, and then the constants."""

    atoms: int
    numbers: int
    tests: int
    first_code: Ints
    code: Ints
    # Three for each test: its atom, its term, and how it compares.
    test: Ints
    # For each happening. A change is a test and a literal, and the deletes come first. An update is
    # a test, an operation, a number and a term.
    precondition: Ints
    is_conditional: Ints
    first_change: Ints
    changes: Ints
    first_update: Ints
    updates: Ints
    # What each number adds to the cost, and to the hash. Then the same for the hash of each atom.
    weight: Doubles
    mixer: Doubles
    atom_hash: Longs
    values: Doubles
    # Room: for a term's operands, for each update's amount, and for the changes that fire.
    stack: Doubles
    amounts: Doubles
    firing: Ints
    tally: Longs


def combined(operation: int, left: float, right: float) -> float:
    if operation == PLUS:
        return left + right
    if operation == MINUS:
        return left - right
    if operation == TIMES:
        return left * right
    if operation == OVER:
        return left / right if right != 0 else NAN
    if operation == ASSIGN:
        return right
    return max(left, right) if operation == GREATER else min(left, right)


def evaluate(world: Values, term: int) -> float:
    stack, size = world.stack, 0
    for place in range(world.first_code[term], world.first_code[term + 1]):
        if world.code[place] >= 0:
            stack[size] = world.values[world.code[place]]
            size += 1
        else:
            size -= 1
            stack[size - 1] = combined(world.code[place], stack[size - 1], stack[size])
    return float(stack[0])


def observe(logic: Logic, world: Values) -> None:
    """Bring the tests and the derived atoms up to date."""
    for test in range(world.tests):
        value, how = evaluate(world, world.test[3 * test + 1]), world.test[3 * test + 2]
        holds = value >= -TOLERANCE if how == AT_LEAST else value > TOLERANCE
        if how >= EQUAL:
            holds = abs(value) <= TOLERANCE if how == EQUAL else abs(value) > TOLERANCE
        logic.holds[world.test[3 * test]] = holds
    world.tally[WORK] += 8 * world.tests + derive(logic)


def happen(logic: Logic, world: Values, happening: int) -> float:
    """Returns how much the cost grows, which is NaN if a value becomes undefined."""
    first, end = world.first_update[happening], world.first_update[happening + 1]
    for update in range(first, end):
        world.amounts[update] = HUGE
        if passes(logic, world.updates[4 * update]):
            world.amounts[update] = evaluate(world, world.updates[4 * update + 3])
    count = 0
    for change in range(world.first_change[happening], world.first_change[happening + 1]):
        world.firing[count] = world.changes[2 * change + 1]
        count += passes(logic, world.changes[2 * change])
    for place in range(count):
        literal = world.firing[place]
        atom = max(literal, ~literal)
        if logic.holds[atom] != (literal >= 0):
            logic.holds[atom] = literal >= 0
            world.tally[HASH] ^= world.atom_hash[atom]
    growth = 0.0
    for update in range(first, end):
        if world.amounts[update] != HUGE:
            number = world.updates[4 * update + 2]
            new = combined(
                world.updates[4 * update + 1], world.values[number], world.amounts[update]
            )
            if not abs(new) < HUGE:
                return NAN
            if world.weight[number]:
                growth += world.weight[number] * (new - world.values[number])
            world.values[number] = new
    world.tally[WORK] += (
        20
        + 10 * (end - first)
        + 4 * (world.first_change[happening + 1] - world.first_change[happening])
    )
    return growth


def state_hash(world: Values) -> int:
    mixed = 0.0
    for number in range(world.numbers):
        if abs(world.values[number]) < HUGE:
            mixed += world.values[number] * world.mixer[number]
    return int(world.tally[HASH] ^ int(min(abs(mixed), 1e12) * 1e6))
