"""Verifies the swaps of a proof, and lays them out for the kernels."""

from bddplan.checker.claims.symmetries import SwapChecker
from bddplan.checker.closed.kernels.orbits import Swaps
from bddplan.checker.closed.packing import Packing
from bddplan.checker.ground.reducing import Reduced
from bddplan.claims import require
from bddplan.columns.arrays import Runs
from bddplan.proofs import Closed, Tick


def verify_swaps(reduced: Reduced, proof: Closed, tick: Tick) -> None:
    if not proof.swaps:
        return
    matrix = reduced.on_plans
    for fluents, _ in proof.variables:
        members = matrix.set_of(fluents)
        alone = not any(matrix.row[f] & members & ~matrix.bit[f] for f in fluents)
        require(alone, "a swap may give a variable two values")
    checker = SwapChecker(reduced.task, [matrix], reduced.known_whole())
    for swap in proof.swaps:
        tick()
        checker.verify(swap)


def lay_out(proof: Closed, packing: Packing) -> Swaps:
    position = packing.position
    runs = Runs.of_lists(
        [position[fluent] for pair in swap.pairs if pair[0] in position for fluent in pair]
        for swap in proof.swaps
    )
    return Swaps(len(proof.swaps), *runs)
