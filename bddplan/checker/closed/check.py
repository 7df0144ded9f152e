"""Checks a list of single states.

Each state of a plan below the bound is listed at no more than the plan's cost so far, since its
estimate leaves no other way. None of them is a goal. So there is no such plan. With stubborn sets
the same holds of some order of the plan's steps.

The kernels check no index, so all that a proof gives them is first found to be in range.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from bddplan.checker.claims.tables import TableChecker
from bddplan.checker.claims.variables import steps_of
from bddplan.checker.closed import actions, dependencies, sums, swaps
from bddplan.checker.closed.conditions import Conditions
from bddplan.checker.closed.kernels.successors import (
    BLOCK,
    ENDLESS,
    UNCOVERED,
    Claim,
    Scratch,
    covers_start,
    covers_successors,
)
from bddplan.checker.closed.packing import Packing
from bddplan.checker.ground.reducing import Reduced
from bddplan.checker.sharing import run_all
from bddplan.claims import DEAD_END, Tables, require
from bddplan.proofs import Closed, Tick
from bddplan.task import INFINITE, places

# A thread takes so many blocks of states at a time, or fewer if their conditions pass these words.
MOST_BLOCKS, MOST_WORDS = 256, 2**21
# It takes fewer where that gives each thread so many turns.
TURNS = 4


def verify_closed(reduced: Reduced, proof: Closed, bound: float, tick: Tick, cores: int) -> None:
    _require_ranges(proof, bound)
    require(not reduced.task.unknown, "single states need a known start")
    check = _Check(reduced, proof, bound, tick)
    check.start()
    blocks = -(-len(proof.costs) // BLOCK)
    most = min(MOST_BLOCKS, MOST_WORDS // check.claim.conditions, blocks // (TURNS * cores))
    size = BLOCK * max(most, 1)
    parts = [partial(check.states, first, size) for first in range(0, len(proof.costs), size)]
    run_all([check.swaps_and_sums, *parts], cores)
    check.used_sums()


def _require_ranges(proof: Closed, bound: float) -> None:
    states, costs = proof.states, proof.costs
    shape = len(costs), len(proof.variables)
    require(states.shape == shape and costs.ndim == 1 and len(costs) < 2**29, "a list is misshapen")
    sizes = [len(variable.values()) for variable in proof.variables]
    in_range = states.dtype.kind == "u" and (states.max(axis=0, initial=0) < sizes).all()
    require(
        in_range and max(sizes, default=1) - 1 <= np.iinfo(states.dtype).max,
        "a value is out of range",
    )
    cheap = costs.max(initial=0) < DEAD_END and (bound == INFINITE or bound < DEAD_END)
    require(cheap and costs.min(initial=0) >= 0, "a cost is too high")


class _Check:
    def __init__(self, reduced: Reduced, proof: Closed, bound: float, tick: Tick) -> None:
        self._reduced, self._proof, self._tick = reduced, proof, tick
        self._values, self._task = reduced.values(proof.variables), reduced.task
        if any(action.cost >= DEAD_END for action in self._task.actions):
            # They are made to fit into a word. A bound that holds then holds all the more.
            cheaper = [a._replace(cost=min(a.cost, DEAD_END - 1)) for a in self._task.actions]
            self._task = replace(self._task, actions=tuple(cheaper))
        self._packing = packing = Packing(proof.variables)
        self._conditions = conditions = Conditions(self._task, proof.variables)
        laid_out = actions.lay_out(self._task, proof, packing, conditions)
        tick()
        self._stubborn = dependencies.lay_out(self._task, conditions, proof.stubborn)
        self._sums = sums.lay_out(proof, packing.layout.words, bound == INFINITE)
        self._verified = np.zeros(len(proof.sums), bool)
        tick()
        self.claim = Claim(
            ENDLESS if bound == INFINITE else max(int(bound), 0),
            packing.layout,
            packing.listed(proof.states, proof.costs),
            laid_out,
            swaps.lay_out(proof, packing),
            len(conditions.numbers),
            conditions.always,
        )

    def start(self) -> None:
        values = np.zeros((1, len(self._proof.variables)), "q")
        place = places(self._proof.variables)
        for fluent in self._task.initial.intersection(self._task.fluents):
            values[0, place[fluent][0]] = place[fluent][1]
        scratch = self._scratch()._replace(successor=self._packing.packed(values))
        require(covers_start(self.claim, scratch), "the start is not listed")

    def states(self, first: int, count: int) -> None:
        truth = self._conditions.table(self._proof.states[first : first + count], self._tick)
        require(not truth[:, self._conditions.goal].any(), "a listed state is a goal state")
        scratch, block = self._scratch(), 0
        check = covers_successors.expect(len(self._proof.costs) * len(self._task.actions))
        while block < len(truth):
            self._tick()
            block = check(self.claim, scratch, truth, first, block, len(truth))
            require(block != UNCOVERED, "a successor is neither listed nor too dear")

    def swaps_and_sums(self) -> None:
        swaps.verify_swaps(self._reduced, self._proof, self._tick)
        self.used_sums()

    def used_sums(self) -> None:
        """Also those that other threads come to use meanwhile."""
        while len(new := np.flatnonzero((self._sums.used != 0) & ~self._verified)):
            unverified = [self._proof.sums[number] for number in new.tolist()]
            self._tables.verify(
                Tables(self._tables.steps, unverified, self._proof.scale), self._tick
            )
            self._verified[new] = True

    @cached_property
    def _tables(self) -> TableChecker:
        steps = steps_of(self._task, self._values)
        return TableChecker(self._task, steps, self._values, self._reduced.on_plans)

    def _scratch(self) -> Scratch:
        return actions.scratch_for(
            self.claim, sums.for_a_thread(self._sums), dependencies.for_a_thread(self._stubborn)
        )
