"""The successor generator, and the registry that numbers states.

A state is some words, in which each variable has a few bits. One state at a time is loaded, which
spells out its atoms, and tests read those.
"""

from typing import NamedTuple

from bddplan.native.arrays import Bytes, Ints, Longs
from bddplan.native.calling import Kernel

# A test is a chain of branches, each on one atom, that ends in one of these.
PASSES, FAILS = -1, -2
# Words are never negative.
WORD_BITS = 63
HASH_MASK = 2**31 - 1


class Logic(NamedTuple):
    """Tests and rules, and the atoms that they read."""

    strata: int
    # How many branches the test of an average rule has.
    rule_size: int
    # Three numbers for each branch: its atom, and the next branch if that is false and if true.
    branches: Ints
    # The rules of each stratum, and whether they read each other in a circle.
    first_rule: Ints
    is_recursive: Bytes
    head: Ints
    body: Ints
    holds: Bytes


class Machine(NamedTuple):
    """A task as arrays. An array named `first_...` says where each run of another begins."""

    words: int
    variables: int
    strata: int
    goal: int
    rule_size: int
    # The variables of each word, their bits, and the atom of each value. `nothing` is an atom that
    # no test reads, and stands for the value "none".
    first_variable: Ints
    shift: Ints
    mask: Longs
    first_value: Ints
    value_atom: Ints
    nothing: int
    # As in `Logic`.
    branches: Ints
    first_rule: Ints
    is_recursive: Bytes
    head: Ints
    body: Ints
    # Each action is filed under one atom that it needs, or under `nothing`.
    first_filed: Ints
    filed: Ints
    precondition: Ints
    cost: Longs
    # Four numbers for each change: its test, its word, the bits that stay, and those that are set.
    first_change: Ints
    changes: Longs
    # The loaded state: its words, each variable's value, and each atom's.
    loaded: Longs
    values: Ints
    holds: Bytes
    # Room for the actions that apply in it, and for one successor.
    applicable: Ints
    successor: Longs


class Registry(NamedTuple):
    """`count[0]` states lie end to end. A slot has a state's number plus one, or else zero.

    `count[1]` is set while the slots are new, and empty.
    """

    states: Longs
    slots: Ints
    slot_mask: int
    count: Longs


def passes(machine: Machine | Logic, test: int) -> bool:
    while test >= 0:
        test = machine.branches[test + 1 + machine.holds[machine.branches[test]]]
    return test == PASSES


def unpack(machine: Machine, states: Longs, at: int) -> None:
    """Load the state's fluents. Only the words that differ from the last state's are looked at."""
    for word in range(machine.words):
        bits = states[at + word]
        if bits != machine.loaded[word]:
            machine.loaded[word] = bits
            for v in range(machine.first_variable[word], machine.first_variable[word + 1]):
                value = bits >> machine.shift[v] & machine.mask[v]
                if value != machine.values[v]:
                    first = machine.first_value[v]
                    machine.holds[machine.value_atom[first + machine.values[v]]] = 0
                    machine.holds[machine.value_atom[first + value]] = 1
                    machine.values[v] = value


def load(machine: Machine, states: Longs, at: int) -> int:
    """With its derived atoms. Returns the work that those took."""
    unpack(machine, states, at)
    return derive(machine)


def derive(machine: Machine | Logic) -> int:
    work = 0
    for stratum in range(machine.strata):
        first = machine.first_rule[stratum]
        end = machine.first_rule[stratum + 1]
        for rule in range(first, end):
            machine.holds[machine.head[rule]] = 0
        grown = True
        while grown:
            grown = False
            work += (end - first) * machine.rule_size
            for rule in range(first, end):
                if not machine.holds[machine.head[rule]] and passes(machine, machine.body[rule]):
                    machine.holds[machine.head[rule]] = 1
                    grown = machine.is_recursive[stratum] != 0
    return work


def find_applicable(machine: Machine) -> int:
    """How many actions apply in the loaded state. They are put into `applicable`."""
    count = 0
    for v in range(machine.variables + 1):
        atom = machine.nothing
        if v < machine.variables:
            atom = machine.value_atom[machine.first_value[v] + machine.values[v]]
            if atom == machine.nothing:
                continue
        for place in range(machine.first_filed[atom], machine.first_filed[atom + 1]):
            if passes(machine, machine.precondition[machine.filed[place]]):
                machine.applicable[count] = machine.filed[place]
                count += 1
    return count


def make_successor(machine: Machine, action: int) -> None:
    """Of the loaded state. An action's deletes come first, so an add wins."""
    for word in range(machine.words):
        machine.successor[word] = machine.loaded[word]
    for change in range(machine.first_change[action], machine.first_change[action + 1]):
        if passes(machine, machine.changes[4 * change]):
            word = machine.changes[4 * change + 1]
            kept = machine.successor[word] & machine.changes[4 * change + 2]
            machine.successor[word] = kept | machine.changes[4 * change + 3]


def hashed(states: Longs, at: int, words: int) -> int:
    """Each product is of two numbers below 2^31."""
    mixed = 0
    for word in range(at, at + words):
        mixed = (mixed ^ states[word] & HASH_MASK) * 0x5BD1E995
        mixed = ((mixed ^ mixed >> 31 ^ states[word] >> 31) & HASH_MASK) * 0x1B873593
        mixed = (mixed ^ mixed >> 31 ^ states[word] >> 62) & HASH_MASK
    return mixed


def slot_of(registry: Registry, state: Longs, words: int) -> int:
    """The slot that has the state, or else the empty one that it would get."""
    slot = hashed(state, 0, words) & registry.slot_mask
    while registry.slots[slot]:
        number = registry.slots[slot] - 1
        word = 0
        while word < words and registry.states[number * words + word] == state[word]:
            word += 1
        if word == words:
            break
        slot = slot + 1 & registry.slot_mask
    return slot


def number_of(registry: Registry, state: Longs, words: int) -> int:
    """A new state gets the next number. The caller has made room for it."""
    slot = slot_of(registry, state, words)
    if not registry.slots[slot]:
        for word in range(words):
            registry.states[registry.count[0] * words + word] = state[word]
        registry.count[0] += 1
        registry.slots[slot] = registry.count[0]
    return int(registry.slots[slot] - 1)


def refill(registry: Registry, words: int) -> None:
    """Put all states into the slots, if those are new."""
    for number in range(registry.count[0] if registry.count[1] else 0):
        slot = hashed(registry.states, number * words, words) & registry.slot_mask
        while registry.slots[slot]:
            slot = slot + 1 & registry.slot_mask
        registry.slots[slot] = number + 1
    registry.count[1] = 0


@Kernel
def first_passing(machine: Machine, registry: Registry, test: int) -> int:
    """The number of the first state that passes the test, or -1."""
    for number in range(registry.count[0]):
        load(machine, registry.states, number * machine.words)
        if passes(machine, test):
            return number
    return -1
