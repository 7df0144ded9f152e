"""Looks for a first sequence of moves, and then rebuilds parts of it to find cheaper ones."""

import copy
import random
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from bddplan.effort import CALL_SECONDS, ELEMENT_SECONDS, Turns
from bddplan.explicit.numeric.arrays import Arrays
from bddplan.explicit.numeric.kernels import moves, repetitions, sequencing
from bddplan.explicit.numeric.kernels.network import NEVER, NODES, Network
from bddplan.explicit.numeric.kernels.values import WORK
from bddplan.explicit.numeric.moves import Repertoire
from bddplan.explicit.numeric.relaxing import Relaxing
from bddplan.grounding.values import ground_values
from bddplan.native.arrays import zeros
from bddplan.pddl.lifted import Problem

# The nodes of one search, and the states that it can tell apart.
ROOM, SLOTS = 3_000_000, 2**19
# The work of one call begins small, as the kernel may be interpreted, and doubles up to a limit.
FIRST_CALL, LONGEST_CALL = 20_000, 10_000_000
# The first attempt at a plan has this much work, and each further one so many times as much.
FIRST_ATTEMPT, ATTEMPT_GROWTH = 30_000_000, 1.25
# The end of a running action is the last resort of a relaxed plan.
END_WEIGHT = 20
# Objectives that differ by less than this count as equal.
MARGIN = 5e-4


class FoundSequence(NamedTuple):
    objective: float
    moves: tuple[int, ...]


class Prepared:
    """What all searches of a problem share. `best` is the cheapest that any has found."""

    def __init__(
        self, problem: Problem, real: Collection[str], settling: Collection[str], shortest: bool
    ) -> None:
        self.repertoire = Repertoire(ground_values(problem), settling)
        self.arrays = Arrays(problem, self.repertoire, real, shortest)
        self.relaxing = Relaxing(self.repertoire, self.arrays)
        self.best: FoundSequence | None = None
        self.rejected: set[tuple[int, ...]] = set()


class Dials(NamedTuple):
    """How one search goes. See `kernels.sequencing`: here time and cost are counted in moves."""

    looks_ahead: int = 0
    greed: float = 0
    hurry: float = 0
    thrift: float = 0
    noise: float = 0
    reopens: bool = False


Round = Generator[float, None, FoundSequence | None]


