"""Causal links between the steps of a plan, and the orderings that protect them.

This is the deordering of Kambhampati and Kedar (1994). A fact comes from the step that last made it
true. A step that undoes it stays before that one, or after the step that needs it.
A set of steps is an integer with a bit for each.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from bddplan.pddl.lifted import (
    NOTE,
    Atom,
    Literal,
    atom_text,
    condition_text,
    parts_in,
    value_of,
)
from bddplan.reasons.grounds import Compared, Fact


@dataclass
class _Supply:
    """`users` have needed the fact since it was last given to any. `undoers` came after those."""

    giver: int | None = None
    users: int = 0
    undoers: int = 0


@dataclass
class _Number:
    """A reader keeps its place among all that change it, so that it sees the same value.

    `movers` have raised it (True) or lowered it since it was last set. So many of each have been
    `credited` to a step that was helped by that.
    """

    readers: int = 0
    changers: int = 0
    setters: int = 0
    movers: dict[bool, list[int]] = field(default_factory=lambda: {True: [], False: []})
    credited: dict[bool, int] = field(default_factory=lambda: {True: 0, False: 0})


class Links:
    """Steps go by their positions. The `goal` comes after them, and then the `clock`."""

    def __init__(self, length: int) -> None:
        self.goal, self.clock = length, length + 1
        self.earlier = [0] * (length + 2)
        self.serves: list[dict[tuple[str, int], None]] = [{} for _ in self.earlier]
        self._supplies = defaultdict[Fact, _Supply](_Supply)
        self._numbers = defaultdict[Atom, _Number](_Number)

    def serve(self, giver: int, text: str, user: int) -> None:
        if giver != user and NOTE not in text:
            self.serves[giver][text, user] = None

    def need(self, step: int, fact: Fact, is_wanted: bool) -> None:
        """One that is not wanted only keeps an effect from happening, or a preference broken."""
        supply = self._supplies[fact]
        if (giver := supply.giver) is not None:
            self.earlier[step] |= 1 << giver
            if supply.undoers:
                self.earlier[giver] |= supply.undoers
                supply.users = supply.undoers = 0
            if is_wanted:
                text = atom_text(fact.atom)
                self.serve(giver, text if fact.holds else f"(not {text})", step)
        supply.users |= 1 << step

    def make(self, step: int, fact: Fact, is_new: bool) -> None:
        opposite = self._supplies[Fact(fact.atom, not fact.holds)]
        self.earlier[step] |= opposite.users
        opposite.undoers |= 1 << step
        if is_new:
            self._supplies[fact].giver = step

    def read(self, step: int, atom: Atom) -> None:
        number = self._numbers[atom]
        self.earlier[step] |= number.changers
        number.readers |= 1 << step

    def change(
        self, step: int, atom: Atom, old: Fraction | None, new: Fraction, adds: bool
    ) -> None:
        """Steps that only add to a number may swap places."""
        number = self._numbers[atom]
        self.earlier[step] |= number.readers | (number.setters if adds else number.changers)
        number.changers |= 1 << step
        if not adds:
            self._numbers[atom] = number = _Number(
                number.readers, number.changers, number.setters | 1 << step
            )
        for rises in (True, False) if old is None else [new > old] * (new != old):
            number.movers[rises].append(step)

    def credit(self, step: int, compared: Compared, values: Mapping[Atom, Fraction]) -> None:
        """A change serves the next comparison that it helps, and the goal if it helps that."""
        comparison, binding, holds = compared
        for atom in {function.atom(binding) for function in parts_in(comparison, Literal)}:
            number = self._numbers[atom]
            for rises, movers in number.movers.items():
                waiting = 0 if step == self.goal else number.credited[rises]
                if holds and waiting < len(movers) and _helps(compared, values, atom, rises):
                    text = condition_text(comparison, binding)
                    for mover in movers[waiting:]:
                        self.serve(mover, text, step)
                    number.credited[rises] = len(movers)


def _helps(compared: Compared, values: Mapping[Atom, Fraction], atom: Atom, rises: bool) -> bool:
    """Whether the comparison would be nearer to failing without a change in that direction."""
    (operator, left, right, _), binding, _ = compared
    if operator in ("=", "!="):
        return True
    read = {x.atom(binding): values[x.atom(binding)] for x in parts_in((left, right), Literal)}
    margins = []
    for trial in read, read | {atom: read[atom] + Fraction(-1 if rises else 1, 10**9)}:
        high, low = value_of(left, binding, trial), value_of(right, binding, trial)
        if high is None or low is None:
            return True
        margins.append(high - low if ">" in operator else low - high)
    return margins[1] < margins[0]


def without_implied(earlier: Sequence[int]) -> Iterator[list[int]]:
    """For each step, those of its earlier ones that no other of them follows."""
    ancestors: list[int] = []
    for step, before in enumerate(earlier):
        left, direct, every = before & ((1 << step) - 1), [], 0
        while left:
            direct.append(last := left.bit_length() - 1)
            every |= ancestors[last]
            left &= ~every
        ancestors.append(every | 1 << step)
        yield direct[::-1]
