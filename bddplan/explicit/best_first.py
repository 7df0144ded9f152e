"""The searches for any plan that run as kernels. They prove nothing, and may give up at any time.

Each yields its effort, and returns action numbers or None.
"""

from collections.abc import Iterator

from bddplan.analysis.bitsets import members
from bddplan.analysis.variables import one_per_fluent
from bddplan.effort import CALL_SECONDS, ELEMENT_SECONDS
from bddplan.explicit.greedy import Finding
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels import greedy, width
from bddplan.explicit.kernels.greedy import (
    EXHAUSTED,
    FOUND,
    GOAL,
    LACKS_ROOM,
    POOL,
    QUEUES,
    UNIT,
    WORK,
    Lazy,
)
from bddplan.explicit.kernels.relaxed import Guide
from bddplan.explicit.kernels.states import WORD_BITS
from bddplan.explicit.machines import Packed, Store
from bddplan.native.arrays import grow, in_runs, ints, longs, zeros
from bddplan.task import INFINITE, conjunction_of

# The work of one step begins small, as the kernel may be interpreted, and doubles up to a limit.
FIRST_WORK, MOST_WORK = 20_000, 3_000_000
# A search gives up when its arrays take this much, or the memory that it is given.
MAX_BYTES = 400 * 2**20
# Costs are scaled down to this, and the table of novelty has at most so many words.
MAX_COST, NOVELTY_WORDS = 2**30, 2**21


class BestFirst:
    """What the searches of one task share. `evaluated` counts the last one's relaxed plans."""

    def __init__(
        self, relaxation: Relaxation, landmarks: Landmarks, memory: int = MAX_BYTES
    ) -> None:
        task, self._memory = relaxation.task, min(memory, MAX_BYTES)
        self._divisor = 1 + max([action.cost for action in task.actions], default=0) // MAX_COST
        costs = [action.cost // self._divisor for action in task.actions]
        self.packed = packed = Packed(task, one_per_fluent(task), costs)
        self.relaxed, self.evaluated = relaxation.arrays(), 0
        parts, marks = conjunction_of(task.goal), members(landmarks.atoms)
        self._guide = Guide(
            len(parts),
            len(marks),
            ints(map(packed.test, parts)),
            *in_runs(members(landmarks.earlier.get(part, 0)) for part in parts),
            ints(marks),
        )
        self._adds = in_runs(action.adds for action in task.actions)

    def by_relaxed_plans(
        self, ceiling: float = INFINITE, seed: int = 0, weight: float = 0, look_ahead: bool = True
    ) -> Finding:
        """As `greedy.by_relaxed_plans`. With a seed, the actions are tried in a random order."""
        packed, machine, store = self.packed, self.packed.machine, Store(self.packed)
        # Below a ceiling, each action counts its cost, scaled to about 1, and a little more.
        mean = max(1, sum(machine.cost) // max(len(machine.cost), 1))
        sizes = [
            UNIT if ceiling == INFINITE else UNIT // 5 + UNIT * x // mean for x in machine.cost
        ]
        limit = 2**62 if ceiling == INFINITE else min(int(ceiling) // self._divisor, 2**62)
        status = zeros("q", greedy.STATUS_SIZE)
        row = greedy.PASSED + 1 + self._guide.landmarks // WORD_BITS
        status[greedy.LEAST] = status[greedy.LEAST_LEFT] = 2**62
        status[greedy.RANDOM], margin = seed, 3 * len(sizes)
        settings = 0, 0, margin, row, round(UNIT * weight), look_ahead, longs(sizes), *self._adds
        seen = zeros("q", greedy.KINDS * packed.words)
        lazy = Lazy(*settings, longs(), zeros("q", 2 * QUEUES), ints(), seen, status)
        for work in _doubling():
            kernel, began = greedy.lazy_search.expect(work), status[WORK]
            outcome = kernel(
                machine, store.registry, self.relaxed, self._guide, lazy, limit, began + work
            )
            self.evaluated = status[greedy.EVALUATED]
            yield _effort(status[WORK] - began)
            if outcome == LACKS_ROOM:
                lazy = _with_room(lazy, store)
            size = 8 * (len(lazy.nodes) + len(lazy.heaps) + len(store.registry.states))
            if outcome in (FOUND, EXHAUSTED) or size + 4 * len(lazy.pool) > self._memory:
                break
        steps, number = list[int](), status[GOAL]
        while number:
            number, first, last = lazy.nodes[
                number * row + greedy.PARENT : number * row + greedy.COST
            ]
            steps += reversed(lazy.pool[first:last])
        return steps[::-1] if outcome == FOUND else None

    def by_width(self) -> Finding:
        packed, machine, store = self.packed, self.packed.machine, Store(self.packed)
        status, row = zeros("q", greedy.STATUS_SIZE), width.WANTED + 2 * packed.words
        variable_of = ints([-1]) * self.relaxed.facts
        for v, fluent in enumerate(packed.task.fluents):
            variable_of[fluent] = v
        rows = max(1, min(NOVELTY_WORDS // (packed.words + 1), 1_000 * (1 + machine.variables)))
        seen, margin = zeros("q", rows * (packed.words + 1)), len(machine.cost)
        width_arrays = width.Width(
            0, margin, row, rows, variable_of, longs(), longs([1, 0, 0, 0]), seen, status
        )
        for work in _doubling():
            kernel, began = width.width_search.expect(work), status[WORK]
            outcome = kernel(
                machine, store.registry, self.relaxed, self._guide, width_arrays, began + work
            )
            yield _effort(status[WORK] - began)
            if outcome in (FOUND, EXHAUSTED):
                break
            if outcome == LACKS_ROOM:
                store.make_room(margin)
                if 8 * store.room * (row + packed.words + 3) > self._memory:
                    break
                grow(width_arrays.nodes, store.room * row)
                grow(width_arrays.heap, 2 * store.room + 2)
                width_arrays = width_arrays._replace(room=store.room)
        steps, number = [], status[GOAL]
        while number:
            number, action = width_arrays.nodes[number * row : number * row + width.LEFT]
            steps.append(action)
        return steps[::-1] if outcome == FOUND else None


def _doubling() -> Iterator[int]:
    work = FIRST_WORK
    while True:
        yield work
        work = min(2 * work, MOST_WORK)


def _effort(work: int) -> float:
    return 20 * CALL_SECONDS + work * ELEMENT_SECONDS


def _with_room(lazy: Lazy, store: Store) -> Lazy:
    """The queues lie end to end, so each moves when they grow."""
    pool_room = max(lazy.pool_room, 2 * (lazy.status[POOL] + lazy.margin))
    grow(lazy.pool, pool_room)
    heaps, size = lazy.heaps, 4 * lazy.room + 2
    if store.make_room(1):
        grow(lazy.nodes, store.room * lazy.row)
        heaps = longs()
        for queue in range(QUEUES):
            heaps.extend(lazy.heaps[queue * size : (queue + 1) * size])
            grow(heaps, (queue + 1) * (4 * store.room + 2))
    return lazy._replace(room=store.room, pool_room=pool_room, heaps=heaps)
