"""A linear program over how often each action is taken, and over the travellers' routes.

Beside the balance of each fluent (van den Briel and others 2007), it has a path for each traveller.
A carrier must get to where a step of that path waits for it, and from where it takes the traveller
up to where it sets it down. Those rules are many, so each is added only once a solution breaks it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from bddplan.claims import Rule
from bddplan.columns.arrays import Array
from bddplan.effort import Meter
from bddplan.linear import Entries, LinearProgram
from bddplan.routing.cuts import TINY
from bddplan.routing.network import Hop, Network
from bddplan.task import required

# The simplex method makes ever more iterations at a time.
FIRST_ITERATIONS, ITERATIONS_GROWTH = 500, 1.5
# A case may have no solution. So its limits may be broken, at this multiple of the dearest cost.
PENALTY = 100
# Its work, as the meter counts it: for each column in a run and in an iteration, and for a rule.
RUN_ELEMENTS, ITERATION_ELEMENTS, RULE_CALLS = 250, 2, 40

Limits = tuple[float, float]
Row = dict[int, int]


class Solution(NamedTuple):
    """`taken` says how often for each action, and `routed` how far it is a step of a route.

    `prices` has, for some of the rules, what a higher limit would cost.
    """

    cost: float
    taken: Mapping[int, float]
    routed: Mapping[Hop, float]
    prices: tuple[Array, Array]


class Program:
    """A column is a step of a route, or counts the other times that an action is taken."""

    def __init__(self, network: Network, meter: Meter) -> None:
        self._network, self._meter, self._program = network, meter, LinearProgram()
        self.rules: list[Rule] = []
        self._numbers: dict[Rule, int] = {}
        self._narrowed: Mapping[int, Limits] = {}
        self._entering = defaultdict[int, list[int]](list)
        self._leaving = defaultdict[int, list[int]](list)
        # For each column its action, and for each action its columns. The steps come first.
        self._actions = [step.action for step in network.steps]
        self._columns: list[list[int]] = [[] for _ in network.actions]
        for column, step in enumerate(network.steps):
            self._columns[step.action].append(column)
            self._entering[step.new].append(column)
            self._leaving[step.old].append(column)
        rows = self._first_rows()
        costs = np.array([network.actions[number].cost for number in self._actions], float)
        self._penalty = PENALTY * max(costs.max(), 1)
        self._program.add_columns(costs, 0, np.inf)
        self._add(rows)

    def solve(self) -> Iterator[None]:
        """It goes on from the last solution."""
        for turn in count():
            iterations = self._program.run(round(FIRST_ITERATIONS * ITERATIONS_GROWTH**turn))
            passes = RUN_ELEMENTS + ITERATION_ELEMENTS * iterations
            self._meter.add(RULE_CALLS + iterations, passes * len(self._actions))
            yield
            if not self._program.is_paused():
                return

    def solution(self) -> Solution | None:
        if (optimum := self._program.optimum()) is None:
            return None
        values, steps = optimum.values[: len(self._actions)], self._network.steps
        taken, routed = defaultdict[int, float](float), {}
        for column in np.flatnonzero(values > TINY).tolist():
            taken[self._actions[column]] += float(values[column])
            if column < len(steps):
                routed[steps[column]] = float(values[column])
        priced = np.flatnonzero(optimum.prices)
        return Solution(optimum.cost, taken, routed, (priced, optimum.prices[priced]))

    def add_rules(self, rules: Iterable[Rule]) -> bool:
        """Returns whether any is new."""
        new = [rule for rule in rules if rule not in self._numbers]
        self._add({rule: self._row(rule) for rule in new})
        return bool(new)

    def number_of(self, rule: Rule) -> int:
        """Of a rule that only counts, and whose limits a case may narrow."""
        if rule not in self._numbers:
            self._add({rule: self._row(rule)})
            slack = Entries(np.full(2, self._numbers[rule]), np.arange(2), np.array([1, -1]))
            self._program.add_columns([self._penalty] * 2, 0, np.inf, slack)
        return self._numbers[rule]

    def narrow(self, limits: Mapping[int, Limits]) -> None:
        for number in self._narrowed.keys() | limits.keys():
            self._program.limit_row(number, *limits.get(number, (0, np.inf)))
        self._narrowed = limits

    def _first_rows(self) -> dict[Rule, tuple[Row, Limits]]:
        """A step that changes only its traveller is of no use outside a route."""
        network, rows = self._network, defaultdict[int, Row](dict)
        routed = {value for traveller in network.travellers for value in traveller}
        for number, (action, needed) in enumerate(zip(network.actions, network.needs, strict=True)):
            changes = {f: -1 for f in action.deletes if f in needed and f not in action.adds}
            changes |= {f: 1 for f in action.adds if f not in needed}
            if not changes.keys() <= routed:
                self._columns[number].append(len(self._actions))
                self._actions.append(number)
                for fluent in changes.keys() - routed:
                    rows[fluent] |= dict.fromkeys(self._columns[number], changes[fluent])
        goal, first = set(required(network.task.goal)), {}
        for fluent in network.task.fluents:
            surplus = (fluent in goal) - (fluent in network.task.initial)
            if fluent in routed:
                row = dict.fromkeys(self._entering[fluent], 1)
                row |= dict.fromkeys(self._leaving[fluent], -1)
                first[Rule("route", fluent)] = row, (float(surplus), float(surplus))
            else:
                first[Rule("balance", fluent)] = rows[fluent], (surplus, np.inf)
        return first

    def _row(self, rule: Rule) -> tuple[Row, Limits]:
        kind, value, zone, rides = rule
        if kind == "cycle":
            return self._cycle_row(rides)
        network, steps = self._network, self._network.steps
        entering, leaving = self._entering[value], self._leaving[value]
        if kind == "steps":
            return {column: 1 for column in leaving if steps[column].new in zone}, (0, np.inf)
        row = self._into(zone)
        for column in entering if kind == "enters" else () if kind == "visits" else leaving:
            if not zone.isdisjoint(steps[column].waits):
                row[column] = row.get(column, 0) - 1
        at_start = kind != "visits" and not zone.isdisjoint(network.task.initial)
        if kind == "carries":
            carrier, at_start = network.owner[min(zone)], at_start and value in network.task.initial
            for column in entering:
                waits = steps[column].waits
                if not any(network.owner[x] == carrier and x not in zone for x in waits):
                    row[column] = row.get(column, 0) + 1
        return row, (-at_start, np.inf)

    def _cycle_row(self, rides: Sequence[tuple[int, int]]) -> tuple[Row, Limits]:
        steps, row = self._network.steps, Counter[int]()
        for number, (value, here) in enumerate(rides):
            there, times = rides[(number + 1) % len(rides)][1], 1 if number else 2
            row.update(self._into(frozenset([here])))
            row.update({n: times for n in self._entering[value] if here not in steps[n].waits})
            row.update({n: -times for n in self._leaving[value] if there in steps[n].waits})
        return row, (-sum(place in self._network.task.initial for _, place in rides), np.inf)

    def _into(self, zone: frozenset[int]) -> Row:
        moves = [move for place in zone for move in self._network.moves[place]]
        return {n: 1 for move in moves if move.old not in zone for n in self._columns[move.action]}

    def _add(self, rows: Mapping[Rule, tuple[Row, Limits]]) -> None:
        for rule in rows:
            self._numbers[rule] = len(self.rules)
            self.rules.append(rule)
        entries = [row for row, _ in rows.values()]
        limits = np.array([limits for _, limits in rows.values()], float).reshape(-1, 2)
        self._program.add_rows(entries, limits[:, 0], limits[:, 1])
        self._meter.add(RULE_CALLS * len(rows), 150 * sum(map(len, entries)))
