"""Orders the state variables. BDDs are small when variables that interact stand close."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from bddplan.task import TRUE, Formula, Group, Task, atom_of, literals_in, owners, support

# Swaps tried in all, at about 0.15 microseconds each, and the most starts that share them.
SWAP_BUDGET = 400_000
MAX_STARTS = 12
# Past this many variables a swap stays within a window, so that a sweep is not quadratic.
SWAP_WINDOW = 120
# A derived atom that reads more variables than this says nothing about which belong together.
MAX_RULE_SUPPORT = 12
# Nor may a precondition with more parts than this.
WIDE_CONDITION = 8
# Nor an action that ties more pairs of variables than this, and to list them takes too long.
MAX_TIED_PAIRS = 100_000
# So many actions show which variables interact, or if that is more, one for each pair of them.
SAMPLED_ACTIONS = 50_000


def lexical_order(task: Task, variables: Sequence[Group]) -> list[Group]:
    return sorted(variables, key=lambda variable: min(task.atoms[f] for f in variable.fluents))


def sort_order(task: Task, variables: Sequence[Group]) -> list[Group]:
    """By the argument of the largest sort, then of the next largest, and last by predicate.

    A fluent with no argument of a sort goes before those that have one.
    """
    place = {name: (s, i) for s, sort in enumerate(task.sorts) for i, name in enumerate(sort)}

    def key(variable: Group) -> tuple[list[list[int]], tuple[str, ...]]:
        atoms = [task.atoms[fluent] for fluent in variable.fluents]
        shared = set(atoms[0][1:]).intersection(*[atom[1:] for atom in atoms])
        by_sort: list[list[int]] = [[] for _ in task.sorts]
        for name in atoms[0][1:]:
            if name in shared:
                by_sort[place[name][0]].append(place[name][1])
        return by_sort, atoms[0]

    return sorted(variables, key=key)


def has_wide_conditions(task: Task) -> bool:
    """Whether some precondition, such as that all queues are calm, ties far parts together."""
    return any(
        not isinstance(action.precondition, int) and len(action.precondition.parts) > WIDE_CONDITION
        for action in task.actions
    )


def order_by_effects(task: Task, variables: Sequence[Group]) -> list[Group]:
    """The optimised order, as if no action had a precondition."""
    actions = tuple(action._replace(precondition=TRUE) for action in task.actions)
    return optimised_order(replace(task, actions=actions), variables)


def optimised_order(task: Task, variables: Sequence[Group]) -> list[Group]:
    """Minimise the summed squared distance between variables that share an action.

    Kissmann and Edelkamp (2011). Of an order and its reverse, this gives the one whose variables
    near the top are read the most.
    """
    variables = sort_order(task, variables)
    influences = _influences(task, variables)
    neighbours = [set(influenced) for influenced in influences]
    for source, influenced in enumerate(influences):
        for target in influenced:
            neighbours[target].add(source)
    generator = random.Random(0)
    position = list(range(len(variables)))
    best, best_spread, budget = position, math.inf, SWAP_BUDGET
    for _ in range(MAX_STARTS):
        budget -= _improve(position, neighbours, max(budget, SWAP_BUDGET // 2))
        if (spread := _spread(position, neighbours)) < best_spread:
            best, best_spread = position, spread
        if budget <= 0:
            break
        position = generator.sample(position, len(position))
    # Swaps cannot unfold a long chain or ring.
    if _spread(position := _breadth_first(neighbours), neighbours) < best_spread:
        _improve(best := position, neighbours, SWAP_BUDGET // 2)
    downward = sum(best[b] - best[a] for a, targets in enumerate(influences) for b in targets)
    order = sorted(range(len(variables)), key=best.__getitem__, reverse=downward > 0)
    return [variables[number] for number in order]


def _spread(position: list[int], neighbours: list[set[int]]) -> int:
    return sum((position[a] - position[b]) ** 2 for a in position for b in neighbours[a])


def _breadth_first(neighbours: list[set[int]]) -> list[int]:
    """Positions in the order of Cuthill and McKee (1969)."""
    by_degree = sorted(range(len(neighbours)), key=lambda v: len(neighbours[v]))
    rank, position = {v: n for n, v in enumerate(by_degree)}, dict[int, int]()
    for first in by_degree:
        queue = [first]
        for v in queue:
            if v not in position:
                position[v] = len(position)
                queue += sorted(neighbours[v].difference(position), key=rank.__getitem__)
    return [position[v] for v in range(len(neighbours))]


def _influences(task: Task, variables: Sequence[Group]) -> list[set[int]]:
    """The causal graph: for each variable, those whose change depends on it or goes with it."""
    owner = owners(variables)
    owner |= {~fluent: v for fluent, v in owner.items()}
    rules = task.rules()

    def read(formula: Formula) -> frozenset[int]:
        direct = frozenset([owner[x] for x in literals_in(formula) if x in owner])
        return direct.union(*map(numbers_in, literals_in(formula))) if task.numbers else direct

    bits = {bit for number in task.numbers for bit in number}

    @cache
    def numbers_in(literal: int) -> set[int]:
        return {owner[bit] for bit in support([literal], rules) & bits}

    links: set[tuple[frozenset[int], frozenset[int]]] = set()
    actions, enough = task.actions, max(SAMPLED_ACTIONS, len(variables) ** 2)
    for action in random.Random(0).sample(actions, enough) if len(actions) > enough else actions:
        changed = frozenset(map(owner.__getitem__, action.adds + action.deletes))
        needed = read(action.precondition) | changed
        links.add((needed, changed))
        for effect in action.effects:
            more = frozenset([owner[fluent] for fluent in effect.adds + effect.deletes])
            links.add((needed | more | read(effect.condition), more))
    for body in rules.values():
        variables_read = read(body)
        near = [rules[a] for a in map(atom_of, literals_in(body)) if a in rules]
        together = variables_read.union(*map(read, near))
        if len(together) <= MAX_RULE_SUPPORT:
            links.add((together, variables_read))
    for part in task.goal.parts if task.numbers and not isinstance(task.goal, int) else ():
        links.update(
            (variables_read, variables_read)
            for x in literals_in(part)
            if (variables_read := frozenset(numbers_in(x)))
        )
    influences: list[set[int]] = [set() for _ in variables]
    for sources, targets in links:
        for source in sources if len(sources) * len(targets) <= MAX_TIED_PAIRS else ():
            influences[source] |= targets - {source}
    return influences


def _improve(position: list[int], neighbours: list[set[int]], budget: int) -> int:
    """Swap pairs while that helps, and return how many were tried.

    With each variable's degree and the sum of its neighbours' positions, a swap's gain takes
    constant time.
    """
    size = len(position)
    degree = [len(near) for near in neighbours]
    pull = [sum(position[b] for b in near) for near in neighbours]
    at = sorted(range(size), key=position.__getitem__)
    tried, improved = 0, True
    while improved and tried < budget:
        improved = False
        for p in range(size):
            a = at[p]
            stop = min(size, p + SWAP_WINDOW)
            tried += stop - p
            for q in range(p + 1, stop):
                b = at[q]
                change = (degree[a] - degree[b]) * (p + q) - 2 * (pull[a] - pull[b])
                if change < 0 and (b not in neighbours[a] or change + 2 * (q - p) < 0):
                    for near in neighbours[a]:
                        pull[near] += q - p
                    for near in neighbours[b]:
                        pull[near] -= q - p
                    tried += (degree[a] + degree[b]) // 4
                    at[p], at[q], position[a], position[b] = b, a, q, p
                    a, improved = b, True
    return tried
