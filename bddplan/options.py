"""How to search, and within which limits."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

from bddplan.errors import UsageError

CHOICES = {
    "engine": ("oxidd", "cudd"),
    "order": ("auto", "sort", "lexical"),
    "encoding": ("auto", "fluents"),
    "direction": ("auto", "forward", "backward", "both"),
    "frontier": ("layer", "reached", "simplified"),
}
# What `without` can switch off, to measure what each adds.
TECHNIQUES = ("relevance", "mutexes", "potentials", "diving", "trials", "splitting")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `bddplan solve`, under the same names.

    `order`, `encoding` and `direction` default to "auto", or with `paper` to the paper's choice.
    The lexical order is one of single fluents, so it makes "fluents" the default encoding.
    `memory_limit` is in bytes. `partition_threshold="none"` gives one relation for each cost.
    """

    time_limit: float | None = None
    memory_limit: int | None = None
    threads: int | None = None
    shortest: bool = False
    brave: bool = False
    paper: bool = False
    engine: Literal["oxidd", "cudd"] = "oxidd"
    order: Literal["auto", "sort", "lexical"] | None = None
    encoding: Literal["auto", "fluents"] | None = None
    direction: Literal["auto", "forward", "backward", "both"] | None = None
    frontier: Literal["layer", "reached", "simplified"] = "layer"
    partition_threshold: int | Literal["none"] | None = None
    without: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (*choices, getattr(Options, name)):
                raise UsageError(f"{name} must be one of {', '.join(choices)}")
        if not set(self.without) <= set(TECHNIQUES):
            raise UsageError(f"without takes any of {', '.join(TECHNIQUES)}")
        for name, kind in ("time_limit", int | float), ("memory_limit", int), ("threads", int):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, kind) and 0 < value < math.inf):
                raise UsageError(f"{name} must be a positive number, not {value!r}")
        threshold = self.partition_threshold
        if threshold not in (None, "none") and not (isinstance(threshold, int) and threshold >= 0):
            raise UsageError('partition_threshold must be a number of nodes or "none"')

    def resolved(self) -> "Options":
        """The same options with the defaults that depend on others filled in."""
        return replace(
            self,
            order=self.order or ("sort" if self.paper else "auto"),
            encoding=self.encoding
            or ("fluents" if self.paper or self.order == "lexical" else "auto"),
            direction=self.direction or ("forward" if self.paper else "auto"),
        )

    def uses(self, technique: str) -> bool:
        return not self.paper and technique not in self.without


def parse_size(text: str) -> int:
    """Bytes from a size such as `500M` or `4G`. A bare number is megabytes."""
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(?:i?b)?)?\s*", text.lower())
    if not match or float(match[1]) == 0:
        raise UsageError(f"{text!r} is not a size such as 500M or 4G")
    return math.ceil(float(match[1]) * (1024 << 10 * "kmgt".index(match[2] or "m")))
