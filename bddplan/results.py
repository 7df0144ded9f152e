"""The answers that bddplan gives, all frozen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal

Cost = int | Decimal
Status = Literal["solved", "unsolvable", "memory", "timeout", "invalid", "error", "unsupported"]
# The statuses of a run that a limit has ended.
LIMITS = ("timeout", "memory")


def exact_cost(value: Fraction) -> Cost:
    """A cost as it is shown. Sums and products of decimals always end, so nothing is rounded."""
    if value.denominator == 1:
        return value.numerator
    places = 1
    while (value * 10**places).denominator != 1:
        places += 1
    return Decimal(f"{value * 10**places}e-{places}")


def cost_text(cost: Cost) -> str:
    return format(cost, "f") if isinstance(cost, Decimal) else str(cost)


@dataclass(frozen=True)
class Plan:
    """A checked plan. `str(plan)` is a plan file that VAL reads.

    `initial_state` is set only for a brave plan: the atoms that hold where it starts.
    """

    steps: tuple[str, ...]
    cost: Cost
    unit_cost: bool = True
    initial_state: tuple[str, ...] | None = None

    def __str__(self) -> str:
        kind = "unit" if self.unit_cost else "general"
        return "\n".join([*self.steps, f"; cost = {cost_text(self.cost)} ({kind} cost)", ""])


@dataclass(frozen=True)
class Layer:
    """The states that one direction first reached at one cost."""

    direction: str
    cost: Cost
    states: int
    nodes: int
    seconds: float


@dataclass(frozen=True)
class Stats:
    """Sizes and times, as far as the run came."""

    fluents: int = 0
    actions: int = 0
    bdd_variables: int = 0
    transition_nodes: int = 0
    transition_parts: int = 0
    peak_nodes: int = 0
    layers: tuple[Layer, ...] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
    peak_memory_mb: int = 0


@dataclass(frozen=True)
class Progress:
    """A run that is still going."""

    stage: str
    stats: Stats
    lower_bound: Cost
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What every answer has. At a limit, no plan costs less than `lower_bound`."""

    status: Status
    message: str | None = None
    lower_bound: Cost | None = None
    warnings: tuple[str, ...] = ()
    stats: Stats = field(default_factory=Stats, repr=False)


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """An optimal plan, or why there is none.

    `conflict` is a minimal set of the goal's parts that cannot hold together, if one was found.
    `dot` is the largest layer's BDD for Graphviz, if it was asked for and is small enough.
    `goal` is the formula that replaced the problem's goal, if one did.
    """

    plan: Plan | None = None
    goal: str | None = None
    conflict: tuple[str, ...] | None = None
    dot: str | None = field(default=None, repr=False)

    @property
    def cost(self) -> Cost | None:
        return self.plan.cost if self.plan else None


@dataclass(frozen=True, kw_only=True)
class Count(Outcome):
    """The number of optimal plans: an exact integer, `math.inf`, or None at a limit."""

    count: int | float | None = None
    cost: Cost | None = None


@dataclass(frozen=True, kw_only=True)
class Exploration(Outcome):
    """The whole reachable state space. The status is "solved" once it is complete."""

    reachable_states: int | None = None
    dead_ends: int | None = None
    dead_end_path: tuple[str, ...] | None = None
    unused_schemas: tuple[str, ...] | None = None
    goal_reachable: bool | None = None
    dot: str | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Validation(Outcome):
    """A plan's check. If it fails, `step` counts from 1, and is None where the goal fails."""

    valid: bool = False
    cost: Cost | None = None
    length: int | None = None
    step: int | None = None
