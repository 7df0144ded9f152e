"""The engine as a plan validator and as a replanner."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from unified_planning import engines
from unified_planning.exceptions import UPUsageError
from unified_planning.plans import PlanKind

from bddplan.model import Model
from bddplan.options import Options
from bddplan.pddl.lifted import ALWAYS, Atom, Problem
from bddplan.pddl.plans import Step
from bddplan.results import Result, Validation
from bddplan.semantics.steps import State
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.verdicts import Fault, state_texts
from bddplan.up.spacing import Network
from bddplan.up.translation import Translation

REASONS = {"goal": "UNSATISFIED_GOALS", "constraint": "UNSATISFIED_GOALS"}


class Validating(engines.mixins.PlanValidatorMixin):  # type: ignore[misc]
    @staticmethod
    def supports_plan(plan_kind: Any) -> bool:
        return plan_kind in (PlanKind.SEQUENTIAL_PLAN, PlanKind.TIME_TRIGGERED_PLAN)

    def _validate(self, problem: Any, plan: Any) -> Any:
        translation = Translation(problem)
        steps = translation.steps(plan)
        verdict = _verdict(translation.problem, steps)
        if verdict.cost is not None:
            values = {
                metric: translation.makespan(steps)
                if metric.is_minimize_makespan()
                else Fraction(translation.metric_at(verdict.cost))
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


def _verdict(problem: Problem, steps: Sequence[Step]) -> Validation:
    if not problem.is_timed:
        return Validator(problem).check(steps, problem.goal or ALWAYS)
    network = Network(problem, steps)
    if network.verdict.valid and (misfit := network.misfit()):
        number, reason = misfit
        return Fault("time", reason).verdict(State(frozenset()), None, number + 1, steps[number])
    return network.verdict


class Replanning(engines.mixins.ReplannerMixin):  # type: ignore[misc]
    """Its model outlives a change of initial values, unless that changes the metric's weights."""

    _model: Model | None = None
    _loaded_for: tuple[Options, Mapping[Atom, Fraction]] | None = None

    def _replan(self, translation: Translation, options: Options) -> Result:
        problem = translation.problem
        if self._model is None or self._loaded_for != (options, problem.weights):
            self._forget_model()
            self._model = Model(problem, None, options)
            self._loaded_for = options, problem.weights
        start = State(frozenset(problem.start.true), frozenset(problem.values.items()))
        return self._model.solve(state_texts(start))

    def _forget_model(self) -> None:
        if self._model:
            self._model.close()
        self._model = None

    def _update_initial_value(self, fluent: Any, value: Any) -> None:
        self._problem.set_initial_value(fluent, value)

    def _add_goal(self, goal: Any) -> None:
        self._forget_model()
        self._problem.add_goal(goal)

    def _remove_goal(self, goal: Any) -> None:
        (unwanted,) = self._problem.environment.expression_manager.auto_promote(goal)
        kept = [other for other in self._problem.goals if other != unwanted]
        if len(kept) == len(self._problem.goals):
            raise UPUsageError(f"the goal {unwanted} is not in the problem")
        self._problem.clear_goals()
        for other in kept:
            self._problem.add_goal(other)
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
