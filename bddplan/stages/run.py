"""What every stage works under: the options, the clock, and the way to the user."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

from bddplan.bdd.engines import start_engine
from bddplan.bdd.protocol import Engine
from bddplan.events import Report, Warned, warnings_only
from bddplan.options import UNRESTRICTED, Options, Restriction
from bddplan.portfolio.setting import DEFAULT_MEMORY
from bddplan.stages.budget import Allowance

CHECKING_BITS = 40


@dataclass(frozen=True, eq=False)
class Run:
    """The `options` are resolved. `topics` are those that it has warned of.

    A `restriction` is already part of the problem. It is here for the certificate to record.
    """

    options: Options
    report: Report
    began: float = field(default_factory=time.monotonic)
    allowance: Allowance = field(default_factory=Allowance)
    topics: set[str] = field(default_factory=set)
    restriction: Restriction = UNRESTRICTED

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def warn(self, message: str, topic: str | None = None) -> None:
        """Of several warnings on one `topic`, only the first is given."""
        if topic not in self.topics:
            self.topics.update([topic] if topic else [])
            self.report(Warned(message))

    def engine(self, bits: int = CHECKING_BITS) -> Engine:
        """One for a check, apart from any search."""
        return start_engine(self.options.engine, bits, self.options.memory_limit or DEFAULT_MEMORY)

    def with_options(self, **changes: Any) -> "Run":
        return replace(self, options=replace(self.options, **changes))

    def exact(self) -> "Run":
        """It takes only an optimal plan for an answer."""
        return self.with_options(quick=False, anytime=False, gap=None)

    def quiet(self) -> "Run":
        """For an exact search that serves another. Only its warnings are reported."""
        return replace(self.exact(), report=warnings_only(self.report))

    def aside(self, **changes: Any) -> "Run":
        """For a question that serves this one: exact, silent, on one thread and its own clock."""
        options = replace(self.exact().options, threads=1)
        return Run(replace(options, **changes), lambda _: None)
