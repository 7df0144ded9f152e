"""What an analysis may claim about a task. Nothing is pruned or bounded on any other ground.

Actions go by their position in the task. A matrix is over a list of facts, which are literals: row
p is the bit set of the facts that may hold together with fact p, and has p itself if p may hold.
"""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from bddplan.task import Group

# The fluent of a state variable that holds, or None if none does.
Value = int | None
# For each variable that an action touches, the (old, new) values that it may give it.
Changes = Mapping[int, tuple[tuple[Value, Value], ...]]


class FalseClaimError(Exception):
    """The claim does not follow from the task and from the claims that were verified before."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise FalseClaimError(otherwise)


class Constants(NamedTuple):
    """These atoms have these values in every reachable state."""

    values: Mapping[int, bool]


class Relevant(NamedTuple):
    """Only the `wanted` literals can help to reach the goal, and only `actions` make one true."""

    wanted: Collection[int]
    actions: Collection[int]


class Projected(NamedTuple):
    """The same as `Relevant`, after which only the atoms of the `wanted` literals are kept."""

    wanted: Collection[int]


class Forgotten(NamedTuple):
    """Only the `kept` fluents count, and any other condition holds. No plan gets dearer by that."""

    kept: Collection[int]


class Twins(NamedTuple):
    """Each key does what its value does, and for no less."""

    actions: Mapping[int, int]


class Reachable(NamedTuple):
    """`rows` holds in every reachable state, and `dropped` apply in none."""

    facts: Sequence[int]
    rows: Sequence[int]
    dropped: Collection[int]


class OnPlans(NamedTuple):
    """`rows` holds in every state on a plan, and `dropped` are in no plan.

    `forward` says whether to argue from the start or from the goal. The argument may use that
    each of `groups` always has a member.
    """

    forward: bool
    rows: Sequence[int]
    dropped: Collection[int]
    groups: Sequence[Group]


class NoPlan(NamedTuple):
    """The start or the goal breaks what holds in every state on a plan."""


class Groups(NamedTuple):
    """At most one fluent of each holds in a reachable state, or exactly one if it says so."""

    groups: Sequence[Group]


class Balanced(NamedTuple):
    """The same, without mutexes: whatever adds a member takes away the one that held."""

    groups: Sequence[Group]


class Implications(NamedTuple):
    """In a reachable state that has the first two fluents of a triple, the third holds too."""

    triples: Collection[tuple[int, int, int]]


class Steps(NamedTuple):
    """On a plan, each action changes the variables only in the listed ways.

    `guards` has, for some (action, variable), a fluent without which the variable keeps its value.
    """

    variables: Sequence[Group]
    changes: Sequence[Changes]
    guards: Mapping[tuple[int, int], int]


class Potentials(NamedTuple):
    """On a plan, h is consistent, and at most zero in goal states.

    h is `initial` at the start, and changes with the weights of the fluents that hold.
    """

    weights: Mapping[Value, int]
    initial: int
    steps: Steps


# The numbers of some state variables, in ascending order.
Pattern = tuple[int, ...]
# Literals of which the goal needs one. Its table has an entry for states with none, and then one
# for all others.
Zone = frozenset[int]
# What a table sees of a state, and some tables whose entries add up.
View = Pattern | Zone
Sum = Mapping[View, Any]
# In a table: no state on a plan has these values.
DEAD_END = 2**48
# With no lower entry, no more tables in a sum, and no cost above DEAD_END, sums fit into 64 bits.
LEAST_ENTRY, MAX_TABLES = -DEAD_END // 2, 2**14


class Tables(NamedTuple):
    """On a plan, each sum of a state's entries is at most `scale` times the cost still to come.

    A table is a flat NumPy array, in row-major order of its variables' values.
    """

    steps: Steps
    sums: Sequence[Sum]
    scale: int = 1


class Distances(NamedTuple):
    """No state that is reached for less has the literal, or the goal. Other literals cost 0."""

    literals: Mapping[int, float]
    goal: float


class Rule(NamedTuple):
    """A sum over how often a plan takes each action, and over the steps of the routes.

    `checker/claims/counts.py` says what each kind sums, and between which limits that lies.
    """

    kind: str
    fluent: int
    zone: frozenset[int] = frozenset()
    rides: tuple[tuple[int, int], ...] = ()


class Split(NamedTuple):
    """The plans whose sum for this rule is at `most` this, and the others."""

    rule: int
    most: int
    below: "Split | Mapping[int, int]"
    above: "Split | Mapping[int, int]"


class Counts(NamedTuple):
    """No plan costs less than `bound`, by how often it must take each action.

    The `travellers` and `carriers` are sets of fluents. Each leaf of the `cases` has a weight for
    some of the `rules`, by their numbers, in parts of a cost of which `scale` make a whole.
    """

    travellers: Sequence[Sequence[int]]
    carriers: Sequence[Sequence[int]]
    rules: Sequence[Rule]
    cases: Split | Mapping[int, int]
    scale: int
    bound: int


class Swap(NamedTuple):
    """To exchange the atoms of each pair takes every way to the goal to one that is no dearer.

    It also keeps all that is known of the states on plans. The start need not stay the same.
    """

    pairs: Sequence[tuple[int, int]]


class Interchangeable(NamedTuple):
    """To exchange two objects' names leaves the goal, the rules and the actions as they are."""

    one: str
    other: str


# Sums of products of numbers, each with a factor.
Polynomial = tuple[tuple[tuple[tuple[str, ...], ...], Fraction], ...]
# None is an end without limit.
Interval = tuple[Fraction | None, Fraction | None]


class GuardedUpdate(NamedTuple):
    """A number may get the value `new` where each of `guards` is at least zero."""

    number: tuple[str, ...]
    new: Polynomial
    guards: tuple[Polynomial, ...]


class Ranges(NamedTuple):
    """Numbers that have this start and these moves stay within these ranges."""

    start: Mapping[tuple[str, ...], Fraction]
    moves: Sequence[GuardedUpdate]
    ranges: Mapping[tuple[str, ...], Interval]


class Capped(NamedTuple):
    """Once the number is at `end`, or further to that `side`, its exact value makes no difference.

    `tests` are all the sums whose sign some condition reads, and `costs` all that costs read.
    """

    number: tuple[str, ...]
    side: int
    end: Fraction
    moves: Sequence[GuardedUpdate]
    tests: Sequence[Polynomial]
    costs: Sequence[Polynomial]


class Restriction(NamedTuple):
    """The instances of a schema whose parameters at these places have one of these rows."""

    places: tuple[int, ...]
    rows: frozenset[tuple[str, ...]]


class Helpful(NamedTuple):
    """An instance that breaks one of its schema's `restrictions` cannot help to reach the goal."""

    restrictions: Sequence[Sequence[Restriction]]


class Surplus(NamedTuple):
    """The objects of each class are interchangeable.

    So a plan that costs no more than `cost` needs only the first `kept` of each.
    """

    classes: Sequence[Sequence[str]]
    kept: Sequence[int]
    cost: Fraction


# What a proof replays. It leaves out the numbers of actions, which the checker finds for itself.
Reduction = (
    Constants
    | Relevant
    | Projected
    | Forgotten
    | Reachable
    | OnPlans
    | NoPlan
    | Groups
    | Balanced
    | Implications
)
Claim = Reduction | Twins | Tables | Distances | Counts | Swap | Interchangeable | Ranges | Capped
