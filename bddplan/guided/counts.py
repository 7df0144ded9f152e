"""Says how often a cheap plan would take each action, with no regard to their order.

The linear program has two kinds of rule. A literal is made at least as often as it is used up. And
one that is needed must hold at first, or be made by an effect whose conditions are needed in turn
(Imai and Fukunaga 2015). Literals that only make each other are ruled out once a solution has them.
"""

import math
import random
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bddplan.effort import Meter
from bddplan.linear import LinearProgram, Row
from bddplan.task import Action, Formula, Task, atom_of, required

TINY = 1e-4
# Each object adds up to this much to the cost of an action that names it. So among like objects a
# solution keeps to a few, and other tolls give another solution.
TOLL = 1e-3
# What the tolls and floating point may add to a cost.
NOISE = 0.05
ITERATIONS, MAX_ROUNDS = 1_000, 8
# Its work, as the meter counts it: to set up an action, and the passes of a run and an iteration.
ACTION_CALLS, RUN_ELEMENTS, ITERATION_ELEMENTS = 12, 60, 0.6


class Counts(NamedTuple):
    """How often each action is `taken`, if at all, and what that costs, rounded up."""

    cost: int
    taken: Mapping[int, float]


Solving = Generator[None, None, Counts | None]


class Maker(NamedTuple):
    """An effect of an action, with the literals that it needs."""

    action: int
    needs: frozenset[int]


