"""The paper's proposal: search with some of the actions, and add more when that fails.

A plan of a task with fewer actions is a plan of the whole task, so every result is sound. The
actions grow until all are in, so the search for a first plan is complete.
"""

import gc
import random
from collections.abc import Collection, Generator
from dataclasses import replace

from bddplan.analysis.bitsets import bitset, members
from bddplan.analysis.constants import fold_constants, with_goal
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.bdd.engines import start_engine
from bddplan.checker import Audit
from bddplan.effort import Clock
from bddplan.explicit.greedy import Finding
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.states import States
from bddplan.options import Options
from bddplan.symbolic.encoding.layouts import build_model, layouts
from bddplan.symbolic.search import Search
from bddplan.task import (
    FALSE,
    INFINITE,
    Formula,
    Path,
    Task,
    atom_of,
    combine,
    literals_in,
)

# No BDD operation can be stopped, but it fails once an engine of this size is full.
ENGINE_BYTES, ENGINE_BITS = 2**26, 28
# What it takes to analyse and encode one action or fluent.
ITEM_SECONDS = 1e-4
# An improvement starts with this many steps and actions, and has this long.
FIRST_WINDOW, FIRST_ACTIONS, ATTEMPT_SECONDS = 12, 150, 0.3
# Sizes grow by this factor after a window was settled in time, and else shrink by its square.
GROWTH = 1.15


