"""What is quickly known of a successor: its landmarks, its novelty, and if it is preferred."""

from typing import NamedTuple

from bddplan.lifted.kernels.atoms import TRAIL, WORK, Store
from bddplan.lifted.kernels.rows import mixed, slot_of
from bddplan.native.arrays import Bytes, Ints, Longs

UNREACHABLE = 2**60
# An atom is paired with at most so many of the state's, the latest ones.
MOST_PARTNERS = 48
NOT_NOVEL = 2


class Landmarks(NamedTuple):
    """As in `proofs.Landmark`. A reason or a rival comes before its landmark."""

    is_goal: Bytes
    price: Longs
    first_reason: Ints
    reasons: Ints
    first_rival: Ints
    rivals: Ints
    is_needed: Bytes
    is_counted: Bytes
    # The sum of the prices that count, and how many landmarks are needed.
    estimate: Longs


class Hints(NamedTuple):
    # Which atoms are in the relaxed plan of the loaded state: those with the stamp `stamp[0]`.
    stamp: Longs
    stamps: Ints
    # For each predicate, the one that holds its first position alone, or 0. The others follow it.
    first_view: Ints
    # A bit for each hash of an atom, or a pair of them, that has been seen in some situation.
    seen_mask: int
    seen: Bytes


def count_landmarks(store: Store, landmarks: Landmarks) -> None:
    total = 0
    needed = 0
    for landmark in range(store.landmarks):
        is_needed = False
        if not store.holding[landmark]:
            is_needed = landmarks.is_goal[landmark] != 0
            first = landmarks.first_reason[landmark]
            for place in range(first, landmarks.first_reason[landmark + 1]):
                is_needed = is_needed or landmarks.is_needed[landmarks.reasons[place]] != 0
        is_counted = is_needed
        place = landmarks.first_rival[landmark]
        while is_counted and place < landmarks.first_rival[landmark + 1]:
            is_counted = not landmarks.is_counted[landmarks.rivals[place]]
            place += 1
        landmarks.is_needed[landmark] = 1 if is_needed else 0
        landmarks.is_counted[landmark] = 1 if is_counted else 0
        needed += landmarks.is_needed[landmark]
        if is_counted:
            total = min(total + landmarks.price[landmark], UNREACHABLE)
    store.tally[WORK] += store.landmarks >> 1
    landmarks.estimate[0] = total
    landmarks.estimate[1] = needed


def novelty(store: Store, hints: Hints, flips: Ints, count: int, situation: int) -> int:
    """0 if a flip is new in the situation, 1 if it is with another of the state's, and else 2."""
    least = NOT_NOVEL
    end = store.tally[TRAIL]
    for place in range(count):
        digest = mixed(mixed(situation, flips[place]), store.holds[flips[place]])
        if _is_new(hints, digest):
            least = 0
        for partner in range(
            max(0, end - MOST_PARTNERS) if store.holds[flips[place]] else end, end
        ):
            atom = store.trail[partner] >> 1
            if store.holds[atom] and _is_new(hints, mixed(digest, atom)):
                least = min(least, 1)
    store.tally[WORK] += count * min(end, MOST_PARTNERS) >> 2
    return least


def _is_new(hints: Hints, digest: int) -> bool:
    """Four bits of each byte are used, so that none is negative."""
    place = digest >> 2 & hints.seen_mask
    is_new = not hints.seen[place] >> (digest & 3) & 1
    hints.seen[place] |= 1 << (digest & 3)
    return is_new


def helpful_flips(store: Store, hints: Hints, flips: Ints, count: int) -> int:
    """How many atoms of the relaxed plan they make true."""
    helpful = 0
    for place in range(count):
        atom = flips[place]
        if store.holds[atom]:
            helpful += 1 if hints.stamps[atom] == hints.stamp[0] else 0
            at = store.atoms.first[atom]
            view = hints.first_view[store.atoms.items[at]]
            for position in range(store.atoms.first[atom + 1] - at - 1 if view else 0):
                store.row[0] = view + position
                store.row[1] = store.atoms.items[at + 1 + position]
                part = store.atoms.slots[slot_of(store.atoms, store.row, 0, 2)]
                helpful += 1 if hints.stamps[part] == hints.stamp[0] else 0
    return helpful
