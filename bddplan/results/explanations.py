"""Why a plan has its steps."""

from dataclasses import dataclass, field

from bddplan.results import Cost, Validation


@dataclass(frozen=True)
class Service:
    """A fact that a step provides, and the number of the step that needs it. None is the goal."""

    fact: str
    step: int | None


@dataclass(frozen=True)
class ExplainedStep:
    """Steps are numbered from 1, as they stand in the plan.

    `after` are the earlier steps that it must follow, less those implied. It is `needless` if the
    plan stays valid without it and the steps that then no longer apply. Where actions may overlap,
    `slack` is how much later it may start without a later end or a missed deadline.
    """

    step: str
    after: tuple[int, ...]
    serves: tuple[Service, ...]
    needless: bool
    slack: Cost | None = None


@dataclass(frozen=True, kw_only=True)
class Explanation(Validation):
    """A plan's check, and if it is valid, each of its steps.

    Where actions may overlap, `critical_path` has the steps without slack, in the order of time.
    """

    steps: tuple[ExplainedStep, ...] = field(default=(), repr=False)
    critical_path: tuple[int, ...] | None = None
