"""The greatest of some sums of tables. Only what differs from a known state is looked up."""

from typing import NamedTuple

from bddplan.explicit.kernels.states import Machine
from bddplan.native.arrays import Ints, Longs


class Estimates(NamedTuple):
    """A view has an index for each state, to which each variable's value adds an amount.

    It has a row of entries for each index, with a column for each sum that it is a part of.
    """

    sums: int
    # A sum is `scale` times an estimate, unless it says that there is no plan.
    scale: int
    dead_end: int
    # For each value of each variable, in the order of the machine's `value_atom`.
    first_amount: Ints
    amount_view: Ints
    amount: Longs
    first_column: Ints
    column_sum: Ints
    entries: Longs
    # The known state, where each view's row for it begins, and its sums. Amounts count in entries.
    known: Longs
    row: Longs
    known_total: Longs
    # Room for another state's sums, for how far each row moves, and for the views whose rows do.
    total: Longs
    move: Longs
    moved: Ints
    work: Longs


def estimate(machine: Machine, estimates: Estimates, states: Longs, at: int, keep: bool) -> int:
    """With `keep`, this becomes the known state."""
    if not estimates.sums:
        return 0
    count = 0
    for word in range(machine.words):
        old, new = estimates.known[word], states[at + word]
        v, differing = machine.first_variable[word], old ^ new
        while differing:
            shift, mask = machine.shift[v], machine.mask[v]
            if differing >> shift & mask:
                differing &= ~(mask << shift)
                count = _move(estimates, machine.first_value[v] + (old >> shift & mask), -1, count)
                count = _move(estimates, machine.first_value[v] + (new >> shift & mask), 1, count)
            v += 1
        if keep:
            estimates.known[word] = new
    for sum_number in range(estimates.sums):
        estimates.total[sum_number] = estimates.known_total[sum_number]
    work = 20 + estimates.sums + 8 * count
    for place in range(count):
        view = estimates.moved[place]
        before, move = estimates.row[view], estimates.move[view]
        if move:
            first = estimates.first_column[view]
            columns = estimates.first_column[view + 1] - first
            for column in range(columns):
                estimates.total[estimates.column_sum[first + column]] += (
                    estimates.entries[before + move + column] - estimates.entries[before + column]
                )
            estimates.move[view] = 0
            estimates.row[view] = before + move * keep
            work += columns
    estimates.work[0] += work
    highest = 0
    for sum_number in range(estimates.sums):
        highest = max(highest, estimates.total[sum_number])
        if keep:
            estimates.known_total[sum_number] = estimates.total[sum_number]
    if highest >= estimates.dead_end:
        return highest
    return (highest + estimates.scale - 1) // estimates.scale


def _move(estimates: Estimates, value: int, sign: int, count: int) -> int:
    for place in range(estimates.first_amount[value], estimates.first_amount[value + 1]):
        view = estimates.amount_view[place]
        estimates.moved[count] = view
        count += estimates.move[view] == 0
        estimates.move[view] += sign * estimates.amount[place]
    return count
