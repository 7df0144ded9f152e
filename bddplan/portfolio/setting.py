"""What a portfolio is given: one question about one task."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from bddplan.analysis.pipeline import Analysed, Keep, analyse
from bddplan.analysis.variables import cover, one_per_fluent, width
from bddplan.bdd.engines import start_engine
from bddplan.bdd.protocol import Engine
from bddplan.events import Report, Sized, Warned
from bddplan.options import Options
from bddplan.portfolio import tuning
from bddplan.symbolic.encoding.layouts import Layout, layouts
from bddplan.task import Task

# Only for a caller that gives no limit; the supervisor always does.
DEFAULT_MEMORY = 2**32


@dataclass(frozen=True, eq=False)
class Setting:
    """What follows from the fields, and is dear to make, is made when it is first needed."""

    task: Task
    options: Options
    keep: Keep
    report: Report

    def warn(self, message: str) -> None:
        self.report(Warned(message))

    @property
    def memory(self) -> int:
        return self.options.memory_limit or DEFAULT_MEMORY

    @property
    def threads(self) -> int:
        alone = self.options.repeatable or self.options.engine == "cudd"
        return 1 if alone else min(self.options.threads or 1, tuning.MAX_THREADS)

    @property
    def is_analysed(self) -> bool:
        return "analysed" in vars(self)

    @cached_property
    def analysed(self) -> Analysed:
        analysed = analyse(self.task, self.options, self.keep, self.warn)
        task = analysed.task
        self.report(Sized({"fluents": len(task.fluents), "actions": len(task.actions)}))
        return analysed

    def layouts(self) -> Iterator[Layout]:
        yield from layouts(self.analysed, self.options)

    @cached_property
    def engine(self) -> Engine:
        task, packed = self.analysed.task, self.options.encoding == "auto"
        variables = cover(task, self.analysed.groups, True) if packed else one_per_fluent(task)
        shares = self.keep == Keep.ONE_PLAN and self.options.direction == "auto"
        memory = int(self.memory * (tuning.SYMBOLIC_MEMORY if shares else 1))
        return start_engine(self.options.engine, sum(map(width, variables)), memory)
