"""The ways to compile a problem into a task, and what comes of it."""

from typing import NamedTuple

from bddplan.errors import UnsupportedError
from bddplan.task import Formula, Task


class Form(NamedTuple):
    """How to compile. `in_one_order`, events fire in a fixed order, so that each plan is one path.

    With `all_values`, states differ wherever their numbers do, also if no condition can tell.
    """

    in_one_order: bool = False
    all_values: bool = False


PLAIN = Form()


class Compiled(NamedTuple):
    """`hazards` say where a step would lower the metric, which is refused if it can be reached."""

    task: Task
    hazards: list[tuple[Formula, UnsupportedError]]
