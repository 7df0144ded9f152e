"""Verifies a bound that comes from counting how often a plan takes each action.

A traveller is a set of fluents, its values, of which the goal needs one. Its route is the chain of
the steps that first make true: that value, the value that this step needs, and so on back to the
start. So a route passes no value twice, and its steps come in the plan in their order.

Every plan keeps the sums of the rules within their limits. If weights for them charge no action
more than it costs, the weighted limits are a bound on the cost. All of it is in whole numbers.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddplan.claims import Counts, Rule, Split, require
from bddplan.proofs import Tick
from bddplan.task import Task, required

# No sum of weights and no scaled cost is above this, so that nothing overflows.
LARGEST = 2**58
# A limit on a sum. None stands for none above.
Limits = tuple[int, int | None]


class Sum(NamedTuple):
    """It adds 1 for each of `more`, and takes 1 off for each of `less`.

    An action's number stands for how often it is taken. That number plus the number of actions
    stands for whether it is a step of a route.
    """

    more: NDArray[Any]
    less: NDArray[Any]
    limits: Limits


def verify_counts(task: Task, claim: Counts, tick: Tick = lambda: None) -> None:
    require(not task.unknown and 0 < claim.scale < LARGEST, "counts need a known start")
    rules, sums = _Rules(task, claim), dict[int, Sum]()
    dearest = LARGEST // claim.scale
    costs = claim.scale * np.array([min(x.cost, dearest) for x in rules.actions], np.int64)

    def sum_of(number: int) -> Sum:
        require(0 <= number < len(claim.rules), "a rule is not listed")
        if number not in sums:
            sums[number] = rules.sum_of(claim.rules[number])
        return sums[number]

    def least_cost(weights: Mapping[int, int], narrowed: Mapping[int, Limits]) -> int:
        require(sum(map(abs, weights.values())) < LARGEST, "a weight is out of range")
        charged, total = np.zeros(2 * len(costs), np.int64), 0
        for number, weight in weights.items():
            more, less, limits = sum_of(number)
            limit = narrowed.get(number, limits)[weight < 0]
            require(limit is not None, "a sum without an upper limit has a negative weight")
            total += weight * (limit or 0)
            np.add.at(charged, more, weight)
            np.subtract.at(charged, less, weight)
        left = costs - charged[: len(costs)]
        require((left >= 0).all(), "an action is charged more than it costs")
        # A step of a route is one of the times that its action is taken, and counts at most once.
        left -= charged[len(costs) :]
        return total + sum(left[left < 0].tolist())

    cases = [(claim.cases, dict[int, Limits]())]
    while cases:
        tick()
        case, narrowed = cases.pop()
        if isinstance(case, Split):
            low, high = narrowed.get(case.rule, sum_of(case.rule).limits)
            cases.append((case.below, narrowed | {case.rule: (low, case.most)}))
            cases.append((case.above, narrowed | {case.rule: (case.most + 1, high)}))
        else:
            is_enough = least_cost(case, narrowed) > (claim.bound - 1) * claim.scale
            require(is_enough, "the counts allow a cheaper plan")


class _Rules:
    def __init__(self, task: Task, claim: Counts) -> None:
        self.actions, self._initial = list(task.actions), task.initial
        self._fluents, self._goal = set(task.fluents), set(required(task.goal))
        self._needs = [required(action.precondition) for action in self.actions]
        # For each fluent, the actions that may add it and those that surely delete it.
        self._adders, self._deleters = defaultdict[int, list[int]](list), defaultdict(list)
        for number, action in enumerate(self.actions):
            adds = {*action.adds, *[f for effect in action.effects for f in effect.adds]}
            for fluent in adds:
                self._adders[fluent].append(number)
            for fluent in set(action.deletes) - adds:
                self._deleters[fluent].append(number)
        # For each value of a traveller: the steps to it, the steps from it, and their difference.
        self._entering, self._leaving = (defaultdict[int, list[int]](list) for _ in range(2))
        self._surplus: dict[int, int] = {}
        self._target: dict[int, int] = {}
        for traveller in claim.travellers:
            self._add_traveller(traveller)
        self._carrier: dict[int, frozenset[int]] = {}
        for carrier in claim.carriers:
            self._add_carrier(carrier)

    def sum_of(self, rule: Rule) -> Sum:
        kind, fluent, zone, rides = rule
        require(zone <= self._fluents and fluent in self._fluents, "a rule speaks of no fluent")
        at_start = not zone.isdisjoint(self._initial)
        if kind == "balance":
            # It is made true at least as often as it is used up, or once more or less.
            made = [n for n in self._adders[fluent] if fluent not in self._needs[n]]
            used_up = [n for n in self._deleters[fluent] if fluent in self._needs[n]]
            return _sum(made, used_up, (fluent in self._goal) - (fluent in self._initial))
        if kind == "visits":
            return _sum(self._into(zone), [], 0)
        if kind == "cycle":
            return self._cycle(rides)
        require(fluent in self._surplus, "a rule speaks of no traveller")
        entering, leaving = self._entering[fluent], self._leaving[fluent]
        if kind == "route":
            surplus = self._surplus[fluent]
            return _sum(self._steps(entering), self._steps(leaving), surplus, surplus)
        if kind == "steps":
            return _sum(self._steps(n for n in leaving if self._target[n] in zone), [], 0)
        # The route has at most one step to the value and one from it. If that needs a fluent of
        # the zone, then one holds at the start, or some action leads into the zone.
        needing = self._steps(
            n for n in (entering if kind == "enters" else leaving) if zone & {*self._needs[n]}
        )
        if kind in ("enters", "leaves"):
            return _sum(self._into(zone), needing, -at_start)
        # The same holds of the time since the step to the value, unless that may end in the zone.
        require(kind == "carries" and zone, "no checker knows this kind of rule")
        carrier = self._carrier[min(zone)]
        require(zone <= carrier, "a zone is no part of a carrier")
        outside = carrier - zone
        inside = [
            n
            for n in entering
            if outside.isdisjoint(self._needs[n])
            or any(not zone.isdisjoint(effect.adds) for effect in self.actions[n].all_effects())
        ]
        least = -(at_start and fluent in self._initial)
        return _sum([*self._into(zone), *self._steps(inside)], needing, least)

    def _cycle(self, rides: Sequence[tuple[int, int]]) -> Sum:
        """Each ride is a traveller's value, and a value of one carrier.

        It is taken if the step to that value needs the ride's place, and the step from it the next
        ride's. Some rides need a place more than there are of them. If all are taken, the carrier
        must be at one place twice. So if the first is taken, there are more visits than rides.
        """
        values, places = ([ride[n] for ride in rides] for n in range(2))
        require(len({*values}) == len({*places}) == len(rides) > 1, "a cycle is misshapen")
        require(self._carrier[places[0]].issuperset(places), "a cycle is no part of a carrier")
        require(self._surplus.keys() - self._initial >= {*values}, "a ride has no step to it")
        more, less = [n for place in places for n in self._into(frozenset([place]))], []
        for ride in [0, *range(len(rides))]:
            value, here, there = values[ride], places[ride], places[(ride + 1) % len(rides)]
            less += self._steps(n for n in self._leaving[value] if there in self._needs[n])
            more += self._steps(n for n in self._entering[value] if here not in self._needs[n])
        return _sum(more, less, -len(self._initial.intersection(places)))

    def _into(self, zone: frozenset[int]) -> list[int]:
        """The actions that may make a fluent of the zone true where none holds."""
        adders = {number for fluent in zone for number in self._adders[fluent]}
        return [number for number in adders if zone.isdisjoint(self._needs[number])]

    def _steps(self, numbers: Iterable[int]) -> list[int]:
        return [len(self.actions) + number for number in numbers]

    def _add_traveller(self, values: Sequence[int]) -> None:
        ends = self._goal.intersection(values)
        require(len(ends) == 1, "the goal does not need one value of a traveller")
        require(self._surplus.keys().isdisjoint(values), "two travellers share a value")
        self._surplus |= {value: (value in ends) - (value in self._initial) for value in values}
        has_start = not self._initial.isdisjoint(values)
        for number, olds, new in self._moves(values):
            require(number not in self._target, "an action moves two travellers")
            require(olds or not has_start, "a route may begin elsewhere than at the start")
            self._target[number] = new
            self._entering[new].append(number)
            if olds:
                self._leaving[min(olds)].append(number)

    def _add_carrier(self, values: Sequence[int]) -> None:
        """No two of its values ever hold together."""
        for number, olds, _ in self._moves(values):
            require(olds.intersection(self.actions[number].deletes), "a carrier may keep its value")
        self._carrier |= dict.fromkeys(values, frozenset(values))

    def _moves(self, values: Sequence[int]) -> list[tuple[int, set[int], int]]:
        """Each action that may make one of the values true, those that it needs, and that one."""
        members = set(values)
        require(members <= self._fluents, "a value is no fluent")
        require(len(members & self._initial) <= 1, "two values hold at the start")
        adders = [(number, new) for new in members for number in self._adders[new]]
        require(len(dict(adders)) == len(adders), "an action may add two values")
        moves = [(number, members.intersection(self._needs[number]), new) for number, new in adders]
        return [(number, olds, new) for number, olds, new in moves if new not in olds]


def _sum(more: list[int], less: list[int], low: int, high: int | None = None) -> Sum:
    return Sum(np.array(more, np.int64), np.array(less, np.int64), (low, high))
