"""What a run reports while it works. Whatever it has sent survives a limit."""

from collections.abc import Callable
from typing import NamedTuple

from bddplan.errors import BddplanError
from bddplan.results import Cost, Layer, Outcome, Plan, Result


class Stage(NamedTuple):
    """A stage begins, and the one before it ends."""

    name: str


class Warned(NamedTuple):
    message: str


class Suspected(NamedTuple):
    """What to add to the message if a limit comes before the next stage."""

    message: str


class Sized(NamedTuple):
    """New values for some fields of `Stats`."""

    fields: dict[str, int | str]


class Restarted(NamedTuple):
    """The layers so far belonged to a trial that was given up."""


class Bounded(NamedTuple):
    """No plan costs less than this."""

    cost: Cost


class Unbounded(NamedTuple):
    """Costs may be negative, so not even zero is a bound."""


class Retracted(NamedTuple):
    """A proof has failed, so no bound and no provisional answer stands any more."""


class Improved(NamedTuple):
    """The best plan so far, checked, where no cost is negative. At a limit it is the answer."""

    plan: Plan
    goal: str | None


class Spawned(NamedTuple):
    """The worker has started a process, whose memory counts too."""

    pid: int


class Provisional(NamedTuple):
    """The answer stands. A verified or explained one may follow, and is worth `seconds` more."""

    outcome: Outcome
    seconds: float


class Asked(NamedTuple):
    """The goals of a question that has several."""

    goals: tuple[str | None, ...]


class Answered(NamedTuple):
    """One of several goals is settled. They come in any order."""

    number: int
    result: Result


class Labelled(NamedTuple):
    """Some more states, each as the fields of a `LabelledState`."""

    rows: list[tuple[tuple[str, ...], Cost | None, tuple[str, ...]]]


Measured = (
    Stage
    | Warned
    | Sized
    | Restarted
    | Retracted
    | Bounded
    | Unbounded
    | Improved
    | Provisional
    | Suspected
    | Asked
    | Layer
)
# An outcome or an error ends the question.
Event = Measured | Spawned | Answered | Labelled | Plan | Outcome | BddplanError
Report = Callable[[Event], None]


def warnings_only(report: Report) -> Report:
    """The report of a search that serves another."""
    return lambda event: report(event) if isinstance(event, Warned) else None
