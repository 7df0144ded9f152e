"""What every command about one task does around its question: progress, errors and the summary."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from bddplan.cli.flags import chart_types, options_from
from bddplan.cli.outputs import OutputFiles
from bddplan.cli.streams import EXIT_CODES, TerminatedError, emit, on_terminal, say, say_styled
from bddplan.cli.summary import summary_text
from bddplan.errors import BddplanError, LimitError, PlannerError, UsageError
from bddplan.formats.records import failed, to_json, to_record
from bddplan.pddl.files import paths_read
from bddplan.results import LIMITS, Outcome, Plan, Progress, Result, Stats, cost_text
from bddplan.results.charts import Backdrop, Charted
from bddplan.results.policies import PolicyResult
from bddplan.results.spaces import Exploration
from bddplan.worker.replies import outcome_of
from bddplan.worker.requests import Chart, ChartTypes, Question, one_goal
from bddplan.worker.supervisor import Reply, Supervisor

# A shorter run is over before anyone could read a line of progress.
LIVE_AFTER_SECONDS = 0.3
READING = ("start", "parse")
SOFT_GOALS = (
    "to find the best subset of the goals, write each as (preference NAME GOAL), "
    "and weigh (is-violated NAME) in the metric"
)


class Invocation:
    """One command's flags and output. rich is imported only where it has something to show."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self.flags, self.options = flags, options_from(flags)
        self.as_json: bool = flags["as_json"]
        problem = flags["problem"] and Path(flags["problem"])
        self.task: tuple[Path, Path | None] = Path(flags["domain"]), problem
        self.files = OutputFiles(flags, self.options.time_limit)
        self._screen = ExitStack()
        self._show: Callable[[Progress], None] | None = None
        self._warned = 0
        self._concluded = self._told_verdict = False
        self.latest: Progress | None = None
        self._supervisor: Supervisor | None = None

    def run(self, work: Callable[[], int], deliver: Callable[[Outcome], int] | None = None) -> int:
        """After Ctrl-C or a crash, `deliver` is given the answer or the plan so far, if any."""
        try:
            self.files.check(self._inputs)
            code = work()
        except UsageError:
            raise
        except (KeyboardInterrupt, TerminatedError):
            if not self._concluded:
                self._interrupted(deliver)
            raise
        except BddplanError as error:
            self.clear()
            best = self._best_plan()
            if isinstance(error, PlannerError) and deliver and best is not None:
                return deliver(replace(best, status="error", message=str(error)))
            say(str(error))
            if self.as_json and not self._concluded:
                self.print_json(failed(error))
            return EXIT_CODES[error.status]
        finally:
            self.clear()
            code_for_files = self.files.report_failures()
        return max(code, code_for_files)

    def ask(self, question: Question) -> Generator[Reply, None, None]:
        with closing(Supervisor(*self.task, self.options)) as self._supervisor:
            yield from self._supervisor.ask(question, self.progress)

    def _inputs(self) -> list[Path]:
        others = filter(None, map(self.flags.get, ("goals_file", "given_plan")))
        return paths_read(*self.task, *map(Path, others))

    def _best_plan(self) -> Result | None:
        if not (self.latest and (plan := self.latest.plan)):
            return None
        return Result(
            status="solved",
            plan=plan,
            lower_bound=plan.lower_bound,
            verified=False if plan.optimal else None,
            stats=self.latest.stats,
            warnings=self.latest.warnings,
        )

    def _interrupted(self, deliver: Callable[[Outcome], int] | None) -> None:
        latest = self.latest or Progress("start", Stats(), 0, ())
        answer = self._best_plan() if latest.answer is None else latest.answer
        if deliver and answer is not None:
            deliver(replace(answer, stats=latest.stats, warnings=latest.warnings))
            return
        outcome = Outcome(
            status="interrupted",
            message="the run was interrupted",
            lower_bound=latest.lower_bound if deliver and latest.has_bound else None,
            stats=latest.stats,
            warnings=latest.warnings,
        )
        self.print_json(outcome)
        self.conclude(outcome)

    def progress(self, progress: Progress) -> None:
        self._warn(progress.warnings)
        self.latest = progress
        if progress.stage not in READING:
            self.files.remove_old_plans(self._inputs)
        explaining = progress.stats.seconds.get("explain", 0) > LIVE_AFTER_SECONDS
        if explaining and not self._told_verdict:
            self._told_verdict = True
            self.clear()
            say("there is no plan; looking for the reason")
        slow = progress.stats.seconds["total"] > LIVE_AFTER_SECONDS
        if slow and not self.flags["quiet"] and on_terminal():
            from bddplan.cli.live import live_line

            self._show = self._show or self._screen.enter_context(live_line(self.options))
            self._show(progress)

    def clear(self) -> None:
        """Take the live line off the screen, before anything else is printed."""
        self._screen.close()
        self._show = None

    def print(self, text: str) -> None:
        """Write to standard output, unless that is reserved for JSON."""
        self.clear()
        if not self.as_json:
            emit(text)

    def print_json(self, outcome: Outcome, plans: Sequence[Plan] | None = None) -> None:
        self.clear()
        if self.as_json:
            emit(to_json(to_record(outcome, plans)) + "\n")

    def judge(self, verdict: Outcome, approval: str | None) -> int:
        """Print the `approval`, or without one the verdict's objection. Returns the exit code."""
        self.print_json(verdict)
        if approval is None:
            say(verdict.message or "")
            return EXIT_CODES[verdict.status] or 1
        self.print(f"{approval}\n")
        return 0

    def conclude(self, outcome: Outcome, headline: str | None = None) -> int:
        """The pictures, the summary and the message. Returns the exit code."""
        self.clear()
        self._concluded = True
        if outcome.status != "interrupted":
            self.files.remove_old_plans(self._inputs)
        self._warn(outcome.warnings)
        if not self.flags["quiet"]:
            if outcome.verified is not None:
                proof = "verified" if outcome.verified else "proof not verified"
                none = "no policy" if isinstance(outcome, PolicyResult) else "no plan"
                headline = f"{headline or none}, {proof}"
            say_styled(summary_text(outcome.stats, headline))
        if outcome.message:
            bound = outcome.lower_bound
            proved = "" if bound is None else f"; no plan costs less than {cost_text(bound)}"
            say(outcome.message + proved)
        if isinstance(outcome, Result):
            for cause in outcome.causes:
                say(f"  {cause.text}")
            for repair in outcome.repairs:
                say(str(repair))
            if len(outcome.conflict or ()) > 1:
                say(SOFT_GOALS)
        if outcome.status != "interrupted":
            self._draw(outcome)
        return EXIT_CODES[outcome.limit or outcome.status]

    def _warn(self, warnings: Sequence[str]) -> None:
        for warning in warnings[self._warned :]:
            self.clear()
            say(warning)
            self._warned += 1

    def _draw(self, outcome: Outcome) -> None:
        if self.flags.get("dot") and isinstance(outcome, Result | Exploration | PolicyResult):
            if outcome.dot:
                self.files.write(Path(self.flags["dot"]), outcome.dot)
            else:
                say(f"{self.flags['dot']} was not written: there is nothing that can be drawn")
        if self.flags.get("plot"):
            self._plot(outcome, Path(self.flags["plot"]))

    def _plot(self, outcome: Outcome, path: Path) -> None:
        # Loading matplotlib takes a fixed time, so it is not charged to the chart.
        from bddplan.formats import plots
        from bddplan.formats.gantt.figure import gantt_figure

        kind, types = path.suffix[1:].lower(), chart_types(self.flags)
        plan = outcome.plan if isinstance(outcome, Result) else None
        if isinstance(outcome, Result) and plan and (plan.times is not None or types):
            question = Chart(one_goal(outcome.goal), plan, types or ChartTypes())

            def gantt() -> bytes:
                return plots.rendered(gantt_figure(plan, self._backdrop(question, path)), kind)

            self.files.draw(path, gantt, len(plan.steps))
        else:
            self.files.draw(path, lambda: plots.rendered(plots.run_figure(outcome.stats), kind))

    def _backdrop(self, question: Chart, path: Path) -> Backdrop:
        """From a new worker, as a limit may have ended the first. `draw` keeps the time."""
        assert self._supervisor is not None
        self._supervisor.close()
        with closing(self._supervisor):
            found = outcome_of(Charted, self._supervisor.ask(question, None, math.inf))
        if found.status in LIMITS:
            raise LimitError(f"{path} was not written: {found.message}", found.status)
        return found.backdrop
