"""The ways to compile a problem into a task, and what comes of it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple, Protocol

from bddplan.errors import RewardError
from bddplan.pddl.lifted import Atom, Binding, Condition
from bddplan.task import Formula, Task


class Form(NamedTuple):
    """How to compile. `in_one_order`, events fire in a fixed order, so that each plan is one path.

    With `all_values`, states differ wherever their numbers do, also if no condition can tell.
    """

    in_one_order: bool = False
    all_values: bool = False


PLAIN = Form()


class Grid(NamedTuple):
    """The values `low`, `low + unit`, ... up to `high`."""

    low: Fraction
    high: Fraction
    unit: Fraction

    @property
    def width(self) -> int:
        return int((self.high - self.low) / self.unit).bit_length()


class Compiled(NamedTuple):
    """`hazards` say where a step would lower the metric, which is refused if it can be reached.

    `grids` are those of the numbers that have bits, and `blocks` those whose bits are interleaved.
    """

    task: Task
    hazards: list[tuple[Formula, RewardError]]
    grids: Mapping[Atom, Grid] = MappingProxyType({})
    blocks: Sequence[Sequence[Atom]] = ()


class Compiling(Protocol):
    """What `extended.Compiler` does. That is loaded only for a problem that needs it."""

    def formula(self, condition: Condition, binding: Binding | None = None) -> Formula: ...
    def compiled(self, goal: Condition, level: int, form: Form) -> Compiled: ...
    def without_numbers(self, goal: Condition) -> Task: ...
