"""Takes a state to one that stands for all those which differ from it only by some swaps."""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs


class Swaps(NamedTuple):
    """Each has a run of pairs of fluents, ascending. A fluent is its word, field and code."""

    swaps: int
    first_pair: Ints
    pairs: Longs
    before: Longs
    # Room for the swaps that leave a state as it is.
    fixing: Ints


def has_fluent(swaps: Swaps, at: int, state: Longs) -> bool:
    return bool(state[swaps.pairs[at]] & swaps.pairs[at + 1] == swaps.pairs[at + 2])


def is_better_swapped(swaps: Swaps, swap: int, state: Longs) -> bool:
    """Whether the first fluent that the swap would change becomes true."""
    for pair in range(swaps.first_pair[swap], swaps.first_pair[swap + 1]):
        if not _are_alike(swaps, pair, state):
            return has_fluent(swaps, 6 * pair + 3, state)
    return False


def find_fixing(swaps: Swaps, state: Longs) -> int:
    """How many swaps leave the state as it is. They are put into `fixing`."""
    count = 0
    for swap in range(swaps.swaps):
        pair, end = swaps.first_pair[swap], swaps.first_pair[swap + 1]
        while pair < end and _are_alike(swaps, pair, state):
            pair += 1
        swaps.fixing[count] = swap
        count += pair == end
    return count


def _are_alike(swaps: Swaps, pair: int, state: Longs) -> bool:
    return has_fluent(swaps, 6 * pair, state) == has_fluent(swaps, 6 * pair + 3, state)


def has_better_twin(swaps: Swaps, count: int, successor: Longs) -> bool:
    """A swap that fixes a state takes each of its successors to another, at the same cost.

    The swap that shows it is tried first the next time.
    """
    for place in range(count):
        swap = swaps.fixing[place]
        if is_better_swapped(swaps, swap, successor):
            swaps.fixing[place], swaps.fixing[0] = swaps.fixing[0], swap
            return True
    return False


def make_swap(swaps: Swaps, swap: int, state: Longs, words: int) -> None:
    """All fluents that move are taken away, and then their counterparts are set."""
    pairs = swaps.pairs
    for word in range(words):
        swaps.before[word] = state[word]
    for setting in range(2):
        for fluent in range(2 * swaps.first_pair[swap], 2 * swaps.first_pair[swap + 1]):
            if has_fluent(swaps, 3 * fluent, swaps.before):
                at = 3 * (fluent ^ setting)
                state[pairs[at]] = state[pairs[at]] & ~pairs[at + 1] | pairs[at + 2] * setting


def represent(swaps: Swaps, state: Longs, words: int) -> int:
    """Swap while that gives a better state, for as many rounds as there are swaps. Returns work."""
    work = 0
    for _ in range(swaps.swaps):
        work += 3 * swaps.first_pair[swaps.swaps] // 2
        settled = True
        for swap in range(swaps.swaps):
            if is_better_swapped(swaps, swap, state):
                make_swap(swaps, swap, state, words)
                settled = False
        if settled:
            break
    return work
