"""What `count` and `explore` answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bddplan.results import Cost, Outcome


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
    blockers: Mapping[str, str] | None = None
    goal_reachable: bool | None = None
    dot: str | None = field(default=None, repr=False)


class LabelledState(NamedTuple):
    """A whole state, static facts included. In a dead end, `distance` is None."""

    state: tuple[str, ...]
    distance: Cost | None
    best: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Distance(Outcome):
    """From one state to the goal. `best` has the first steps of all cheapest ways, if asked for."""

    distance: Cost | None = None
    best: tuple[str, ...] = ()
