"""What a proof is made of. Nothing in one is trusted: a wrong part makes the check fail.

All proofs have one shape. Some states are listed, each with a cost. The start is among them, none
is a goal, and each successor is either listed at no higher cost or else too dear: by its cost
alone, or with an estimate that never overestimates. So a plan cannot get out of the list for less
than the bound, nor end inside it.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from bddplan.bdd.protocol import Bdd, Engine
from bddplan.claims import Counts, Distances, Reduction, Sum, Swap, Value
from bddplan.options import UNRESTRICTED, Restriction
from bddplan.pddl.lifted import Atom, Comparison, Condition, Problem
from bddplan.task import Group

# Called between steps of work. It may raise, to give the work up.
Tick = Callable[[], None]


class Question(NamedTuple):
    problem: Problem
    goal: Condition
    shortest: bool

    @property
    def is_classical(self) -> bool:
        return not replace(self.problem, goal=self.goal).extensions


class Layer(NamedTuple):
    """States that are reached for `cost`. Under potentials, their estimate is at least `h`."""

    cost: int
    h: int
    states: Bdd


class Weights(NamedTuple):
    """The estimate is `initial` at the start, and changes with the weights of what holds."""

    variables: Sequence[Group]
    weights: Mapping[Value, int]
    initial: int


class Layers(NamedTuple):
    """Sets of states. `backward` holds all that are nearer to the goal than `depth`.

    Each variable has the fewest bits that number its values, the most significant first. Bit n of
    all these is the BDD variable 2n.
    """

    engine: Engine
    variables: Sequence[Group]
    forward: Sequence[Layer]
    backward: Sequence[Layer]
    depth: float
    potentials: Weights | None = None


class Closed(NamedTuple):
    """Single states, in NumPy arrays: a row of the variables' values for each, and its cost.

    The estimate is the greatest of the sums of tables, divided by `scale` and rounded up. A state
    stands for all from which the `swaps` lead to it. If `stubborn`, only the actions in its
    stubborn set count.
    """

    variables: Sequence[Group]
    states: Any
    costs: Any
    sums: Sequence[Sum]
    swaps: Sequence[Swap] = ()
    stubborn: bool = False
    scale: int = 1


# The price of a leaf's state that cannot be reached.
UNREACHED = 2**30


class Leaf(NamedTuple):
    """Fluents that only its own actions read and change. Each state lists those that hold."""

    fluents: Sequence[int]
    states: Sequence[Sequence[int]]


class Decoupled(NamedTuple):
    """Nodes that each stand for many states. The centre is all fluents that are in no leaf.

    Each node has the fluents of the centre that hold, the cost of the centre's steps, a NumPy
    array with the price of each state of each leaf, and the nodes that cover its successors.
    """

    leaves: Sequence[Leaf]
    centres: Sequence[Sequence[int]]
    costs: Sequence[int]
    prices: Sequence[Any]
    covers: Sequence[Sequence[int]]


# What a search on the ground task leaves of its own.
Search = Layers | Closed | Distances | Counts | Decoupled


class Grid(NamedTuple):
    """A number is `low`, plus `unit` times what `width` bits spell."""

    low: Fraction
    unit: Fraction
    width: int


class Ground(NamedTuple):
    """A proof about the ground task, whose atoms are numbered as in `atoms`.

    Those must include all that can ever hold. Costs count in whole `unit`s.
    """

    atoms: Sequence[Atom]
    unit: Fraction
    grids: Mapping[Atom, Grid]
    reductions: Sequence[Reduction]
    search: Search


class Evidence(NamedTuple):
    """What a search leaves for the checker: how its task was reduced, and its own proof."""

    reductions: Sequence[Reduction]
    search: Search


class Listed(NamedTuple):
    """A proof about the problem as written: nodes of a graph in `listing`, with their costs."""

    costs: Mapping[Hashable, Fraction]


class Box(NamedTuple):
    """The atoms of a predicate that have, at each position, one of that position's objects."""

    predicate: str
    objects: tuple[frozenset[str], ...]


class Landmark(NamedTuple):
    """It holds if an atom in one of its boxes does. Its reasons and rivals are earlier landmarks.

    One that does not hold is needed if it `is_goal` or one of its `reasons` is needed. It then
    counts with its `price`, unless one of its `rivals` counts. Without a price, it never holds.
    """

    boxes: Sequence[Box]
    is_goal: bool
    reasons: Sequence[int]
    rivals: Sequence[int]
    price: Fraction | None


