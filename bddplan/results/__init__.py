"""The answers that bddplan gives, all frozen. Those that one plan does not need are in modules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

Cost = int | Decimal | Fraction
Status = Literal[
    "solved", "unsolvable", "memory", "timeout", "invalid", "error", "unsupported", "interrupted"
]
# The statuses of a run that a limit has ended.
LIMITS = ("timeout", "memory")
FAILURES = ("syntax", "unknown", "precondition", "goal", "constraint", "time")
FRACTION_PLACES = 15
# Validators want time between one action's end and the next one's start. This is VAL's default.
SEPARATION = Fraction(1, 100)


def exact_cost(value: Fraction) -> Cost:
    """A cost as it is shown: whole, decimal, or a fraction if no decimal is exact."""
    if value.denominator == 1:
        return value.numerator
    if 10 ** value.denominator.bit_length() % value.denominator:
        return value
    places = 1
    while (value * 10**places).denominator != 1:
        places += 1
    return Decimal(f"{value * 10**places}e-{places}")


def cost_text(cost: Cost) -> str:
    """In decimals. Those of a fraction are cut off, so that a lower bound stays one."""
    if isinstance(cost, Fraction):
        cost = Decimal(f"{int(cost * 10**FRACTION_PLACES)}e-{FRACTION_PLACES}")
    return format(cost, "f") if isinstance(cost, Decimal) else str(cost)


def time_text(time: Cost) -> str:
    whole, _, decimals = cost_text(time).partition(".")
    return f"{whole}.{decimals:0<3}"


def gap_percent(cost: Cost, bound: Cost) -> Fraction:
    return 100 * (Fraction(cost) - Fraction(bound)) / abs(Fraction(cost)) if cost else Fraction(0)


def counted(number: int, noun: str) -> str:
    """Such as `1 step` or `1,023 steps`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Plan:
    """A checked plan. `str(plan)` is a plan file that VAL reads.

    `initial_state` is set only for a brave plan: the atoms that hold where it starts.
    `lower_bound` is set only if the plan is not proved optimal: no plan costs less.
    `durations` is set only if the task has durative actions, with None for any other step.
    `times` is set only where actions may overlap. `metric` is the value of the file's metric, if
    it has one, and `violated` counts the broken preferences by name, if it has any.
    """

    steps: tuple[str, ...]
    cost: Cost
    unit_cost: bool = True
    initial_state: tuple[str, ...] | None = None
    lower_bound: Cost | None = None
    durations: tuple[Cost | None, ...] | None = None
    times: tuple[Cost, ...] | None = field(default=None, repr=False)
    metric: Cost | None = field(default=None, repr=False, compare=False)
    maximises: bool = field(default=False, repr=False, compare=False)
    violated: Mapping[str, int] | None = field(default=None, repr=False, compare=False)

    def __iter__(self) -> Iterator[str]:
        return iter(self.steps)

    @property
    def optimal(self) -> bool:
        return self.lower_bound is None

    @property
    def starts(self) -> tuple[Cost, ...] | None:
        """When each step starts, if there are durations."""
        if self.durations is None or self.times is not None:
            return self.times
        spans = [Fraction(duration or 0) + SEPARATION for duration in self.durations[:-1]]
        return tuple(map(exact_cost, accumulate(spans, initial=Fraction(0))))[: len(self.steps)]

    @property
    def makespan(self) -> Cost | None:
        """When the last step ends, if there are durations."""
        if self.durations is None:
            return None
        spans = zip(self.starts or (), self.durations, strict=True)
        ends = [Fraction(start) + Fraction(lasts or 0) for start, lasts in spans]
        return exact_cost(max(ends, default=Fraction(0)))

    @property
    def metric_bound(self) -> Cost | None:
        """If it is not proved optimal: no plan has a better value of the metric than this."""
        if (
            self.metric is None
            or self.lower_bound is None
            or self.times is not None
            or self.unit_cost
        ):
            return None
        gap = Fraction(self.cost) - Fraction(self.lower_bound)
        return exact_cost(Fraction(self.metric) + (gap if self.maximises else -gap))

    @property
    def remarks(self) -> list[str]:
        """The comments of its plan file, before that of the cost."""
        lines = []
        if self.durations is not None and self.times is None:
            lines.append("; one action at a time: overlapping actions might be quicker")
        if self.violated:
            broken = [name + f" ({n} times)" * (n > 1) for name, n in self.violated.items()]
            lines.append(f"; violated: {', '.join(broken)}")
        if isinstance(self.cost, Fraction):
            lines.append(f"; it costs exactly {self.cost}")
        if self.lower_bound is not None:
            bound = cost_text(self.lower_bound)
            lines.append(f"; not proved optimal: no plan costs less than {bound}")
        return lines

    def __str__(self) -> str:
        kind = "unit" if self.unit_cost else "general"
        lines = list(self.steps)
        if self.durations is not None:
            lines = [
                f"{time_text(start)}: {step}" + ("" if lasts is None else f" [{time_text(lasts)}]")
                for start, step, lasts in zip(self.starts or (), lines, self.durations, strict=True)
            ]
        ending = f"; cost = {cost_text(self.cost)} ({kind} cost)"
        return "\n".join([*lines, *self.remarks, ending, ""])