class Program:
    """The first columns are the actions. Then each literal has one for how far it is needed."""

    def __init__(self, task: Task, meter: Meter) -> None:
        self._meter, self._chance, self._program = meter, random.Random(0), LinearProgram()
        self._actions, self._fluents = list(task.actions), set(task.fluents)
        self._costs = np.array([action.cost for action in self._actions], float)
        self._needs = [self._literals(action.precondition) for action in self._actions]
        self._goal = self._literals(task.goal)
        conditions = [self._literals(e.condition) for x in self._actions for e in x.effects]
        read = sorted(self._goal.union(*self._needs, *conditions))
        self._holding = {x for x in read if (atom_of(x) in task.initial) == (x >= 0)}
        lacking = [literal for literal in read if literal not in self._holding]
        self._needed = {literal: n for n, literal in enumerate(lacking, len(self._actions))}
        self._makers: dict[int, list[Maker]] = {literal: [] for literal in read}
        for number, action in enumerate(self._actions):
            for effect in action.all_effects():
                maker = Maker(number, self._needs[number] | self._literals(effect.condition))
                for literal in set(effect.made()) - maker.needs - {~f for f in action.adds}:
                    self._makers.get(literal, []).append(maker)
        self._depths = self._steps_to_goal()
        self._program.add_columns(self._costs, 0, np.inf)
        self._program.add_columns(0, [literal in self._goal for literal in lacking], 1)
        self._add_balances()
        self._add_supports()
        meter.add(ACTION_CALLS * len(self._actions), 0)

    def fresh(self) -> Solving:
        """Under new tolls, and with no count rounded. None if there is no solution."""
        tolls = defaultdict[str, float](self._chance.random)
        extra = [sum([tolls[name] for name in action.name[1:]]) for action in self._actions]
        self._program.set_costs(self._costs + TOLL * np.array(extra))
        self._program.limit_columns(range(len(extra)), 0, np.inf)
        self._meter.add(len(extra) // 2, 0)
        return self._solved()

    def rounded(self, counts: Counts, ceiling: float) -> Solving:
        """Whole counts below the ceiling. One at a time goes up, or down if that is cheaper.

        Those nearest to the goal go first, as they decide what the others must do.
        """
        limits = defaultdict[int, tuple[float, float]](lambda: (0, np.inf))
        while uneven := [x for x, times in counts.taken.items() if TINY < times % 1 < 1 - TINY]:
            number = min(uneven, key=lambda x: (self._depths[x], -(counts.taken[x] % 1)))
            (low, high), whole, tried = limits[number], math.floor(counts.taken[number]), []
            for limit in (whole + 1, high), (low, whole):
                self._program.limit_columns([number], *limit)
                if (after := (yield from self._solved())) and after.cost < ceiling:
                    tried.append((limit, after))
                    if after.cost <= counts.cost:
                        break
            if not tried:
                return None
            limits[number], counts = min(tried, key=lambda way: way[1].cost)
            self._program.limit_columns([number], *limits[number])
        return counts

    def _solved(self) -> Solving:
        program = self._program
        for _ in range(MAX_ROUNDS):
            yield from self._run()
            if (optimum := program.optimum()) is None:
                return None
            times = optimum.values[: len(self._actions)]
            taken = {n: float(times[n]) for n in np.flatnonzero(times > TINY).tolist()}
            needed = [x for x, column in self._needed.items() if optimum.values[column] > TINY]
            if not (rows := [*self._circles(needed, taken)]):
                break
            program.add_rows(rows, 0, np.inf)
        return Counts(math.ceil(self._costs @ times - NOISE), taken)

    def _run(self) -> Iterator[None]:
        while True:
            iterations = self._program.run(ITERATIONS)
            passes = RUN_ELEMENTS + ITERATION_ELEMENTS * iterations
            self._meter.add(100 + iterations + len(self._makers), int(passes * self._program.size))
            yield
            if not self._program.is_paused():
                return

    def _literals(self, formula: Formula) -> frozenset[int]:
        return frozenset(x for x in required(formula) if atom_of(x) in self._fluents)

    def _steps_to_goal(self) -> defaultdict[int, float]:
        """For each action, through the makers of what is needed."""
        depths, layer = defaultdict[int, float](lambda: math.inf), self._goal
        seen, depth = set(layer), 0
        while layer:
            makers = [maker for literal in layer for maker in self._makers[literal]]
            depths |= {maker.action: depth for maker in makers if maker.action not in depths}
            layer = frozenset(need for maker in makers for need in maker.needs) - seen
            seen.update(layer)
            depth += 1
        return depths

    def _add_balances(self) -> None:
        rows = {x: {maker.action: 1 for maker in makers} for x, makers in self._makers.items()}
        for number, action in enumerate(self._actions):
            for literal in self._needs[number] & _undone_by(action):
                rows[literal][number] = -1
        surpluses = [(literal in self._goal) - (literal in self._holding) for literal in rows]
        self._program.add_rows([*rows.values()], surpluses, np.inf)

    def _add_supports(self) -> None:
        """A further column says how far a literal is first made by the makers with some needs."""
        rows, column = list[Row](), self._program.columns
        for literal, needed in self._needed.items():
            alike = defaultdict[frozenset[int], dict[int, int]](dict)
            for action, needs in self._makers[literal]:
                alike[needs - self._holding][action] = 1
            support, readers = {needed: -1}, defaultdict[int, dict[int, int]](dict)
            for needs, actions in alike.items():
                rows.append(actions | {column: -1})
                support[column] = 1
                for need in needs:
                    readers[need][column] = -1
                column += 1
            rows += [support, *[row | {self._needed[need]: 1} for need, row in readers.items()]]
        self._program.add_columns(np.zeros(column - self._program.columns), 0, 1)
        self._program.add_rows(rows, 0, np.inf)

    def _circles(self, needed: list[int], taken: Mapping[int, float]) -> Iterator[Row]:
        """For needed literals that the taken actions never reach, a rule each that they break."""
        makers = {x: [y for y in self._makers[x] if y.action in taken] for x in self._needed}
        reached, room = _reached(self._holding, makers), self._program.size
        self._meter.add(len(makers), 0)
        for literal in [x for x in needed if x not in reached]:
            zone = {literal}
            for member in (queue := [literal]):
                for maker in makers[member]:
                    if zone.isdisjoint(maker.needs):
                        queue.append(min(maker.needs - reached))
                        zone.add(queue[-1])
            every = [maker for member in zone for maker in self._makers[member]]
            into = [maker.action for maker in every if zone.isdisjoint(maker.needs)]
            self._meter.add(len(every) // 4, 0)
            yield dict.fromkeys(into, 1) | {self._needed[literal]: -1}
            if (room := room - len(every)) < 0:
                return


def _reached(holding: set[int], makers: Mapping[int, list[Maker]]) -> set[int]:
    """The literals that the makers lead to, if nothing is ever undone."""
    reached, waiting = set(holding), defaultdict[int, list[tuple[int, Maker]]](list)
    due = [(literal, maker) for literal in makers for maker in makers[literal]]
    for literal, maker in due:
        if (lacking := next((x for x in maker.needs if x not in reached), None)) is not None:
            waiting[lacking].append((literal, maker))
        else:
            reached.add(literal)
            due += waiting.pop(literal, ())
    return reached


def _undone_by(action: Action) -> set[int]:
    return {*action.deletes, *[~fluent for fluent in action.adds]}.difference(action.adds)
