"""A node of the graph: what holds and what runs, and a zone for all that is not one value.

The zone's variables count in parts of a unit, of which the precision's `scale` make one.
"""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import Atom
from bddplan.semantics.demands import Memory
from bddplan.semantics.happenings import OpenState
from bddplan.semantics.overlap import Instance
from bddplan.semantics.unknowns import Inequality, Linear
from bddplan.semantics.validation.timing import Use
from bddplan.temporal.exact.zones import ZERO, Zone

# The variable for what a node does not keep.
ABSENT = ZERO
# The phase of a node at which the schedule is complete.
DONE = -2


class Copy(NamedTuple):
    """The variables for when a step ends, and for when it started, if that is kept."""

    end: int
    start: int = ABSENT


class Group(NamedTuple):
    """The running steps of one instance, in the order of their ends.

    If there are `several`, more may run than are listed. Those end between the last two copies,
    or after the only one. No step of the group started before the variable `since`.
    """

    instance: Instance
    copies: tuple[Copy, ...]
    several: bool = False
    since: int = ABSENT


class Node(NamedTuple):
    """`numbers` has the variables of the unknown numbers, and `dues` those for the times by which
    the called demands need a response. The cost so far, apart from time, is `cost` plus the
    variable `paid`. `uses` are those of the present instant, or None if nothing has happened in it.

    A search along a script counts its happenings in `taken`, and may keep their times in `past`.
    """

    state: OpenState
    running: tuple[Group, ...]
    memory: Memory
    phase: int
    taken: int
    zone: Zone
    now: int
    paid: int = ABSENT
    numbers: tuple[tuple[Atom, int], ...] = ()
    dues: tuple[tuple[int, int], ...] = ()
    past: tuple[int, ...] = ()
    cost: Fraction = Fraction(0)
    uses: frozenset[Use] | None = None

    @property
    def key(self) -> Hashable:
        """Once they are `renumbered`, nodes with one key mean the same by each variable."""
        return self.state, self.running, self.memory, self.phase, self.taken

    def dominates(self, other: "Node") -> bool:
        """Of two with one key: whether this one can do all that the other can, at no more cost."""
        is_freer = self.uses is None or (other.uses is not None and self.uses <= other.uses)
        return is_freer and self.zone.includes(other.zone) and self.cost <= other.cost

    def times(self) -> set[int]:
        copies = [n for x in self.running for copy in x.copies for n in (*copy, x.since)]
        return {self.now, *copies, *[due for _, due in self.dues]} - {ABSENT}

    def renumbered(self) -> "Node":
        """Without the variables that it no longer needs."""
        order = [ZERO]

        def new(variable: int) -> int:
            if variable == ABSENT:
                return ABSENT
            order.append(variable)
            return len(order) - 1

        now, paid = new(self.now), new(self.paid)
        running = [
            Group(instance, tuple([Copy(new(x), new(y)) for x, y in copies]), several, new(since))
            for instance, copies, several, since in self.running
        ]
        numbers = tuple((number, new(variable)) for number, variable in sorted(self.numbers))
        dues = tuple((demand, new(variable)) for demand, variable in sorted(self.dues))
        past = tuple(map(new, self.past))
        return self._replace(
            running=tuple(running),
            now=now,
            paid=paid,
            numbers=numbers,
            dues=dues,
            past=past,
            zone=self.zone.kept(order),
        )


class Translation:
    """Puts what is said of unknowns into a node's `zone`. `durations` names some steps' own."""

    def __init__(self, node: Node, scale: int, durations: Mapping[Hashable, Copy]) -> None:
        self.zone, self._scale = node.zone, scale
        self._meanings: dict[Hashable, dict[int, int]] = {x: {n: 1} for x, n in node.numbers}
        for name, (end, start) in durations.items():
            if start != ABSENT:
                self._meanings[name] = {end: 1, start: -1}

    def assume(self, given: Iterable[Inequality]) -> None:
        for linear, strict in given:
            weights = self.weights(linear)
            self.zone = self.zone.where(weights, -linear.constant * self._scale, strict)

    def variable(self, linear: Linear, base: int = ZERO, or_more: bool = False) -> int:
        """A new one, which is the base plus this amount."""
        weights = self.weights(linear)
        self.zone, new = self.zone.with_variable()
        weights |= {base: weights.get(base, 0) + linear.divisor, new: -linear.divisor}
        constant = linear.constant * self._scale
        self.zone = self.zone.where(weights, -constant, False)
        if not or_more:
            self.zone = self.zone.where({n: -w for n, w in weights.items()}, constant, False)
        return new

    def weights(self, linear: Linear) -> dict[int, int]:
        """An unknown that has no variable yet, such as a product, may be anything."""
        weights: dict[int, int] = {}
        for name, weight in linear.weights:
            if name not in self._meanings:
                self.zone, new = self.zone.with_variable()
                self._meanings[name] = {new: 1}
            for variable, sign in self._meanings[name].items():
                weights[variable] = weights.get(variable, 0) + sign * weight
        return weights
