"""Single states as words of bits, and a hash table of those that a proof lists."""

from typing import NamedTuple

from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

# A word uses so many bits, which keeps it positive, and a hash of it within 64 bits.
WORD_BITS = 62
# Each power of two in a word leaves another remainder of this.
MODULUS = 67
# For the hash.
FACTOR, PRIME, SCATTER = 1_000_003, 2_147_483_629, 2_654_435_761


class Layout(NamedTuple):
    """Each variable has a field in one word. Fluents go by their position among the variables'."""

    words: int
    shift: Longs
    mask: Longs
    # For each word and each remainder of a bit, the variable that has the bit.
    variable_at: Ints
    # A fluent holds where its `field` of its `word` has its `code`.
    word: Ints
    field: Longs
    code: Longs


class StateList(NamedTuple):
    """A slot has the number of a state plus one, or zero. Their number is a power of two."""

    size: int
    states: Longs
    costs: Longs
    last_slot: int
    slots: Ints


@Kernel
def fill_slots(listed: StateList, words: int) -> int:
    for number in range(listed.size):
        slot = _first_slot(listed, listed.states, number * words, words)
        while listed.slots[slot]:
            slot = (slot + 1) & listed.last_slot
        listed.slots[slot] = number + 1
    return 0


def is_listed(listed: StateList, state: Longs, words: int, cost: int) -> bool:
    """At this cost or less."""
    slot = _first_slot(listed, state, 0, words)
    while listed.slots[slot]:
        number, differences = listed.slots[slot] - 1, 0
        for word in range(words):
            differences |= listed.states[number * words + word] ^ state[word]
        if not differences and listed.costs[number] <= cost:
            return True
        slot = (slot + 1) & listed.last_slot
    return False


def _first_slot(listed: StateList, states: Longs, at: int, words: int) -> int:
    mixed = 0
    for word in range(words):
        mixed = (mixed * FACTOR + states[at + word]) % PRIME
    return mixed * SCATTER >> 24 & listed.last_slot


def holds(layout: Layout, fluent: int, state: Longs) -> bool:
    return bool(state[layout.word[fluent]] & layout.field[fluent] == layout.code[fluent])


def make_true(layout: Layout, fluent: int, state: Longs) -> None:
    word = layout.word[fluent]
    state[word] = state[word] & ~layout.field[fluent] | layout.code[fluent]


def make_empty(layout: Layout, fluent: int, state: Longs) -> None:
    """The fluent's variable gets its first value."""
    state[layout.word[fluent]] &= ~layout.field[fluent]


def copy(source: Longs, at: int, target: Longs, words: int) -> None:
    for word in range(words):
        target[word] = source[at + word]