class Lifted(NamedTuple):
    """A proof about the schemas. A state is the set of atoms in which it differs from the start.

    Only atoms that are `wanted` true or false are kept track of. The objects of each of the
    `classes` are interchangeable, and a step takes those that a state does not name in order.
    """

    costs: Mapping[frozenset[Atom], Fraction]
    wanted: Mapping[bool, Sequence[Box]]
    classes: Sequence[Sequence[str]]
    landmarks: Sequence[Landmark]


@dataclass(frozen=True)
class Exhausted:
    """A proof about schedules: the checker lists for itself what a cheaper one could do.

    The fields say how precise that list must be. With `gaps`, instants are apart. Only the actions
    whose names are `punctual` must end in time. So many `copies` of an action are told apart, or
    else one, and so many `values` of each number. Most times are multiples of `1 / scale`.
    """

    gaps: bool = False
    punctual: frozenset[str] = frozenset()
    copies: Mapping[str, int] = field(default_factory=dict)
    values: int = 64
    scale: int = 1


# An atom with a value.
Fact = tuple[Atom, bool]


class Needed(NamedTuple):
    """Every schedule has a step that gives one of these facts, after those of earlier entries."""

    facts: tuple[Fact, ...]
    predecessors: Sequence[int]


class Machines(NamedTuple):
    """Each fact is held by one step at a time."""

    facts: tuple[Fact, ...]


class Pool(NamedTuple):
    """The number times its sign says how much is free. Steps borrow of it, in these units."""

    number: Atom
    sign: int
    unit: Fraction


class Overloaded(NamedTuple):
    """The needed steps cannot all end within `horizon` units. `inferences.py` explains the log."""

    needed: Sequence[Needed]
    resources: Sequence[Machines | Pool]
    unit: Fraction
    horizon: int
    log: Sequence[int]


class Agent(NamedTuple):
    """The steps that change these facts and numbers never overlap."""

    facts: tuple[Fact, ...]
    numbers: tuple[Atom, ...]


class Rounds(NamedTuple):
    """The agents share the needed steps that are `counted`, and cannot do them all in time.

    That follows from their sum, or if they are `listed`, from all the rounds that each can make.
    """

    needed: Sequence[Needed]
    counted: Sequence[int]
    agents: Sequence[Agent]
    listed: bool


LoadProof = Overloaded | Rounds
# Where actions overlap, only these prove anything.
TimedProof = Exhausted | LoadProof
Proof = Ground | Listed | Lifted | TimedProof


class AllStates(NamedTuple):
    """What is known of every reachable state of a classical task, whatever the goal.

    The forward layers of `states` hold them all. Without those, there are only the mutexes.
    """

    atoms: Sequence[Atom]
    reductions: Sequence[Reduction]
    states: Layers | None


class WithoutBudget(NamedTuple):
    """Without the `budget` in the goal, no plan costs less than `bound`, or there is none."""

    budget: Comparison
    bound: Fraction | None
    proof: Proof


class Floor(NamedTuple):
    """A value for the rewards: the part of the cost that comes from these numbers of the metric,
    and from the costs of the schemas at these positions.
    """

    value: Fraction
    numbers: Sequence[Atom]
    schemas: frozenset[int]


class AboveFloor(NamedTuple):
    """No plan's rewards end below the floor, and no plan is cheaper that pays for the rest."""

    floor: Floor
    none_below: Proof
    paying: Proof


# These go through another problem, which the checker derives. No certificate holds one.
Indirect = WithoutBudget | AboveFloor


class Certificate(NamedTuple):
    """A plan and that none is cheaper, or without a plan, that there is none.

    `assumed` are the unknown atoms that hold where the plan starts. `options` say how the task is
    read, and `goal` is the text of a goal that replaces the problem's. Where actions overlap,
    `times` has each step's start and duration. It speaks only of plans that keep to `restriction`.
    """

    plan: Sequence[Atom] | None
    cost: Fraction | None
    proof: Proof
    assumed: Sequence[Atom] = ()
    options: frozenset[str] = frozenset()
    goal: str | None = None
    times: Sequence[tuple[Fraction, Fraction | None]] = ()
    restriction: Restriction = UNRESTRICTED


OPTIONS = frozenset(["shortest", "sequential", "brave", "conformant"])
# Where effects read a chosen duration, to print it as a decimal may add this much to the cost.
ROUNDING = Fraction(1, 1_000)
MARK = "bddplan certificate"
# A certificate has the oldest format that can hold it.
FIRST_FORMAT, TIMED_FORMAT, LARGE_FORMAT, RESTRICTED_FORMAT = 1, 2, 3, 4
# Of all a certificate's packed parts together, once they are unpacked.
MAX_UNPACKED = 2**30
