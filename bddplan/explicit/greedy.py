"""The greedy search in plain Python, for states with rules of their own, such as a policy's.

It proves nothing, so it may give up as it likes. It yields its effort, and returns action numbers
or None. `best_first` has it as a kernel, whose goal and actions are fixed.
"""

import heapq
from collections.abc import Generator
from itertools import count
from typing import NamedTuple

from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels.greedy import (
    ALL,
    ALL_BY_LANDMARKS,
    BOOST,
    HELPFUL,
    HELPFUL_BY_LANDMARKS,
    NOVEL,
)
from bddplan.explicit.states import States
from bddplan.task import INFINITE

Finding = Generator[float, None, list[int] | None]
# For each state, the one before it and the actions between the two.
Parents = dict[int, tuple[int, tuple[int, ...]] | None]

# What it takes to look at one relaxed operator, to queue an action, and to make a successor.
OPERATOR_SECONDS, QUEUE_SECONDS, SUCCESSOR_SECONDS = 2e-7, 1e-6, 4e-6
# A search gives up at this many queue entries, about 500 MB.
MAX_ENTRIES = 3_000_000


class Node(NamedTuple):
    """A state, and the atoms that held on the way to it."""

    state: int
    passed: int


# A key, the order of arrival, and the actions to apply to a node.
Entry = tuple[float, int, Node, tuple[int, ...]]


def way_to(state: int, parents: Parents) -> list[int]:
    steps: list[int] = []
    while link := parents[state]:
        state, between = link
        steps += reversed(between)
    return steps[::-1]


def within(finding: Finding, seconds: float) -> Finding:
    try:
        while seconds > 0:
            seconds -= (cost := next(finding))
            yield cost
    except StopIteration as stop:
        plan: list[int] | None = stop.value
        return plan
    return None


def by_relaxed_plans(
    states: States,
    relaxation: Relaxation,
    landmarks: Landmarks,
    look_ahead: bool = True,
) -> Finding:
    """Best first by h^FF, with deferred evaluation.

    Five queues take turns. By h^FF and by the landmarks left, there is one of all actions and one
    of the relaxed plan's (Richter and Westphal 2010). The last has the actions of those states that
    have an atom new for their h (Lipovetzky and Geffner 2017).
    """
    order = count()
    queues: list[list[Entry]] = [[(0, 0, Node(states.start, 0), ())], [], [], [], []]
    turns, parents, seen_with = [0] * 5, Parents(), dict[int, int]()
    least, least_left = INFINITE, INFINITE
    while any(queues) and len(queues[ALL]) < MAX_ENTRIES:
        chosen = min((q for q in range(5) if queues[q]), key=turns.__getitem__)
        _, _, (parent, passed), between = heapq.heappop(queues[chosen])
        state = parent
        for number in between:
            state = states.after(number, state)
            passed |= state
        if state in parents:
            continue
        turns[chosen] += 1
        parents[state] = (parent, between) if between else None
        if states.is_goal(state):
            return way_to(state, parents)
        work, relaxed = relaxation.work, relaxation.plan(relaxation.facts_of(state))
        applicable = [] if relaxed is None else states.applicable(state)
        yield OPERATOR_SECONDS * (relaxation.work - work + 50) + QUEUE_SECONDS * len(applicable)
        if relaxed is None:
            continue
        h = len(relaxed)
        left = landmarks.left(state, passed)
        if h < least or left < least_left:
            least, least_left = min(h, least), min(left, least_left)
            turns[HELPFUL] -= BOOST
            turns[HELPFUL_BY_LANDMARKS] -= BOOST
        seen = seen_with.get(len(relaxed), 0)
        novel, seen_with[len(relaxed)] = state & ~seen, seen | state
        node, helpful = Node(state, passed), dict(relaxed)
        key, other_key = h, left + h / 1000
        if look_ahead and len(ahead := _look_ahead(states, state, relaxed)) > 1:
            heapq.heappush(queues[HELPFUL], (key - 0.5, next(order), node, ahead))
        for number in applicable:
            entry = key, next(order), node, (number,)
            other = other_key, *entry[1:]
            heapq.heappush(queues[ALL], entry)
            heapq.heappush(queues[ALL_BY_LANDMARKS], other)
            if number in helpful:
                heapq.heappush(queues[HELPFUL], entry)
                heapq.heappush(queues[HELPFUL_BY_LANDMARKS], other)
            if novel:
                heapq.heappush(queues[NOVEL], entry)
    return None


def _look_ahead(states: States, state: int, relaxed: list[tuple[int, int]]) -> tuple[int, ...]:
    """Follow the relaxed plan as far as it goes (Vidal 2004).

    When none of its actions applies, another that gives the same fact may stand in for one.
    """
    actions, steps = states.task.actions, []
    while relaxed:
        waiting = []
        for number, fact in relaxed:
            if state >> fact & 1:
                continue
            if states.applies(number, state):
                state = states.after(number, state)
                steps.append(number)
            else:
                waiting.append((number, fact))
        if len(waiting) == len(relaxed):
            givers = {
                f: number for number in states.applicable(state) for f in actions[number].adds
            }
            place = next((p for p, (_, fact) in enumerate(waiting) if fact in givers), None)
            if place is None:
                break
            steps.append(givers[waiting.pop(place)[1]])
            state = states.after(steps[-1], state)
        relaxed = waiting
    return tuple(steps)
