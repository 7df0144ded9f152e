"""What a chart shows of the task behind a plan: its deadlines, windows and critical steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from bddplan.results import Outcome


class Mark(NamedTuple):
    """A deadline at `start`, or a closed period from then to `end`, or a period to hold in."""

    kind: str
    start: Fraction
    end: Fraction
    text: str
    objects: tuple[str, ...]


class Backdrop(NamedTuple):
    """`objects` are in the order of the file. `lanes` and `colours` are those that were asked for.

    Without `colours` the chart chooses, and with no object in it each action has one.
    """

    objects: Sequence[str] = ()
    lanes: Sequence[str] | None = None
    colours: Sequence[str] | None = None
    marks: Sequence[Mark] = ()
    critical: frozenset[int] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Charted(Outcome):
    backdrop: Backdrop = field(default_factory=Backdrop)
