"""What a question can take beyond what plain solve does."""

from typing import NamedTuple


class Dialect(NamedTuple):
    open_start: bool = False
    outcomes: bool = False
    durations: bool = False
    any_metric: bool = False


CLASSICAL = Dialect()
EVERYTHING = Dialect(open_start=True, outcomes=True, durations=True)
