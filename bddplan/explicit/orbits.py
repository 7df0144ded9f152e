"""Searches one state of each class under some swaps, and finds the real plan again."""

from collections.abc import Iterator, Sequence

from bddplan.claims import Swap
from bddplan.explicit.kernels import orbits, states
from bddplan.explicit.machines import Packed
from bddplan.native.arrays import Longs, in_runs, longs, zeros


class Orbits:
    """`start` is the state that stands for the task's."""

    def __init__(self, packed: Packed, swaps: Sequence[Swap]) -> None:
        self._packed, fields = packed, packed.fields
        self._pairs = [[pair for pair in swap.pairs if pair[0] in fields] for swap in swaps]
        self.arrays = orbits.Swaps(
            len(swaps),
            in_runs(range(len(pairs)) for pairs in self._pairs)[0],
            longs(x for pairs in self._pairs for pair in pairs for f in pair for x in fields[f]),
            zeros("q", packed.words),
            zeros("i", len(swaps)),
        )
        self.start = longs(packed.start)
        orbits.represent(self.arrays, self.start, packed.words)

    def real_steps(self, steps: Sequence[int]) -> list[int]:
        """For steps that were each taken in the state that stands for the last one's result."""
        if not self._pairs:
            return list(steps)
        packed, machine, real_steps = self._packed, self._packed.machine, []
        meaning = {fluent: fluent for fluent in packed.fields}
        state, real = longs(packed.start), packed.start
        for step in steps:
            for a, b in self._swapping(state):
                meaning[a], meaning[b] = meaning[b], meaning[a]
            states.load(machine, state, 0)
            state = self._after(step)
            holding = [
                f for f, (at, field, code) in packed.fields.items() if state[at] & field == code
            ]
            states.load(machine, real, 0)
            real = packed.state([meaning[fluent] for fluent in holding])
            applicable = machine.applicable[: states.find_applicable(machine)]
            ways = [action for action in applicable if self._after(action) == real]
            real_steps.append(min(ways, key=machine.cost.__getitem__))
        return real_steps

    def _after(self, action: int) -> Longs:
        states.make_successor(self._packed.machine, action)
        return longs(self._packed.machine.successor)

    def _swapping(self, state: Longs) -> Iterator[tuple[int, int]]:
        """What `represent` does to the state, and each pair as it changes places."""
        for _ in self._pairs:
            before = longs(state)
            for swap, pairs in enumerate(self._pairs):
                if orbits.is_better_swapped(self.arrays, swap, state):
                    orbits.make_swap(self.arrays, swap, state, self._packed.words)
                    yield from pairs
            if state == before:
                return
