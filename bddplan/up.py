"""bddplan as an engine of the unified-planning library.

get_environment().factory.add_engine("bddplan", "bddplan.up", "BDDPlanEngine")
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from bddplan import api
from bddplan.errors import BddplanError, missing_extra
from bddplan.options import Options
from bddplan.records import failed
from bddplan.results import Outcome, Result, cost_text

try:
    from unified_planning import engines
    from unified_planning.io import PDDLWriter
    from unified_planning.model import ProblemKind
    from unified_planning.plans import ActionInstance, SequentialPlan
except ImportError:
    raise ImportError(str(missing_extra("bddplan.up", "up"))) from None

__all__ = ["BDDPlanEngine"]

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
# The version of the library's list of features that FEATURES was checked against.
KIND_VERSION = 2


class BDDPlanEngine(engines.Engine, engines.mixins.OneshotPlannerMixin):  # type: ignore[misc]
    """Its parameters are those of `bddplan.Options`."""

    def __init__(self, **options: Any) -> None:
        engines.Engine.__init__(self)
        engines.mixins.OneshotPlannerMixin.__init__(self)
        self._options = Options(**options)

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
        if timeout is not None:
            # A limit must be positive, but the library may pass a timeout that is already spent.
            seconds = min(max(timeout, 1e-6), options.time_limit or math.inf)
            options = replace(options, time_limit=seconds)
        writer = PDDLWriter(problem)
        outcome: Outcome
        try:
            outcome = api.solve(writer.get_domain(), writer.get_problem(), options)
        except BddplanError as error:
            outcome = failed(error)

        plan, metrics = None, {"engine_internal_time": str(outcome.stats.seconds.get("total", 0))}
        if isinstance(outcome, Result) and outcome.plan:
            steps = [list(map(writer.get_item_named, s[1:-1].split())) for s in outcome.plan.steps]
            actions = [ActionInstance(action, objects) for action, *objects in steps]
            plan = SequentialPlan(actions, problem.environment)
            metrics["cost"] = cost_text(outcome.plan.cost)
        notes = [(engines.LogLevel.WARNING, warning) for warning in outcome.warnings]
        if outcome.message:
            level = "INFO" if isinstance(outcome, Result) else "ERROR"
            notes.append((engines.LogLevel[level], outcome.message))
        if output_stream is not None:
            output_stream.writelines(f"{text}\n" for _, text in notes)
        status = engines.PlanGenerationResultStatus[STATUSES[outcome.status]]
        messages = [engines.LogMessage(*note) for note in notes]
        return engines.PlanGenerationResult(status, plan, self.name, metrics, messages)
