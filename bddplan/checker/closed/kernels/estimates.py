"""Rules states out by the sums of a proof. One that does is marked as `used`, to be verified."""

from typing import NamedTuple

from bddplan.checker.closed.kernels.states import MODULUS, Layout
from bddplan.native.arrays import Bytes, Ints, Longs


class Sums(NamedTuple):
    """A sum is `scale` times an estimate. All tables lie end to end in `entries`."""

    size: int
    scale: int
    variables: int
    entries: Longs
    # For each sum and each variable, the tables that read it, and where its amounts begin.
    first_reader: Ints
    reader: Ints
    first_amount: Ints
    amounts: Ints
    used: Bytes
    # Each sum remembers the last state that it has seen: its total, and each table's entry.
    last_state: Longs
    total: Longs
    entry_of: Longs


def rules_out(layout: Layout, sums: Sums, number: int, state: Longs, needed: int) -> bool:
    """Whether this sum's estimate is at least so much. It looks up only what has changed."""
    total = sums.total[number]
    for word in range(layout.words):
        old, new = sums.last_state[number * layout.words + word], state[word]
        sums.last_state[number * layout.words + word] = new
        changed = old ^ new
        while changed:
            v = layout.variable_at[word * MODULUS + (changed & -changed) % MODULUS]
            shift, mask = layout.shift[v], layout.mask[v]
            changed &= ~(mask << shift)
            key = number * sums.variables + v
            total += _change(sums, key, old >> shift & mask, new >> shift & mask)
    sums.total[number] = total
    if (total + sums.scale - 1) // sums.scale < needed:
        return False
    if not sums.used[number]:
        sums.used[number] = 1
    return True


def _change(sums: Sums, key: int, old: int, new: int) -> int:
    change = 0
    for at in range(sums.first_reader[key], sums.first_reader[key + 1]):
        begin = sums.first_amount[at]
        step = sums.amounts[begin + new] - sums.amounts[begin + old]
        if step:
            entry = sums.entry_of[sums.reader[at]]
            change += sums.entries[entry + step] - sums.entries[entry]
            sums.entry_of[sums.reader[at]] = entry + step
    return change
