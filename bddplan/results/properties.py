"""What `test` and `diff` answer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from bddplan.results import Cause, Cost, Outcome, Result, counted

Way = Literal["only old", "only new", "cost", "goal"]
# The text shows so many facts of a state.
MAX_SHOWN = 200


@dataclass(frozen=True, kw_only=True)
class Verdict(Result):
    """One check of one problem. `holds` is None if it is left open, and `message` says why.

    `problem` is its path from the file of properties, and `path` from the working folder.
    `trace` leads to `state`, where the parts of the formula in `unmet` fail. It begins where the
    unknown atoms in `assumed` hold. `scope` says which states count, where that is not plain.
    `vacuity` says why it holds only because nothing can happen.
    """

    name: str = ""
    kind: str = ""
    problem: str = ""
    path: str = field(default="", repr=False)
    place: str = ""
    holds: bool | None = None
    trace: tuple[str, ...] | None = None
    state: tuple[str, ...] | None = None
    unmet: tuple[str, ...] = ()
    assumed: tuple[str, ...] | None = field(default=None, repr=False)
    scope: str | None = field(default=None, repr=False)
    vacuity: str | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.holds is True

    @property
    def word(self) -> str:
        return "open" if self.holds is None else "ok" if self.holds else "FAILED"

    def details(self) -> list[str]:
        """All that explains it, a line at a time."""
        lines = (self.message or "").splitlines() + [cause.text for cause in self.causes]
        if self.assumed is not None:
            lines.append(f"from the start with: {_shortened(self.assumed) or 'nothing more'}")
        if self.trace:
            lines += _trace_lines(self.trace)
        if self.state is not None:
            lines.append(f"state: {_shortened(self.state)}")
        return lines + [f"looked at: {self.scope}"] * bool(self.scope)

    def __str__(self) -> str:
        unverified = " (not verified)" * (self.verified is False)
        heading = f"{self.word:<6} {self.path}: {' '.join(self.name.split())}{unverified}"
        return "\n".join([heading, *[f"         {line}" for line in self.details()]])


@dataclass(frozen=True)
class Verdicts:
    """Of every check for each of its problems. It is true if all hold."""

    verdicts: tuple[Verdict, ...]

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    def __getitem__(self, index: int) -> Verdict:
        return self.verdicts[index]

    def __bool__(self) -> bool:
        return all(self.verdicts)

    @property
    def summary(self) -> str:
        held = [verdict.holds for verdict in self.verdicts]
        counts = f"{held.count(True):,} ok, {held.count(False):,} failed"
        return f"{counted(len(held), 'check')}: {counts}, {held.count(None):,} left open"

    def __repr__(self) -> str:
        """What a failed `assert` should show: the checks that do not hold."""
        return "\n".join([*[str(verdict) for verdict in self if not verdict], self.summary])


class Figures(NamedTuple):
    """Of one version. None where there is no plan, or where finding out would take long."""

    cost: Cost | None = None
    reachable_states: int | None = None


@dataclass(frozen=True, kw_only=True)
class Diff(Outcome):
    """Of two versions. It is true if they are the same, and `same` is None if that is left open.

    `trace` tells them apart, in the way that `difference` names. `causes` are the conditions and
    effects that do it.
    """

    same: bool | None = None
    difference: Way | None = None
    trace: tuple[str, ...] | None = None
    causes: tuple[Cause, ...] = ()
    old: Figures = field(default_factory=Figures)
    new: Figures = field(default_factory=Figures)

    def __bool__(self) -> bool:
        return self.same is True

    def __str__(self) -> str:
        word = "open" if self.same is None else "same" if self.same else "different"
        unverified = " (not verified)" * (self.verified is False)
        lines = [f"{word}{unverified}: {self.message}", *_trace_lines(self.trace or ())]
        return "\n".join(lines + [f"{cause.place}: {cause.text}" for cause in self.causes])


def _trace_lines(trace: tuple[str, ...]) -> list[str]:
    return [f"{number:>3}. {step}" for number, step in enumerate(trace, 1)]


def _shortened(texts: tuple[str, ...]) -> str:
    more = [f"and {len(texts) - MAX_SHOWN:,} more"] * (len(texts) > MAX_SHOWN)
    return " ".join([*texts[:MAX_SHOWN], *more])