class Stepwise:
    def __init__(self, states: States, relaxation: Relaxation, engine: str) -> None:
        self._states, self._relaxation, self._task = states, relaxation, states.task
        self._engine = start_engine(engine, ENGINE_BITS, ENGINE_BYTES)
        self._options, self._generator = Options().resolved(), random.Random(0)
        self._scale, self._patience = 1.0, ATTEMPT_SECONDS
        self._settled = True
        self._achievers: dict[int, list[int]] = {}
        self._mentions: dict[str, list[int]] = {}
        for number, action in enumerate(self._task.actions):
            for _, adds, deletes in action.all_effects():
                for literal in (*adds, *[~fluent for fluent in deletes]):
                    self._achievers.setdefault(literal, []).append(number)
            for name in dict.fromkeys(action.name[1:]):
                self._mentions.setdefault(name, []).append(number)

    def first_plan(self) -> Generator[float, None, Path | None]:
        """The goal's parts one after another. If that runs into a dead end, all at once."""
        task, states = self._task, self._states
        goal = task.goal
        parts = () if task.unknown or isinstance(goal, int) or not goal.conjunctive else goal.parts
        plan: list[int] = []
        for done in range(1, len(parts) + 1):
            start = self._starting_in(states.along(plan)[-1])
            found = yield from self._widening(replace(start, goal=combine(True, parts[:done])))
            if found is None:
                break
            plan += found[0]
            if done == len(parts):
                return task.path(plan)
        found = yield from self._widening(task)
        return found and task.path(*found)

    def improved(self, plan: list[int]) -> Finding:
        """Solve a window of the plan exactly, with its own actions and all over a few objects."""
        generator, states = self._generator, self._states
        length = min(len(plan), round(FIRST_WINDOW * self._scale * generator.choice([1, 1, 2, 4])))
        first = generator.randint(0, len(plan) - length)
        window, rest = plan[first : first + length], plan[first + length :]
        visited = states.along(plan[: first + length])
        task = replace(self._starting_in(visited[first]), goal=self._needed_by(rest, visited[-1]))
        room = FIRST_ACTIONS * self._scale**2 * min(1, FIRST_WINDOW * self._scale / max(length, 1))
        chosen = self._around(window, round(room))
        found = yield from self._solve(task, chosen, states.cost(window), self._patience)
        self._scale = max(0.3, self._scale * GROWTH if self._settled else self._scale / GROWTH**2)
        self._scale, self._patience = min(self._scale, 100), self._patience * 1.02
        return found and plan[:first] + found[0] + rest

    def _widening(
        self, task: Task
    ) -> Generator[float, None, tuple[list[int], frozenset[int]] | None]:
        """Start from a relaxed plan. Each failure adds the achievers of what its actions need."""
        relaxation = self._relaxation
        start = bitset(task.initial.intersection(task.fluents))
        relaxed = relaxation.plan(relaxation.facts_of(start, task.unknown)) or []
        chosen = {number for number, _ in relaxed}
        while not (found := (yield from self._solve(task, chosen, INFINITE, INFINITE))):
            if len(chosen) == len(task.actions) or not self._settled:
                return None
            wanted = set(literals_in(task.goal))
            wanted.update(*[literals_in(task.actions[number].precondition) for number in chosen])
            more = {n for literal in wanted for n in self._achievers.get(literal, ())} - chosen
            chosen |= more or set(range(len(task.actions)))
        return found

    def _solve(
        self, whole: Task, chosen: Collection[int], ceiling: float, seconds: float
    ) -> Generator[float, None, tuple[list[int], frozenset[int]] | None]:
        """A plan with these actions that costs less than the ceiling, and where it starts."""
        # The last search holds its BDDs through reference cycles.
        gc.collect(1 if self._settled else 2)
        actions = [whole.actions[number] for number in sorted(chosen)]
        numbers = {whole.actions[number].key: number for number in chosen}
        if ceiling == INFINITE:
            actions = [action._replace(cost=1) for action in actions]
        task = fold_constants(replace(whole, actions=tuple(actions)), Audit(_ignore))
        analysed = analyse(task, self._options, Keep.ONE_PLAN, _ignore)
        yield ITEM_SECONDS * (len(actions) + len(task.fluents) + len(whole.fluents) / 20 + 10)
        self._settled = True
        if analysed.task.goal == FALSE:
            return None
        try:
            layout = next(layouts(analysed, self._options))
            search = Search(
                build_model(analysed, layout, self._engine, self._options), Clock(), "both"
            )
            search.only_below(ceiling)
            while not search.finished() and seconds > 0:
                seconds -= (cost := 2 * search.step())
                yield cost
            self._settled = search.finished()
            if search.best < ceiling and (path := search.path()):
                return [numbers[action.key] for action in path.actions], path.start
        except MemoryError:
            self._settled = False
        return None

    def _starting_in(self, state: int) -> Task:
        task = self._task
        constants = task.initial.difference(task.fluents)
        return replace(task, initial=constants.union(members(state & bitset(task.fluents))))

    def _needed_by(self, rest: list[int], state: int) -> Formula:
        """The literals of the state that the rest of the plan reads before it sets them."""
        task = self._task
        if not rest:
            return task.goal
        rules, read = task.rules(), set(map(atom_of, literals_in(task.goal)))
        for action in [task.actions[number] for number in reversed(rest)]:
            conditions = [action.precondition, *[effect.condition for effect in action.effects]]
            read.difference_update(action.adds + action.deletes)
            read.update(atom_of(x) for condition in conditions for x in literals_in(condition))
            if not read.isdisjoint(rules):
                read = set(task.fluents)
                break
        return with_goal(
            task, combine(True, [a if state >> a & 1 else ~a for a in sorted(read)])
        ).goal

    def _around(self, window: list[int], room: int) -> set[int]:
        """The window's actions, and as objects are added, all actions over the objects so far."""
        actions, generator, chosen = self._task.actions, self._generator, set(window)
        names = list(dict.fromkeys(name for n in window for name in actions[n].name[1:]))
        generator.shuffle(names)
        others = [name for name in self._mentions if name not in names]
        for name in generator.sample(others, len(others)):
            names.insert(generator.randint(len(names) // 2, len(names)), name)
        if not names:
            return chosen.union(generator.sample(range(len(actions)), min(room, len(actions))))
        known: set[str] = set()
        for name in names:
            known.add(name)
            chosen.update(n for n in self._mentions[name] if known.issuperset(actions[n].name[1:]))
            if len(chosen) > room + len(window):
                break
        return chosen


def _ignore(_: str) -> None:
    """A fault in analysing a smaller task can lose a plan, but no proof rests on it."""
