"""Explicit searches for any plan. They prove nothing, so they may prune and give up as they like.

Each yields its effort, in about seconds, and returns action numbers or None.
"""

import heapq
import random
from collections.abc import Generator
from itertools import count
from typing import NamedTuple

from bddplan.analysis.bitsets import bitset, members
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.states import States, passes
from bddplan.task import INFINITE

Finding = Generator[float, None, list[int] | None]
# For each state, the one before it and the actions between the two.
Parents = dict[int, tuple[int, tuple[int, ...]] | None]

# What it takes to look at one relaxed operator, to queue an action, and to make a successor.
OPERATOR_SECONDS, QUEUE_SECONDS, SUCCESSOR_SECONDS = 2e-7, 1e-6, 4e-6
# After progress, each queue of the relaxed plan's actions gets this many turns in a row.
BOOST = 300
# A search gives up at this many queue entries, about 500 MB.
MAX_ENTRIES = 3_000_000


class Node(NamedTuple):
    """A state, what the way to it costs and weighs, and the atoms that held on that way."""

    state: int
    cost: int
    depth: float
    passed: int


# A key, the order of arrival, and the actions to apply to a node.
Entry = tuple[float, int, Node, tuple[int, ...]]
ALL, HELPFUL, ALL_BY_LANDMARKS, HELPFUL_BY_LANDMARKS, NOVEL = range(5)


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
    ceiling: float = INFINITE,
    generator: random.Random | None = None,
    weight: float = 0,
    look_ahead: bool = True,
) -> Finding:
    """Best first by h^FF plus `weight` times the steps so far, with deferred evaluation.

    Five queues take turns. By h^FF and by the landmarks left, there is one of all actions and one
    of the relaxed plan's (Richter and Westphal 2010). The last has the actions of those states that
    have an atom new for their h (Lipovetzky and Geffner 2017).
    """
    actions, order = states.task.actions, count()
    # With a ceiling costs matter, and each action counts its cost, scaled to about 1, and a little.
    mean = max(1, states.cost(range(len(actions))) // max(len(actions), 1))
    sizes = [1 if ceiling == INFINITE else 0.2 + action.cost / mean for action in actions]
    queues: list[list[Entry]] = [[(0, 0, Node(states.start, 0, 0, 0), ())], [], [], [], []]
    turns, parents, seen_with = [0] * 5, Parents(), dict[int, int]()
    least, least_left = INFINITE, INFINITE
    while any(queues) and len(queues[ALL]) < MAX_ENTRIES:
        chosen = min((q for q in range(5) if queues[q]), key=turns.__getitem__)
        _, _, (parent, cost, depth, passed), between = heapq.heappop(queues[chosen])
        state = parent
        for number in between:
            state = states.after(number, state)
            cost, depth, passed = cost + actions[number].cost, depth + sizes[number], passed | state
        if state in parents or cost >= ceiling:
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
        h = sum(sizes[number] for number, _ in relaxed)
        left = landmarks.left(state, passed)
        if h < least or left < least_left:
            least, least_left = min(h, least), min(left, least_left)
            turns[HELPFUL] -= BOOST
            turns[HELPFUL_BY_LANDMARKS] -= BOOST
        seen = seen_with.get(len(relaxed), 0)
        novel, seen_with[len(relaxed)] = state & ~seen, seen | state
        node, helpful = Node(state, cost, depth, passed), dict(relaxed)
        key, other_key = h + weight * depth, left + weight * depth + h / 1000
        if look_ahead and len(ahead := _look_ahead(states, state, relaxed)) > 1:
            heapq.heappush(queues[HELPFUL], (key - 0.5, next(order), node, ahead))
        if generator:
            generator.shuffle(applicable)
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


def by_width(states: States, relaxation: Relaxation, landmarks: Landmarks) -> Finding:
    """Best-first width search (Lipovetzky and Geffner 2017): new atoms first, then new pairs.

    Novelty is among the states with as many open goals, and as many atoms reached of the last
    relaxed plan. That plan is made only where the number of open goals changes.
    """
    goal, order = states.goal, count()
    parents: Parents = {states.start: None}
    atoms_seen: dict[tuple[int, int], int] = {}
    pairs_seen: dict[tuple[int, int], dict[int, int]] = {}
    # Novelty, open goals, order, state, the parent's open goals, the atoms wanted and reached.
    queue = [(1, landmarks.open_goals(states.start), 0, states.start, INFINITE, 0, 0)]
    while queue and len(queue) < MAX_ENTRIES:
        _, left, _, state, left_before, wanted, reached = heapq.heappop(queue)
        if passes(goal, state):
            return way_to(state, parents)
        if left != left_before:
            work, relaxed = relaxation.work, relaxation.plan(relaxation.facts_of(state))
            yield OPERATOR_SECONDS * (relaxation.work - work)
            if relaxed is None:
                continue
            wanted, reached = bitset(fact for _, fact in relaxed), 0
        applicable = states.applicable(state)
        for number in applicable:
            child = states.after(number, state)
            if child in parents:
                continue
            parents[child] = state, (number,)
            own_left = landmarks.open_goals(child)
            own_reached = reached | child & wanted
            kind = own_left, own_reached.bit_count()
            seen, rows = atoms_seen.get(kind, 0), pairs_seen.setdefault(kind, {})
            novelty = 1 if child & ~seen else 3
            atoms_seen[kind] = seen | child
            for atom in members(child & ~state):
                if child & ~(row := rows.get(atom, 0)):
                    novelty, rows[atom] = min(novelty, 2), row | child
            entry = novelty, own_left, next(order), child, left, wanted, own_reached
            heapq.heappush(queue, entry)
        yield SUCCESSOR_SECONDS * (len(applicable) + 6)
    return None
