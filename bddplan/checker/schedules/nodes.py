"""A set of situations of a schedule. Each variable of its region holds a value times `scale`."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from bddplan.checker.schedules.regions import Region
from bddplan.pddl.lifted import Atom
from bddplan.semantics.demands import Memory
from bddplan.semantics.happenings import OpenState
from bddplan.semantics.overlap import Instance
from bddplan.semantics.unknowns import Inequality, Linear
from bddplan.semantics.validation.timing import Use

# The variables for a step's start and end. Where a variable is not kept, there is 0.
Times = tuple[int, int]


class Steps(NamedTuple):
    """The running steps of an instance, by their ends. None started before `oldest`.

    With `has_more`, any number of others end after the last but one and no later than the last.
    If only one is listed, they end at any time after it.
    """

    listed: tuple[Times, ...]
    has_more: bool
    oldest: int


@dataclass(slots=True)
class Node:
    """What has been paid, apart from time, is at least `cost` plus the variable `paid`.

    `unknowns` has the variables of numbers, and `dues` those for the responses that demands await.
    The present instant has had at least these `uses`. With None, it may have had no happening.
    """

    state: OpenState
    memory: Memory
    phase: int
    region: Region
    now: int
    paid: int
    scale: int
    running: dict[Instance, Steps] = field(default_factory=dict)
    unknowns: dict[Atom, int] = field(default_factory=dict)
    dues: dict[int, int] = field(default_factory=dict)
    cost: Fraction = Fraction(0)
    uses: frozenset[Use] | None = None

    def copy(self) -> "Node":
        return Node(
            *(self.state, self.memory, self.phase, self.region.copy(), self.now, self.paid),
            *(self.scale, dict(self.running), dict(self.unknowns), dict(self.dues)),
            *(self.cost, self.uses),
        )

    def key(self) -> Hashable:
        """After `tidy`, it decides what each variable means."""
        return self.state, self.memory, self.phase, tuple(self.running.items())

    def covers(self, other: "Node") -> bool:
        """Of two with the same key."""
        if self.uses is not None and (other.uses is None or not self.uses <= other.uses):
            return False
        return self.region.contains(other.region) and self.cost <= other.cost

    def clocks(self) -> set[int]:
        """The variables that are times."""
        clocks = {self.now, *self.dues.values()}
        for listed, _, oldest in self.running.values():
            clocks.update([oldest], *listed)
        return clocks - {0}

    def tidy(self) -> None:
        """Numbers the variables by their roles, and drops the others."""
        kept = [0]

        def place(variable: int) -> int:
            kept.extend([variable] * (variable != 0))
            return variable and len(kept) - 1

        self.now, self.paid = place(self.now), place(self.paid)
        self.running = {
            instance: Steps(tuple((place(a), place(b)) for a, b in listed), more, place(oldest))
            for instance, (listed, more, oldest) in sorted(self.running.items(), key=_rank)
        }
        self.unknowns = {number: place(x) for number, x in sorted(self.unknowns.items())}
        self.dues = {demand: place(x) for demand, x in sorted(self.dues.items())}
        self.region = self.region.restricted(kept)


class Sums:
    """Reads linear sums of unknowns in a node as it is now. `steps` names some durations."""

    def __init__(self, node: Node, steps: Mapping[Hashable, Times]) -> None:
        self._node = node
        self._terms: dict[Hashable, list[tuple[int, int]]] = {
            name: [(start, -1), (end, 1)] for name, (start, end) in steps.items() if start
        }
        self._terms |= {number: [(variable, 1)] for number, variable in node.unknowns.items()}

    def terms(self, linear: Linear) -> dict[int, int]:
        """Without its constant and its divisor. A further unknown gets a free variable."""
        terms: dict[int, int] = {}
        for name, weight in linear.weights:
            if name not in self._terms:
                self._terms[name] = [(self._node.region.new(), 1)]
            for variable, sign in self._terms[name]:
                terms[variable] = terms.get(variable, 0) + sign * weight
        return terms

    def require(self, given: Iterable[Inequality]) -> None:
        for linear, is_strict in given:
            most = -linear.constant * self._node.scale
            self._node.region.limit(self.terms(linear), most, is_strict)

    def stored(self, linear: Linear, onto: int = 0) -> int:
        """A new variable that holds the sum plus the variable `onto`."""
        terms, region = self.terms(linear), self._node.region
        terms[onto] = terms.get(onto, 0) + linear.divisor
        terms[variable := region.new()] = -linear.divisor
        for sign in 1, -1:
            most = -sign * linear.constant * self._node.scale
            region.limit({x: sign * weight for x, weight in terms.items()}, most, False)
        return variable


def _rank(item: tuple[Instance, Steps]) -> tuple[object, ...]:
    schema, objects, notes = item[0]
    return schema, objects, sorted(notes.atoms), sorted(notes.values)