class Sequencer:
    """`steps` does a little at a time, and yields its effort."""

    def __init__(self, prepared: Prepared, seed: int) -> None:
        self._prepared, self._seed = prepared, seed
        self._random, self._generator = random.Random(seed), np.random.default_rng(seed)
        arrays, relaxing, every = prepared.arrays, prepared.relaxing, prepared.repertoire.moves
        logic, self._world, self._moves, relaxed, self._guide = copy.deepcopy(
            (arrays.logic, arrays.world, arrays.moves, relaxing.relaxed, relaxing.repetitions)
        )
        # NumPy's zeros take no memory until they are used.
        fresh = [
            np.zeros(x.shape, x.dtype) if isinstance(x, np.ndarray) else copy.copy(x)
            for x in arrays.network
        ]
        self._network = Network._make(fresh)
        fields = (
            ROOM,
            SLOTS,
            *[np.zeros(ROOM, "i") for _ in range(2)],
            np.zeros(sequencing.QUEUES * (2 * ROOM + 2), "q"),
            *[np.zeros(sequencing.MAX_DEPTH + 1, "i") for _ in range(2)],
            *[np.zeros(2 * SLOTS, code) for code in "qd"],
            np.zeros(sequencing.KINDS * self._world.atoms, "b"),
            zeros("q", sequencing.STATUS_SIZE),
            zeros("d", 4),
        )
        self._tree = sequencing.Tree._make(fields)
        self._kernel = sequencing.sequence.bound(
            logic, self._world, self._network, self._moves, relaxed, self._guide, self._tree
        )
        self._ends = np.array([move.kind == moves.END for move in every], bool)
        self._is_timed = np.array([move.kind == moves.TIMED for move in every], bool)
        self._objects = [move.step.instance.objects for move in every]
        self._call, self._one_step = FIRST_CALL, 12 * (relaxed.operators + relaxed.facts) + 2_000
        self.steps = self._work()

    def _work(self) -> Iterator[float]:
        prepared, attempts = self._prepared, count(self._seed)
        ways = {
            self._restarted: 1.0,
            self._cut: 3.0,
            self._without_objects: 2.0,
            self._shuffled: 1.0,
        }
        turns, known, current = Turns(ways), None, None
        while True:
            if prepared.best is None:
                self._publish((yield from self._attempt(next(attempts))))
                continue
            if known is not prepared.best or current is None or self._random.random() < 0.003:
                known = current = prepared.best
            way, began = turns.next(), self._world.tally[WORK]
            slack = self._random.choice([0, 0, 0, 0, 0, 0.02, 0.05]) * known.objective
            ceiling = max(current.objective, known.objective + slack) + MARGIN
            if (found := (yield from way(current, ceiling))) and found.moves != current.moves:
                current = yield from self._trimmed(found)
                known = current if self._publish(current) else known
            turns.charge(way, self._world.tally[WORK] - began + 50_000, ways[way])

    def _publish(self, found: FoundSequence | None) -> bool:
        best = self._prepared.best
        if (
            found
            and found.moves not in self._prepared.rejected
            and (not best or found.objective < best.objective - MARGIN)
        ):
            self._prepared.best = found
        return found is self._prepared.best

    def _attempt(self, number: int) -> Round:
        """The first attempts are the plainest."""
        choice = self._random.choice
        dials = Dials(looks_ahead=(number + 1) % 2 * choice([1, 4]), noise=0.5 * (number > 1))
        if number > 1 and self._moves.is_timed:
            dials = dials._replace(
                greed=choice([0, 0.3, 1]), hurry=choice([0, 1, 3]), reopens=choice([False, True])
            )
        self._begin(dials, (), NEVER, None)
        work = int(FIRST_ATTEMPT * ATTEMPT_GROWTH ** min(number, 50))
        found = yield from self._search(work, lambda found: found or self._prepared.best)
        return found and (yield from self._trimmed(found))

    def _restarted(self, plan: FoundSequence, ceiling: float) -> Round:
        return self._rebuilt(plan, (), ceiling, 4)

    def _cut(self, plan: FoundSequence, ceiling: float) -> Round:
        """Keep a beginning, by the order of the moves or by their times."""
        kept = plan.moves
        if self._moves.is_timed and self._random.random() < 0.7:
            kept = yield from self._by_time(plan)
        return (
            yield from self._rebuilt(plan, kept[: self._random.randint(0, len(kept))], ceiling, 1)
        )

    def _without_objects(self, plan: FoundSequence, ceiling: float) -> Round:
        """Leave out the moves that speak of an object or two, from some point on."""
        names = sorted({name for move in plan.moves for name in self._objects[move]})
        chosen = set(self._random.sample(names, min(len(names), self._random.choice([1, 1, 2, 3]))))
        first = self._random.choice([0, self._random.randint(0, len(plan.moves))])
        kept = [
            move
            for n, move in enumerate(plan.moves)
            if n < first or chosen.isdisjoint(self._objects[move])
        ]
        return self._rebuilt(plan, kept, ceiling, 1)

    def _shuffled(self, plan: FoundSequence, ceiling: float) -> Round:
        """Take a few moves to another place. One that cannot be made there waits."""
        order, draw = list(plan.moves), self._random.randint
        first = draw(0, len(order))
        taken = order[first : first + draw(1, 4)]
        del order[first : first + len(taken)]
        place = draw(0, len(order))
        return self._rebuilt(plan, [*order[:place], *taken, *order[place:]], ceiling, 0.05)

    def _rebuilt(
        self, plan: FoundSequence, kept: Sequence[int], ceiling: float, effort: float
    ) -> Round:
        choice = self._random.choice
        dials = Dials(
            choice([0, 0, 4, 20]),
            choice([0.2, 0.5, 1, 2, 4]),
            choice([0, 0.3, 1, 3]),
            choice([0.3, 1, 3, 10]),
            choice([0.1, 0.5, 2]),
            True,
        )
        self._begin(dials, kept, ceiling, plan)
        steps = effort * (10 + len(plan.moves)) * min(2 / (self._random.random() + 1e-9), 200)
        return self._search(int(steps * self._one_step), lambda _: False)

    def _trimmed(self, plan: FoundSequence) -> Generator[float, None, FoundSequence]:
        """Leave out each move in turn, with all that then cannot be made."""
        place = len(plan.moves) - 1
        until = self._world.tally[WORK] + 30 * len(plan.moves) * self._one_step
        while place >= 0 and self._world.tally[WORK] < until:
            fewer = plan.moves[:place] + plan.moves[place + 1 :]
            plan = (yield from self._followed(fewer, plan.objective + MARGIN)) or plan
            place = min(place, len(plan.moves)) - 1
        return plan

    def _by_time(self, plan: FoundSequence) -> Generator[float, None, tuple[int, ...]]:
        if not (found := (yield from self._followed(plan.moves, NEVER))):
            return plan.moves
        network, rows, size = self._network, self._moves.rows, self._network.size[NODES]
        times = iter(network.time[:size][network.is_step[:size] > 0].tolist())
        last = 0.0
        ranked = []
        for place, move in enumerate(found.moves):
            if rows[move * moves.ROW + moves.IS_STEP]:
                last = next(times)
                if rows[move * moves.ROW + moves.KIND] == moves.WHOLE:
                    next(times)
            ranked.append((last, place, move))
        return tuple(move for _, _, move in sorted(ranked))

    def _followed(self, order: Sequence[int], ceiling: float) -> Round:
        self._reset(order, ceiling)
        self._tree.status[sequencing.ONLY_FOLLOWS] = 1
        return self._search(1, bool)

    def _begin(
        self, dials: Dials, kept: Sequence[int], ceiling: float, plan: FoundSequence | None
    ) -> None:
        guide, tree, per_time = self._guide, self._tree, self._moves.worth[moves.PER_TIME]
        usual = float(guide.cost.sum() + max(per_time, 1e-3) * guide.duration.sum()) / (
            1 + len(guide.cost)
        )
        # What one move adds to the objective, about.
        worth = max(plan.objective / max(len(plan.moves), 1) if plan else usual, 1e-6)
        prices = guide.cost + per_time * np.where(self._is_timed, 0, guide.duration)
        guide.weight[:] = (
            1 + dials.thrift * np.minimum(prices / worth, 1e6) + END_WEIGHT * self._ends
        )
        guide.weight[:] *= 1 + min(dials.noise, 1) * self._generator.random(len(guide.weight))
        if plan and self._random.random() < 0.5:
            guide.weight[list(plan.moves)] *= 0.5
        guide.dials[repetitions.HURRY] = dials.hurry * max(per_time, 1e-3 * (not plan)) / worth
        tree.dials[sequencing.GREED] = dials.greed / worth
        tree.dials[sequencing.NOISE] = dials.noise
        tree.dials[sequencing.HASTE] = (
            self._random.choice([0.05, 0.3, 1]) * dials.greed * per_time / worth
        )
        self._reset(kept, ceiling)
        tree.status[sequencing.LOOKS_AHEAD] = dials.looks_ahead
        tree.status[sequencing.REOPENS] = dials.reopens

    def _reset(self, pending: Sequence[int], ceiling: float) -> None:
        tree, status = self._tree, self._tree.status
        rounds, pending = status[sequencing.ROUND] + 1, pending[: sequencing.MAX_DEPTH]
        status[:] = zeros("q", len(status))
        status[sequencing.ROUND] = rounds
        status[sequencing.SIZE] = 1
        status[sequencing.CURRENT] = -1
        status[sequencing.LEAST], status[sequencing.RANDOM] = 2**62, self._random.randint(1, 2**30)
        status[sequencing.PENDING], tree.pending[: len(pending)] = len(pending), pending
        tree.heaps[:: 2 * ROOM + 2], tree.dials[sequencing.CEILING] = 0, ceiling

    def _search(self, work: int, is_over: Callable[[FoundSequence | None], object]) -> Round:
        """The cheapest that it finds with this much work."""
        tree, tally, best = self._tree, self._world.tally, None
        until, outcome = tally[WORK] + work, sequencing.GOES_ON
        while tally[WORK] < until and outcome != sequencing.EXHAUSTED and not is_over(best):
            began = tally[WORK]
            tree.status[sequencing.UNTIL] = min(until, began + self._call)
            outcome = self._kernel(self._call // 4 + self._one_step)
            self._call = min(2 * self._call, LONGEST_CALL)
            if outcome == sequencing.FOUND:
                best = FoundSequence(
                    self._moves.worth[moves.OBJECTIVE],
                    self._way_to(tree.status[sequencing.CURRENT]),
                )
                tree.dials[sequencing.CEILING] = best.objective - MARGIN
            yield 20 * CALL_SECONDS + (tally[WORK] - began) * ELEMENT_SECONDS
        return best

    def _way_to(self, node: int) -> tuple[int, ...]:
        parents, made, way = self._tree.parent.data, self._tree.move.data, []
        while node:
            way.append(made[node])
            node = parents[node]
        return tuple(reversed(way))
