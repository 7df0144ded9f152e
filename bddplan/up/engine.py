"""The engine's side of unified-planning's interface."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from typing import IO, Any

from unified_planning import engines
from unified_planning.model import ProblemKind

from bddplan.errors import BddplanError, UnsupportedError
from bddplan.formats.records import failed
from bddplan.options import Options
from bddplan.results import Outcome, Plan, Result, cost_text, exact_cost
from bddplan.up.modes import Replanning, Validating
from bddplan.up.offers import Offer, best_offer
from bddplan.up.translation import Translation
from bddplan.worker.requests import Solve
from bddplan.worker.supervisor import ask

FEATURES = {
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    "PLAN_LENGTH",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "REAL_NUMBERS_IN_ACTIONS_COST",
    "UNDEFINED_INITIAL_NUMERIC",
    "SIMPLE_NUMERIC_PLANNING",
    "GENERAL_NUMERIC_PLANNING",
    "INT_FLUENTS",
    "REAL_FLUENTS",
    "BOUNDED_TYPES",
    "INCREASE_EFFECTS",
    "DECREASE_EFFECTS",
    "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    "FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    "FLUENTS_IN_ACTIONS_COST",
    "FINAL_VALUE",
    "TRAJECTORY_CONSTRAINTS",
    "STATE_INVARIANTS",
    "CONTINUOUS_TIME",
    "TIMED_EFFECTS",
    "DURATION_INEQUALITIES",
    "SELF_OVERLAPPING",
    "STATIC_FLUENTS_IN_DURATIONS",
    "FLUENTS_IN_DURATIONS",
    "INT_TYPE_DURATIONS",
    "REAL_TYPE_DURATIONS",
    "MAKESPAN",
    "OVERSUBSCRIPTION",
    "INT_NUMBERS_IN_OVERSUBSCRIPTION",
    "REAL_NUMBERS_IN_OVERSUBSCRIPTION",
}
STATUSES = {
    "solved": "SOLVED_OPTIMALLY",
    "unsolvable": "UNSOLVABLE_PROVEN",
    "timeout": "TIMEOUT",
    "memory": "MEMOUT",
    "unsupported": "UNSUPPORTED_PROBLEM",
    "invalid": "INTERNAL_ERROR",
    "error": "INTERNAL_ERROR",
}
NO_TIMES = "a schedule was found, but no times for it that unified-planning accepts"
# The version of the library's list of features that FEATURES was checked against.
KIND_VERSION = 2


class BDDPlanEngine(
    engines.Engine,  # type: ignore[misc]
    engines.mixins.OneshotPlannerMixin,  # type: ignore[misc]
    engines.mixins.AnytimePlannerMixin,  # type: ignore[misc]
    Validating,
    Replanning,
):
    """Its parameters are those of `bddplan.Options`. As a replanner it also gets the `problem`."""

    def __init__(
        self, problem: Any = None, error_on_failed_checks: bool = True, **options: Any
    ) -> None:
        engines.Engine.__init__(self)
        engines.mixins.OneshotPlannerMixin.__init__(self)
        engines.mixins.AnytimePlannerMixin.__init__(self)
        self._options = Options(**options)
        if problem is not None:
            engines.mixins.ReplannerMixin.__init__(self, problem, error_on_failed_checks)

    def destroy(self) -> None:
        self._forget_model()

    @property
    def name(self) -> str:
        return "bddplan"

    @staticmethod
    def supported_kind() -> Any:
        return ProblemKind(FEATURES, version=KIND_VERSION)

    @staticmethod
    def supports(problem_kind: Any) -> bool:
        return bool(problem_kind <= BDDPlanEngine.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        """An optimal planner gives either guarantee."""
        return True

    @staticmethod
    def ensures(anytime_guarantee: Any) -> bool:
        """Each plan is cheaper than the one before. Only the last may be optimal."""
        return bool(anytime_guarantee == engines.AnytimeGuarantee.INCREASING_QUALITY)

    def _solve(
        self,
        problem: Any,
        heuristic: Callable[..., Any] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> Any:
        if heuristic is not None:
            warnings.warn("bddplan does not use a given heuristic", stacklevel=2)
        options = self._options
        if self.optimality_metric_required:
            options = replace(options, quick=False, gap=None)
        *_, last = self._results(problem, options, timeout, output_stream)
        return last

    def _resolve(self, timeout: float | None = None, output_stream: IO[str] | None = None) -> Any:
        """What a state cannot describe, such as time or constraints, is solved from scratch."""
        options = _within(self._options, timeout)
        try:
            translation = Translation(self._problem)
            return self._final(self._replan(translation, options), translation, None, output_stream)
        except UnsupportedError:
            return self._solve(self._problem, None, timeout, output_stream)
        except BddplanError as error:
            return self._result(failed(error), output_stream)

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[Any]:
        options = replace(self._options, quick=False, anytime=True)
        return self._results(problem, options, timeout, output_stream)

    def _results(
        self, problem: Any, options: Options, timeout: float | None, stream: IO[str] | None
    ) -> Iterator[Any]:
        """Any intermediate plans, and then the final result."""
        options, offer = _within(options, timeout), None
        try:
            translation = Translation(problem)
            with closing(ask(translation.problem, None, options, Solve())) as replies:
                for reply in replies:
                    if isinstance(reply, Plan):
                        before = offer
                        offer = best_offer(translation, reply, options.shortest, before)
                        if offer and (before is None or offer.cost < before.cost):
                            found = Result(status="solved")
                            yield self._result(found, None, (translation, offer), "INTERMEDIATE")
                    elif isinstance(reply, Outcome):
                        yield self._final(reply, translation, offer, stream)
        except BddplanError as error:
            yield self._result(failed(error), stream)

    def _final(
        self,
        outcome: Outcome,
        translation: Translation,
        before: Offer | None,
        stream: IO[str] | None,
    ) -> Any:
        if not isinstance(outcome, Result) or outcome.plan is None:
            return self._result(outcome, stream)
        if offer := best_offer(translation, outcome.plan, self._options.shortest, before):
            status = "SOLVED_OPTIMALLY" if offer.optimal else "SOLVED_SATISFICING"
            return self._result(outcome, stream, (translation, offer), status)
        outcome = replace(outcome, message=NO_TIMES)
        return self._result(outcome, stream, None, "UNSOLVABLE_INCOMPLETELY")

    def _result(
        self,
        outcome: Outcome,
        stream: IO[str] | None,
        found: tuple[Translation, Offer] | None = None,
        status: str | None = None,
    ) -> Any:
        plan, metrics = None, {"engine_internal_time": str(outcome.stats.seconds.get("total", 0))}
        if found:
            (translation, offer), shortest = found, self._options.shortest
            in_metric = exact_cost if shortest else translation.metric_at
            plan, cost = translation.plan(offer.steps), in_metric(offer.cost)
            metrics["cost"] = str(cost) if isinstance(cost, Fraction) else cost_text(cost)
            if offer.bound < offer.cost:
                name = "upper_bound" if translation.maximises and not shortest else "lower_bound"
                bound = in_metric(offer.bound)
                metrics[name] = str(bound) if isinstance(bound, Fraction) else cost_text(bound)
        notes = [(engines.LogLevel.WARNING, warning) for warning in outcome.warnings]
        if outcome.message:
            level = "INFO" if isinstance(outcome, Result) else "ERROR"
            notes.append((engines.LogLevel[level], outcome.message))
        if stream is not None:
            stream.writelines(f"{text}\n" for _, text in notes)
        final = engines.PlanGenerationResultStatus[status or STATUSES[outcome.status]]
        messages = [engines.LogMessage(*note) for note in notes]
        return engines.PlanGenerationResult(final, plan, self.name, metrics, messages)


def _within(options: Options, timeout: float | None) -> Options:
    """A limit must be positive, but the library may pass a timeout that is already spent."""
    if timeout is None or timeout == math.inf:
        return options
    return replace(options, time_limit=min(max(timeout, 1e-6), options.time_limit or math.inf))
