"""Uniform-cost search that branches on the centre alone (Gnad and Hoffmann 2018).

A node is a state of the centre, with a price for each state of each leaf. It stands for every
combination of those. A node is dropped if another with the same centre is nowhere dearer.
"""

import heapq
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddplan.analysis.bitsets import members
from bddplan.claims import Reduction
from bddplan.columns.arrays import Array
from bddplan.decoupled.forks import Fork
from bddplan.decoupled.leaves import Leaves, listed, lower
from bddplan.decoupled.plans import Stop, plan_along
from bddplan.effort import Meter
from bddplan.explicit.states import States
from bddplan.proofs import UNREACHED, Decoupled, Evidence, Leaf
from bddplan.task import INFINITE, Path

# What a node and a move that waits take, beside the prices.
NODE_BYTES, MOVE_BYTES = 600, 150
# It pauses after so much work.
STEP_SECONDS = 0.004


class Node(NamedTuple):
    """`cost` is that of the centre's moves. The `covers` stand for its successors."""

    centre: int
    cost: int
    prices: Array
    parent: int
    move: int
    covers: list[int]


class Move(NamedTuple):
    """Among equally cheap ones, that goes first whose leaves are `nearest` to their goals."""

    cost: int
    nearest: int
    parent: int
    action: int


class DecoupledSearch:
    """It gives up before its nodes take `memory` bytes."""

    has_tables, bytes = False, 0

    def __init__(self, fork: Fork, reductions: Sequence[Reduction], memory: int) -> None:
        self.bound: float = 0
        self.path: Path | None = None
        self.warnings: list[str] = []
        self._fork, self._reductions, self.memory = fork, reductions, memory
        self._ceiling, self._meter = INFINITE, Meter()
        self._nodes: list[Node] = []
        self._at = defaultdict[int, list[int]](list)
        self._moves: list[Move] = []
        self._steps = self._work()

    def step(self, known: Path | None, cores: int = 1) -> float:
        self._ceiling = min(self._ceiling, known.cost if known else INFINITE)
        until = self._meter.seconds + STEP_SECONDS
        has_worked = False
        for _ in self._steps:
            has_worked = True
            if self._meter.seconds > until:
                break
        return self._meter.lap() if has_worked else 0

    def proof(self, bound: float) -> Evidence | None:
        if not (nodes := [*self._nodes]):
            return None
        parts = zip(self._fork.leaves, self._leaves.states, strict=True)
        leaves = [Leaf(part.task.fluents, [*map(members, states)]) for part, states in parts]
        centres, costs = [members(node.centre) for node in nodes], [node.cost for node in nodes]
        prices = [node.prices for node in nodes]
        # Another thread may still be adding nodes.
        covers = [[n for n in node.covers if n < len(nodes)] for node in nodes]
        return Evidence(self._reductions, Decoupled(leaves, centres, costs, prices, covers))

    def _work(self) -> Iterator[None]:
        if (leaves := (yield from listed(self._fork.leaves, self._meter))) is None:
            return
        self._leaves: Leaves = leaves
        self._centre = centre = States(self._fork.centre.task)
        rests = leaves.rest[leaves.firsts].tolist()
        rest = sum(rests) if max(rests) < UNREACHED else INFINITE
        yield from self._add(Node(centre.start, 0, leaves.first_prices(), -1, -1, []))
        node_bytes = NODE_BYTES + self._nodes[0].prices.nbytes
        while node_bytes * len(self._nodes) + MOVE_BYTES * len(self._moves) < self.memory:
            self.bound = min(rest + self._moves[0].cost if self._moves else INFINITE, self._ceiling)
            yield
            if self.bound >= self._ceiling:
                return
            cost, _, number, action = heapq.heappop(self._moves)
            parent = self._nodes[number]
            child = Node(
                centre.after(action, parent.centre), cost, parent.prices, number, action, []
            )
            if (cover := self._cover_of(child)) is None:
                cover = len(self._nodes)
                yield from self._add(child._replace(prices=parent.prices.copy()))
            parent.covers.append(cover)

    def _cover_of(self, node: Node) -> int | None:
        """Earlier nodes cost no more. Their prices are final, so this one's need not be."""
        for number in reversed(self._at[node.centre]):
            self._meter.add(2, len(node.prices) // 4)
            if not (self._nodes[number].prices > node.prices).any():
                return number
        return None

    def _add(self, node: Node) -> Iterator[None]:
        leaves, centre, prices, number = self._leaves, self._centre, node.prices, len(self._nodes)
        yield from lower(prices, leaves.allowed(node.centre), self._meter)
        self._nodes.append(node)
        self._at[node.centre].append(number)
        nearest = int(leaves.least(np.where(prices < UNREACHED, leaves.rest, UNREACHED)).sum())
        for action in (actions := centre.applicable(node.centre)):
            cost = node.cost + centre.task.actions[action].cost
            heapq.heappush(self._moves, Move(cost, nearest, number, action))
        self._meter.add(15 + len(actions) + len(leaves.edges) // 8, 2 * len(prices))
        if not nearest and centre.is_goal(node.centre):
            ends = leaves.goal_prices(prices)
            if ends.max() < UNREACHED and node.cost + int(ends.sum()) < self._ceiling:
                self.path = yield from self._path_to(node)
                self._ceiling = min(self._ceiling, self.path.cost)

    def _path_to(self, node: Node) -> Generator[None, None, Path]:
        stops, numbers = list[Stop](), self._fork.centre.numbers
        while node.parent >= 0:
            stops.append(Stop(node.centre, node.prices, numbers[node.move]))
            node = self._nodes[node.parent]
        stops.append(Stop(node.centre, node.prices, None))
        return self._fork.task.path((yield from plan_along(self._leaves, stops[::-1], self._meter)))
