"""What a question can take beyond what plain solve does."""

from typing import NamedTuple


class Dialect(NamedTuple):
    open_start: bool = False
    outcomes: bool = False
    # Durative actions run one at a time, and do not overlap.
    sequential: bool = False
    any_metric: bool = False
    # Published domains with `outcomes` use constants that they never declare. This refuses those.
    declared_constants: bool = False


CLASSICAL = Dialect()
