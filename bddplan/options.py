"""How to search, and within which limits."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from bddplan.errors import UsageError

CHOICES = {
    "engine": ("oxidd", "cudd"),
    "order": ("auto", "sort", "lexical"),
    "encoding": ("auto", "fluents"),
    "direction": ("auto", "forward", "backward", "both"),
    "frontier": ("layer", "reached", "simplified"),
    "reader": ("own", "tarski"),
    "verify": ("auto", "always", "never"),
}
GUARANTEES = ("strong-cyclic", "strong", "weak")
# What `without` can switch off, to measure what each adds.
TECHNIQUES = (
    "relevance",
    "mutexes",
    "patterns",
    "cuts",
    "potentials",
    "symmetry",
    "stubborn",
    "projections",
    "routes",
    "decoupling",
    "guidance",
    "trials",
    "splitting",
    "greedy",
    "lifted",
    "narrowing",
)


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
    repeatable: bool = False
    reader: Literal["own", "tarski"] | None = None
    quick: bool = False
    anytime: bool = False
    gap: float | None = None
    sequential: bool = False
    conformant: bool = False
    verify: Literal["auto", "always", "never"] = "auto"

    def __post_init__(self) -> None:
        names = (self.without,) if isinstance(self.without, str) else tuple(self.without)
        object.__setattr__(self, "without", names)
        if isinstance(self.memory_limit, float) and 0 < self.memory_limit < math.inf:
            object.__setattr__(self, "memory_limit", math.ceil(self.memory_limit))
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (*choices, getattr(Options, name)):
                raise UsageError(f"{name} must be one of {', '.join(choices)}")
        for name, default in vars(Options).items():
            if default is False:
                object.__setattr__(self, name, bool(getattr(self, name)))
        if not set(self.without) <= set(TECHNIQUES):
            raise UsageError(f"without takes any of {', '.join(TECHNIQUES)}")
        for name, kind in ("time_limit", int | float), ("memory_limit", int), ("threads", int):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, kind) and 0 < value < math.inf):
                raise UsageError(f"{name} must be a positive number, not {value!r}")
        threshold = self.partition_threshold
        if threshold not in (None, "none") and not (isinstance(threshold, int) and threshold >= 0):
            raise UsageError('partition_threshold must be a number of nodes or "none"')
        if self.gap is not None and not (
            isinstance(self.gap, int | float) and 0 <= self.gap <= 100
        ):
            raise UsageError(f"gap must be a percentage from 0 to 100, not {self.gap!r}")
        if self.quick and (self.anytime or self.gap is not None):
            raise UsageError("quick stops at the first plan, so it excludes anytime and gap")

    def resolved(self) -> "Options":
        """The same options with the defaults that depend on others filled in."""
        return replace(
            self,
            order=self.order or ("sort" if self.paper else "auto"),
            encoding=self.encoding
            or ("fluents" if self.paper or self.order == "lexical" else "auto"),
            direction=self.direction or ("forward" if self.paper else "auto"),
        )

    def certifying(self) -> "Options":
        """The same options, for a run that writes a certificate."""
        if self.verify == "never":
            raise UsageError("a certificate needs a verified proof, so verify cannot be never")
        return replace(self, verify="always")

    @property
    def repeats(self) -> bool:
        """Whether the plan and the sizes are the same on every run."""
        resolved = self.resolved()
        fixed = "auto" not in (resolved.order, resolved.direction) and not self.improves
        return self.repeatable or (fixed and (self.threads == 1 or resolved.direction != "both"))

    @property
    def improves(self) -> bool:
        """Whether a plan that is not proved optimal is an answer."""
        return self.quick or self.anytime or self.gap is not None

    def accepts(self, cost: float | Fraction, bound: float | Fraction) -> bool:
        """Whether to stop at a plan of this cost, when this bound is proved."""
        if self.gap is None:
            return self.quick
        return 100 * (cost - bound) <= Fraction(str(self.gap)) * cost

    def uses(self, technique: str) -> bool:
        return not self.paper and technique not in self.without


class Restriction(NamedTuple):
    """Steps that a plan must avoid, and steps that it must use. `*` stands for any argument."""

    avoid: tuple[str, ...] = ()
    use: tuple[str, ...] = ()

    @classmethod
    def of(cls, avoid: Iterable[str] | str, use: Iterable[str] | str) -> "Restriction":
        """Equal ones come out equal, in whatever order and case they are given."""
        both = [[steps] if isinstance(steps, str) else steps for steps in (avoid, use)]
        return cls(*[tuple(sorted(set(map(_step_text, steps)))) for steps in both])

    def __bool__(self) -> bool:
        return bool(self.avoid or self.use)

    def __str__(self) -> str:
        flags = [f"--{name} '{step}'" for name, steps in self._asdict().items() for step in steps]
        return " ".join(flags)


UNRESTRICTED = Restriction()


def _step_text(text: str) -> str:
    if not isinstance(text, str):
        raise TypeError(f'a step must be a text such as "(move a *)", not {type(text).__name__}')
    words = re.sub("[(),]", " ", text).lower().split()
    if not (words and re.fullmatch(r"[^()]*(\([^()]*\)\s*)?", text)):
        raise UsageError(f"{text!r} is not one step, such as (move rooma *)")
    return f"({' '.join(words)})"


def checked_options(options: Options | None) -> Options:
    if not isinstance(options, Options | None):
        raise TypeError(f"options must be a bddplan.Options, not {type(options).__name__}")
    return options or Options()


def parse_size(text: str) -> int:
    """Bytes from a size such as `500M` or `4G`. A bare number is megabytes."""
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(?:i?b)?)?\s*", text.lower())
    if not match or float(match[1]) == 0:
        raise UsageError(f"{text!r} is not a size such as 500M or 4G")
    return math.ceil(float(match[1]) * (1024 << 10 * "kmgt".index(match[2] or "m")))