@dataclass(frozen=True)
class Layer:
    """The states that one direction first reached at one cost."""

    direction: str
    cost: Cost
    states: int
    nodes: int
    seconds: float


class Milestone(NamedTuple):
    """After so many seconds: the best plan's cost, if there was one, and the proved bound."""

    seconds: float
    cost: Cost | None
    lower_bound: Cost


@dataclass(frozen=True)
class Stats:
    """Sizes and times, as far as the run came. Only a run that improves plans has a `history`."""

    fluents: int = 0
    actions: int = 0
    bdd_variables: int = 0
    transition_nodes: int = 0
    transition_parts: int = 0
    peak_nodes: int = 0
    layers: tuple[Layer, ...] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
    peak_memory_mb: int = 0
    reader: str = "own"
    history: tuple[Milestone, ...] = ()


@dataclass(frozen=True)
class Progress:
    """A run that is still going. `plan` is the best so far, if the run improves plans.

    `answer` is set once it is known, while it is being verified or explained. Unless it
    `has_bound`, costs may be negative.
    """

    stage: str
    stats: Stats
    lower_bound: Cost
    warnings: tuple[str, ...]
    plan: Plan | None = None
    answer: "Outcome | None" = None
    has_bound: bool = True


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What every answer has. At a limit, no plan costs less than `lower_bound`.

    `verified` is set where the answer says "optimal" or "there is none". `limit` is the status of
    one that came before a verification that was demanded.

    An answer is true only if it is a success, so that `assert validate(...)` means what it says.
    To ask whether there is an answer at all, compare with None.
    """

    status: Status
    message: str | None = None
    lower_bound: Cost | None = None
    warnings: tuple[str, ...] = ()
    stats: Stats = field(default_factory=Stats, repr=False)
    verified: bool | None = None
    limit: Status | None = None

    def __bool__(self) -> bool:
        return self.status == "solved" and self.limit is None


@dataclass(frozen=True)
class Cause:
    """One link on the way from a goal to what blocks it. `place` is `file:line:column`."""

    text: str
    place: str


@dataclass(frozen=True)
class Repair:
    """A change to `:init`, and the cost of a checked plan that there is then."""

    add: tuple[str, ...]
    remove: tuple[str, ...]
    cost: Cost

    def __str__(self) -> str:
        add, remove = " ".join(self.add), " ".join(self.remove)
        change = f"has {add} instead of {remove}" if remove else f"also has {add}"
        change = change if add else f"does not have {remove}"
        return f"there is a plan, of cost {cost_text(self.cost)}, if :init {change}"


@dataclass(frozen=True)
class Contrast:
    """The `plan` that is found without a restriction, and how the one under it differs."""

    plan: Plan
    extra_cost: Cost
    added: tuple[str, ...]
    dropped: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """A plan, or why there is none.

    `conflict` is a minimal set of the goal's parts that cannot hold together, if one was found.
    `dot` is the largest layer's BDD for Graphviz, if it was asked for and is small enough.
    `goal` is the formula that replaced the problem's goal, if one did.
    `certificate` is the content of a certificate's file, if one was asked for.
    `contrast` comes with a plan under a restriction, if the task without it was solved in time.
    """

    plan: Plan | None = None
    goal: str | None = None
    conflict: tuple[str, ...] | None = None
    causes: tuple[Cause, ...] = ()
    repairs: tuple[Repair, ...] = ()
    dot: str | None = field(default=None, repr=False)
    certificate: bytes | None = field(default=None, repr=False)
    contrast: Contrast | None = field(default=None, repr=False)

    @property
    def cost(self) -> Cost | None:
        return self.plan.cost if self.plan else None

    @property
    def optimal(self) -> bool:
        return self.plan is not None and self.plan.optimal


@dataclass(frozen=True, kw_only=True)
class Validation(Outcome):
    """A plan's check. If it fails, `step` counts from 1, and is None where the goal fails.

    `failure` is then one of `FAILURES`, `unmet` has the parts of the condition that do not hold,
    and `state` is where the plan stopped, without the static facts.
    """

    valid: bool = False
    cost: Cost | None = None
    length: int | None = None
    step: int | None = None
    guarantee: str | None = None
    durations: tuple[Fraction | None, ...] | None = field(default=None, repr=False)
    makespan: Cost | None = field(default=None, repr=False)
    metric: Cost | None = field(default=None, repr=False)
    violated: Mapping[str, int] | None = field(default=None, repr=False)
    failure: str | None = field(default=None, repr=False)
    unmet: tuple[str, ...] | None = field(default=None, repr=False)
    state: tuple[str, ...] | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.valid
