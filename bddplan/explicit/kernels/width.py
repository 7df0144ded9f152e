"""Best-first width search (Lipovetzky and Geffner 2017): new atoms first, then new pairs.

Novelty is among the states with as many open goals, and as many atoms reached of the last relaxed
plan. That plan is made only where the number of open goals changes. Each fluent has one bit.
"""

from typing import NamedTuple

from bddplan.explicit.kernels.greedy import EXHAUSTED, FOUND, GOAL, GOES_ON, LACKS_ROOM, WORK
from bddplan.explicit.kernels.heaps import drop_least, push
from bddplan.explicit.kernels.relaxed import Guide, Relaxed, open_goals, relaxed_plan
from bddplan.explicit.kernels.states import (
    HASH_MASK,
    WORD_BITS,
    Machine,
    Registry,
    find_applicable,
    load,
    make_successor,
    number_of,
    passes,
    refill,
)
from bddplan.native.arrays import Ints, Longs
from bddplan.native.calling import Kernel

# A node's row: these, then the atoms of the last relaxed plan, and then those reached of them.
PARENT, ACTION, LEFT, WANTED = range(4)


class Width(NamedTuple):
    """`seen` has rows that begin with their key. A key that finds its row taken starts it anew."""

    room: int
    margin: int
    row: int
    seen_rows: int
    variable_of: Ints
    nodes: Longs
    heap: Longs
    seen: Longs
    status: Longs


@Kernel
def width_search(
    machine: Machine, registry: Registry, relaxed: Relaxed, guide: Guide, width: Width, until: int
) -> int:
    refill(registry, machine.words)
    nodes, status, words = width.nodes, width.status, machine.words
    while status[WORK] < until:
        if not width.heap[0]:
            return EXHAUSTED
        if registry.count[0] + width.margin > width.room:
            return LACKS_ROOM
        number = width.heap[3]
        at = number * width.row
        drop_least(width.heap, 0)
        width.status[WORK] += load(machine, registry.states, number * words)
        if passes(machine, machine.goal):
            status[GOAL] = number
            return FOUND
        if not number or nodes[at + LEFT] != nodes[nodes[at + PARENT] * width.row + LEFT]:
            nodes[at + LEFT] = open_goals(machine, guide)
            if not _plan_anew(machine, relaxed, width, at):
                continue
        count = find_applicable(machine)
        status[WORK] += 4 * machine.variables + 100
        for place in range(count):
            make_successor(machine, machine.applicable[place])
            known = registry.count[0]
            status[WORK] += 150 + 20 * words
            if number_of(registry, machine.successor, words) == known:
                nodes[known * width.row + PARENT] = number
                nodes[known * width.row + ACTION] = machine.applicable[place]
                _enqueue(machine, registry, guide, width, known)
                status[WORK] += load(machine, registry.states, number * words)
    return GOES_ON


def _plan_anew(machine: Machine, relaxed: Relaxed, width: Width, at: int) -> bool:
    width.status[WORK] += relaxed.first_need[relaxed.operators] + 2 * relaxed.facts
    length = relaxed_plan(machine, relaxed)
    for word in range(2 * machine.words):
        width.nodes[at + WANTED + word] = 0
    for place in range(length):
        v = width.variable_of[relaxed.plan_facts[place]]
        if v >= 0:
            width.nodes[at + WANTED + v // WORD_BITS] |= 1 << v % WORD_BITS
    return length >= 0


def _enqueue(machine: Machine, registry: Registry, guide: Guide, width: Width, number: int) -> None:
    nodes, words, at = width.nodes, machine.words, number * width.row
    parent = nodes[at + PARENT]
    width.status[WORK] += load(machine, machine.successor, 0)
    left = open_goals(machine, guide)
    nodes[at + LEFT] = left
    reached = 0
    for word in range(words):
        wanted = nodes[parent * width.row + WANTED + word]
        bits = nodes[parent * width.row + WANTED + words + word] | wanted & machine.loaded[word]
        nodes[at + WANTED + word] = wanted
        nodes[at + WANTED + words + word] = bits
        while bits:
            bits &= bits - 1
            reached += 1
    kind = (left * 4093 + reached) % HASH_MASK * (machine.variables + 1)
    novelty = 1 if _is_new(machine, width, kind + machine.variables) else 3
    for word in range(words):
        added = machine.loaded[word] & ~registry.states[parent * words + word]
        v = word * WORD_BITS
        while added:
            if added & 1 and _is_new(machine, width, kind + v):
                novelty = min(novelty, 2)
            added >>= 1
            v += 1
    width.status[WORK] += 200 + 4 * guide.parts
    push(width.heap, 0, novelty << 32 | left, number)


def _is_new(machine: Machine, width: Width, key: int) -> bool:
    """Whether the loaded state has an atom that the key's row lacks. It is added to the row."""
    at = (key % HASH_MASK * 0x1B873593 >> 16) % width.seen_rows * (machine.words + 1)
    kept = -1 if width.seen[at] == key + 1 else 0
    width.seen[at] = key + 1
    new = 0
    for word in range(machine.words):
        old = width.seen[at + 1 + word] & kept
        new |= machine.loaded[word] & ~old
        width.seen[at + 1 + word] = old | machine.loaded[word]
    return new != 0
