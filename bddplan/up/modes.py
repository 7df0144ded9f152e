"""The engine as a plan validator and as a replanner."""

from fractions import Fraction
from typing import Any

from unified_planning import engines
from unified_planning.exceptions import UPUsageError
from unified_planning.plans import PlanKind

from bddplan.model import Model
from bddplan.options import Options
from bddplan.pddl.lifted import ALWAYS
from bddplan.results import Result
from bddplan.semantics.steps import State
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.verdicts import state_texts
from bddplan.up.translation import Translation

REASONS = {"goal": "UNSATISFIED_GOALS", "constraint": "UNSATISFIED_GOALS"}


class Validating(engines.mixins.PlanValidatorMixin):  # type: ignore[misc]
    @staticmethod
    def supports_plan(plan_kind: Any) -> bool:
        return plan_kind in (PlanKind.SEQUENTIAL_PLAN, PlanKind.TIME_TRIGGERED_PLAN)

    def _validate(self, problem: Any, plan: Any) -> Any:
        translation = Translation(problem)
        own, steps = translation.problem, translation.steps(plan)
        verdict = check_plan(Validator(own), steps, own.goal or ALWAYS)
        if verdict.cost is not None:
            values = {
                metric: Fraction(
                    verdict.makespan or 0
                    if metric.is_minimize_makespan()
                    else translation.metric_at(verdict.cost)
                )
                for metric in problem.quality_metrics
            }
            return engines.ValidationResult(
                engines.ValidationResultStatus.VALID, self.name, [], values or None
            )
        actions = (
            plan.actions
            if plan.kind == PlanKind.SEQUENTIAL_PLAN
            else [x for _, x, _ in plan.timed_actions]
        )
        return engines.ValidationResult(
            engines.ValidationResultStatus.INVALID,
            self.name,
            [engines.LogMessage(engines.LogLevel.INFO, verdict.message)],
            reason=engines.FailedValidationReason[
                REASONS.get(verdict.failure or "", "INAPPLICABLE_ACTION")
            ],
            inapplicable_action=actions[verdict.step - 1] if verdict.step else None,
        )


class Replanning(engines.mixins.ReplannerMixin):  # type: ignore[misc]
    """Its model outlives a change of initial values, and is loaded anew after any other."""

    _model: tuple[Model, Options] | None = None

    def _replan(self, translation: Translation, options: Options) -> Result:
        if not self._model or self._model[1] != options:
            self._forget_model()
            self._model = Model(translation.problem, None, options), options
        own = translation.problem
        return self._model[0].solve(
            state_texts(State(frozenset(own.start.true), frozenset(own.values.items())))
        )

    def _forget_model(self) -> None:
        if self._model:
            self._model[0].close()
        self._model = None

    def _update_initial_value(self, fluent: Any, value: Any) -> None:
        self._problem.set_initial_value(fluent, value)

    def _add_goal(self, goal: Any) -> None:
        self._forget_model()
        self._problem.add_goal(goal)

    def _remove_goal(self, goal: Any) -> None:
        (unwanted,) = self._problem.environment.expression_manager.auto_promote(goal)
        kept = [own for own in self._problem.goals if own != unwanted]
        if len(kept) == len(self._problem.goals):
            raise UPUsageError(f"the goal {unwanted} is not in the problem")
        self._problem.clear_goals()
        for own in kept:
            self._problem.add_goal(own)
        self._forget_model()

    def _add_action(self, action: Any) -> None:
        self._forget_model()
        self._problem.add_action(action)

    def _remove_action(self, name: str) -> None:
        kept = [action for action in self._problem.actions if action.name != name]
        if len(kept) == len(self._problem.actions):
            raise UPUsageError(f"the action {name} is not in the problem")
        self._problem.clear_actions()
        self._problem.add_actions(kept)
        self._forget_model()
