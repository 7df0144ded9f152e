"""The open list of every search: a binary heap of pairs, least first.

A heap lies in an array from some `base`: its size, an unused place, and then its pairs. The least
pair is at `base + 2` and `base + 3`.
"""

from bddplan.native.arrays import Longs


def push(heap: Longs, base: int, key: int, tie: int) -> None:
    heap[base] += 1
    place = heap[base]
    while place > 1:
        above = base + (place & ~1)
        if heap[above] < key or (heap[above] == key and heap[above + 1] <= tie):
            break
        heap[base + 2 * place] = heap[above]
        heap[base + 2 * place + 1] = heap[above + 1]
        place >>= 1
    heap[base + 2 * place] = key
    heap[base + 2 * place + 1] = tie


def drop_least(heap: Longs, base: int) -> None:
    size = heap[base]
    key = heap[base + 2 * size]
    tie = heap[base + 2 * size + 1]
    heap[base] = size - 1
    place = 1
    while 2 * place < size:
        below = 2 * place
        at = base + 2 * below
        if below + 1 < size and (
            heap[at + 2] < heap[at] or (heap[at + 2] == heap[at] and heap[at + 3] < heap[at + 1])
        ):
            below += 1
            at += 2
        if key < heap[at] or (key == heap[at] and tie <= heap[at + 1]):
            break
        heap[base + 2 * place] = heap[at]
        heap[base + 2 * place + 1] = heap[at + 1]
        place = below
    heap[base + 2 * place] = key
    heap[base + 2 * place + 1] = tie
