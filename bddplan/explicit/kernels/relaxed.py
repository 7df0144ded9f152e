"""Relaxed plans and landmarks, for the loaded state."""

from typing import NamedTuple

from bddplan.explicit.kernels.states import Logic, Machine, passes
from bddplan.native.arrays import Bytes, Ints

# In place of the operator that first gives a fact.
GIVEN, UNREACHED = -1, -2


class Relaxed(NamedTuple):
    """The operators of a `Relaxation`. The facts below `always` are the atoms."""

    facts: int
    operators: int
    actions: int
    negations: int
    always: int
    goal: int
    first_need: Ints
    needs: Ints
    first_gift: Ints
    gifts: Ints
    first_reader: Ints
    readers: Ints
    owner: Ints
    need_count: Ints
    # Pairs of an atom and the fact that it is false.
    negated: Ints
    # Room for the work: for each operator, for each fact three times, and for each action.
    missing: Ints
    first: Ints
    queue: Ints
    wanted: Bytes
    chosen_for: Ints
    # The last relaxed plan, the latest action first, and the fact that each action is for.
    plan: Ints
    plan_facts: Ints


class Guide(NamedTuple):
    """The goal's parts as tests, for each those that must come before it, and the landmarks."""

    parts: int
    landmarks: int
    part: Ints
    first_earlier: Ints
    earlier: Ints
    landmark: Ints


def list_given(machine: Machine | Logic, relaxed: Relaxed) -> int:
    """Put the facts that hold into the queue, and return how many they are."""
    queue = relaxed.queue
    queue[0] = relaxed.always
    size = 1
    for atom in range(relaxed.always):
        queue[size] = atom
        size += machine.holds[atom]
    for pair in range(relaxed.negations):
        queue[size] = relaxed.negated[2 * pair + 1]
        size += 1 - machine.holds[relaxed.negated[2 * pair]]
    return size


def relaxed_plan(machine: Machine, relaxed: Relaxed) -> int:
    """Its length, or -1 in a dead end."""
    first, queue, missing = relaxed.first, relaxed.queue, relaxed.missing
    for operator in range(relaxed.operators):
        missing[operator] = relaxed.need_count[operator]
    for fact in range(relaxed.facts):
        first[fact] = UNREACHED
        relaxed.wanted[fact] = 0
    size = list_given(machine, relaxed)
    for place in range(size):
        first[queue[place]] = GIVEN
    done = 0
    while done < size and first[relaxed.goal] == UNREACHED:
        fact = queue[done]
        done += 1
        for reader in range(relaxed.first_reader[fact], relaxed.first_reader[fact + 1]):
            operator = relaxed.readers[reader]
            missing[operator] -= 1
            if not missing[operator]:
                for gift in range(relaxed.first_gift[operator], relaxed.first_gift[operator + 1]):
                    new = relaxed.gifts[gift]
                    if first[new] == UNREACHED:
                        first[new] = operator
                        queue[size] = new
                        size += 1
    return -1 if first[relaxed.goal] == UNREACHED else walk_back(relaxed, size)


def walk_back(relaxed: Relaxed, size: int) -> int:
    length = 0
    relaxed.wanted[relaxed.goal] = 1
    for place in range(size - 1, -1, -1):
        fact = relaxed.queue[place]
        operator = relaxed.first[fact]
        if relaxed.wanted[fact] and operator != GIVEN:
            for need in range(relaxed.first_need[operator], relaxed.first_need[operator + 1]):
                relaxed.wanted[relaxed.needs[need]] = 1
            action = relaxed.owner[operator]
            if action >= 0:
                if not is_chosen(relaxed, action, length):
                    relaxed.chosen_for[action] = length
                    relaxed.plan[length] = action
                    length += 1
                relaxed.plan_facts[relaxed.chosen_for[action]] = fact
    return length


def is_chosen(relaxed: Relaxed, action: int, length: int) -> bool:
    """Whether it is in the last relaxed plan. An older place of it is out of date."""
    place = relaxed.chosen_for[action]
    return bool(place < length and relaxed.plan[place] == action)


def open_goals(machine: Machine, guide: Guide) -> int:
    """A goal that holds too early will have to be undone, and so counts twice."""
    count = 0
    for part in range(guide.parts):
        if not passes(machine, guide.part[part]):
            count += 1
            continue
        for place in range(guide.first_earlier[part], guide.first_earlier[part + 1]):
            if not machine.holds[guide.earlier[place]]:
                count += 2
                break
    return count
