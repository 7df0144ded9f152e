"""How much time a schedule still needs at least: by its critical path, and by each resource's load.

Numbers and deletes are left out, and so is all of a condition but its outermost atoms.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bddplan.grounding.values import Step, ValueTask
from bddplan.pddl.lifted import Binding, Constraint, Literal, conjuncts
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.steps import REMEMBERED_STEPS, State
from bddplan.task import FALSE, TRUE, Formula, required


class Timer(NamedTuple):
    """A step of this instance runs, and none of them can end before `least` has passed."""

    instance: Instance
    least: Fraction


class Outlook(NamedTuple):
    """`passed` counts timed literals, and `owed` numbers the deadlines that are still open.

    The `clock` is None once nothing depends on it.
    """

    state: State
    timers: Sequence[Timer]
    clock: Fraction | None
    passed: int
    owed: Sequence[int]


class TimeBounds:
    """Times are whole multiples of `1 / scale`, rounded down.

    An operator is a step's start or end. The start gives a fact of its own, which the end needs.
    """

    def __init__(
        self, overlap: Overlap, ground: ValueTask, deadlines: Sequence[tuple[Constraint, Binding]]
    ) -> None:
        task, problem = ground.task, overlap.problem
        self._numbers = {task.atoms[fluent]: fluent for fluent in task.fluents}
        self._fluents, self._hopeless = set(task.fluents), task.goal == FALSE
        steps = [step for step in ground.steps if step.schema.time is None]
        timed = [step for step in ground.steps if step.schema.time is not None]
        times = [
            *[step.least for step in steps],
            *[timed_effect.time or Fraction(0) for timed_effect in problem.timeline],
        ]
        self._scale = math.lcm(*[time.denominator for time in times])
        self._timed = [
            (x.instance.schema - len(problem.schemas), self._whole(x.schema.time or 0), _adds(x))
            for x in timed
        ]
        given = {atom for _, _, adds in self._timed for atom in adds}
        self._goal = self._atoms(task.goal)
        self._due = [
            (
                self._whole(deadline.times[0]),
                [self._numbers[a] for a in atoms if a in self._numbers],
            )
            for deadline, binding in deadlines
            for atoms in [
                [
                    x.atom(binding)
                    for x in conjuncts(deadline.conditions[0])
                    if isinstance(x, Literal) and x.positive
                ]
            ]
        ]
        self._given = given
        closing = self._closing(steps, timed)
        self._facts, self._begun = len(task.atoms), dict[tuple[int, tuple[str, ...]], int]()
        self._needs: list[list[int]] = []
        self._gives: list[list[tuple[int, int]]] = []
        self._latest: list[float] = []
        # As in `firm_parts`, but atom by atom.
        loose = {
            a
            for x in steps
            if conjuncts(x.schema.invariant)
            for effect in x.start.effects
            for a in effect.adds
        }
        self._firm: dict[tuple[int, tuple[str, ...]], set[int]] = {}
        for step in steps:
            needs, gives = (
                self._atoms(step.start.precondition),
                [(atom, 0) for effect in step.start.effects for atom in effect.adds],
            )
            if step.end:
                begun = self._begun[step.instance[:2]] = self._facts
                self._facts += 1
                lasting = self._atoms(step.invariant) if step.least else []
                needs += self._firm.setdefault(step.instance[:2], set(lasting) - loose)
                ending = [begun, *self._atoms(step.end.precondition)]
                latest = min([closing.get(atom, math.inf) for atom in (*ending, *lasting)])
                self._operator(
                    ending,
                    [(atom, 0) for effect in step.end.effects for atom in effect.adds],
                    latest,
                )
                gives.append((begun, self._whole(step.least)))
            self._operator(
                needs, gives, min([closing.get(atom, math.inf) for atom in needs], default=math.inf)
            )
        self._readers: list[list[int]] = [[] for _ in range(self._facts + 1)]
        for operator, needs in enumerate(self._needs):
            for fact in needs or [self._facts]:
                self._readers[fact].append(operator)
        self._missing = [len(needs) or 1 for needs in self._needs]
        self._loads = list(self._resources(steps))
        self._holding = lru_cache(REMEMBERED_STEPS)(self._holding_uncached)

    @property
    def size(self) -> int:
        return len(self._needs)

    def time_left(self, node: Outlook) -> Fraction | None:
        """None if there is no way to the goal."""
        now, holding = self._whole(node.clock or 0), self._holding(node.state)
        running = {
            self._begun.get(x.instance[:2], self._facts): self._whole(x.least)
            for x in sorted(node.timers, key=lambda x: -x.least)
        }
        queue = [
            (0, self._facts),
            *[(0, atom) for atom in holding],
            *[(rest, fact) for fact, rest in running.items()],
        ]
        for number, time, adds in self._timed if node.clock is not None else ():
            queue += [
                (max(time - math.ceil((node.clock or 0) * self._scale), 0), atom)
                for atom in adds
                if number >= node.passed
            ]
        times = self._explore(queue, None if node.clock is None else now)
        wanted = [*self._goal, *[atom for n in node.owed for atom in self._due[n][1]]]
        if self._hopeless or any(times[atom] is None for atom in wanted):
            return None
        if any(
            now + (times[atom] or 0) > self._due[n][0]
            for n in node.owed
            for atom in self._due[n][1]
        ):
            return None
        left = [
            0,
            *running.values(),
            *[times[atom] or 0 for atom in wanted if atom not in self._given],
        ]
        for holders, work in self._loads:
            busy = [fact for fact in running if fact in holders]
            coming = holding.union(*[holders[fact] for fact in busy])
            left.append(
                sum(running[x] for x in busy)
                + sum(time for atom, time in work if atom not in coming)
            )
        return Fraction(max(left), self._scale)

    def _explore(self, queue: list[tuple[int, int]], now: int | None) -> list[int | None]:
        times: list[int | None] = [None] * (self._facts + 1)
        missing, readers, gives, latest = (
            self._missing.copy(),
            self._readers,
            self._gives,
            self._latest,
        )
        heapq.heapify(queue)
        while queue:
            time, fact = heapq.heappop(queue)
            if times[fact] is None:
                times[fact] = time
                for operator in readers[fact]:
                    missing[operator] -= 1
                    if not missing[operator] and (now is None or now + time <= latest[operator]):
                        for new, later in gives[operator]:
                            if times[new] is None:
                                heapq.heappush(queue, (time + later, new))
        return times

    def _operator(self, needs: list[int], gives: list[tuple[int, int]], latest: float) -> None:
        self._needs.append(list(set(needs)))
        self._gives.append(gives)
        self._latest.append(latest)

    def _closing(self, steps: Sequence[Step], timed: Sequence[Step]) -> dict[int, int]:
        """For each atom that a timed literal takes away for good, when that is."""
        closing: dict[int, int] = {}
        for step in timed:
            for effect in step.start.effects:
                closing = {atom: time for atom, time in closing.items() if atom not in effect.adds}
                closing = (
                    dict.fromkeys(effect.deletes, self._whole(step.schema.time or 0)) | closing
                )
        added = {atom for step in steps for atom in _adds(step)}
        return {atom: time for atom, time in closing.items() if atom not in added}

    def _resources(
        self, steps: Sequence[Step]
    ) -> Iterable[tuple[dict[int, set[int]], list[tuple[int, int]]]]:
        """Atoms that come back only at the end of a step that has taken them. No two such overlap.

        For each: its holders with what they add, and the least time for each goal of theirs alone.
        """
        adders: dict[int, list[Step]] = {}
        for step in steps:
            for atom in _adds(step):
                adders.setdefault(atom, []).append(step)
        goals = set(self._goal) - self._given
        for atom, adding_steps in adders.items():
            if atom in self._given or not all(_borrows(step, atom) for step in adding_steps):
                continue
            holders = {self._begun[step.instance[:2]]: _adds(step) for step in adding_steps}
            theirs = [
                g
                for g in goals
                if g in adders
                and all(self._begun.get(x.instance[:2]) in holders for x in adders[g])
            ]
            if theirs:
                yield (
                    holders,
                    [
                        (g, min(self._whole(x.least) // len(goals & _adds(x)) for x in adders[g]))
                        for g in theirs
                    ],
                )

    def _atoms(self, formula: Formula) -> list[int]:
        return [literal for literal in required(formula) if literal in self._fluents]

    def _whole(self, time: Fraction | int) -> int:
        return time.numerator * self._scale // time.denominator

    def _holding_uncached(self, state: State) -> frozenset[int]:
        return frozenset(self._numbers[atom] for atom in state.atoms if atom in self._numbers)


def _adds(step: Step) -> set[int]:
    return {
        atom
        for happening in step.happenings
        for effect in happening.effects
        for atom in effect.adds
    }


def _borrows(step: Step, atom: int) -> bool:
    taken = any(
        effect.condition == TRUE and atom in effect.deletes for effect in step.start.effects
    )
    kept = any(atom in effect.adds for effect in step.start.effects)
    return step.end is not None and taken and not kept and atom in required(step.start.precondition)
