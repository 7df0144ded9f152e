"""What a worker can be asked about a task. `goals` replace the problem's goal."""

from typing import NamedTuple

from bddplan.inputs import Input
from bddplan.options import Options


class Solve(NamedTuple):
    """An optimal plan for each goal. `keep_layers` asks for a forward pass even for one."""

    goals: tuple[Input, ...] = ()
    dot: bool = False
    keep_layers: bool = False


class Enumerate(NamedTuple):
    goals: tuple[Input, ...]
    limit: int | None
    loopless: bool


class Sample(NamedTuple):
    goals: tuple[Input, ...]
    size: int
    seed: int


class CountPlans(NamedTuple):
    goals: tuple[Input, ...] = ()


class Explore(NamedTuple):
    goals: tuple[Input, ...] = ()
    dot: bool = False


class Validate(NamedTuple):
    goals: tuple[Input, ...]
    plan: Input


Question = Solve | Enumerate | Sample | CountPlans | Explore | Validate


class Brief(NamedTuple):
    """The task that all of one worker's questions are about, and what it may use."""

    domain: Input
    problem: Input
    options: Options
