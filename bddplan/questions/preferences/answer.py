"""The best plan under preferences, and why it gives up those that it does."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.analysis.conflicts import minimal_conflict
from bddplan.errors import UnsupportedError
from bddplan.events import Provisional, Stage
from bddplan.pddl.lifted import (
    ALWAYS,
    Binding,
    Constraint,
    Goal,
    Problem,
    Quantified,
    Schema,
    atom_from,
    condition_text,
    free_variables,
    join,
    rebound,
)
from bddplan.pddl.plans import Step
from bddplan.questions.explain.explanation import LEAST_SECONDS
from bddplan.questions.plan.solving import Solver
from bddplan.questions.preferences.priced import PricedWorkspace
from bddplan.questions.workspace import Workspace
from bddplan.results import Cause, Plan, Result, cost_text, exact_cost
from bddplan.semantics.world import bindings
from bddplan.worker.requests import Solve


class Instance(NamedTuple):
    """An instance of a preference. One of a precondition stands for all its steps."""

    preference: Constraint
    objects: tuple[str, ...] | None

    @property
    def binding(self) -> Binding:
        return dict(zip(self.preference.variables, self.objects or (), strict=False))

    def __str__(self) -> str:
        preference = self.preference
        if self.objects is None or preference.kind == "at end":
            text = condition_text(
                preference.conditions[0],
                {v: v.name for v in free_variables(preference.conditions[0])} | self.binding,
            )
        else:
            text = preference.text(self.binding)
        return f"{preference.name} {text}".strip()


def best_trade(workspace: Workspace, goal: Goal, question: Solve, alone: bool) -> Result:
    priced = PricedWorkspace(workspace, goal)
    result = Solver(priced, priced.goal).solve(question, alone)
    explains = (
        alone and question.causes and not (workspace.options.shortest or workspace.options.brave)
    )
    if not (explains and result.plan and result.plan.optimal and result.plan.violated):
        return result
    end = time.monotonic() + max(LEAST_SECONDS, time.monotonic() - workspace.began)
    workspace.report(Provisional(result, end - time.monotonic()))
    workspace.report(Stage("weigh"))
    with contextlib.suppress(UnsupportedError):
        for cause in _Reasons(workspace, goal, result.plan).causes():
            result = replace(result, causes=(*result.causes, cause))
            workspace.report(Provisional(result, end - time.monotonic()))
    return result


class _Reasons:
    def __init__(self, workspace: Workspace, goal: Goal, plan: Plan) -> None:
        self._workspace, self._plan = workspace, plan
        self._problem = replace(workspace.problem, goal=goal.condition)
        self._broken = self._broken_by(plan)

    def causes(self) -> Iterator[Cause]:
        for instance in self._broken:
            if instance.preference.name:
                yield Cause(
                    f"gave up {instance}: {self._reason(instance)}", str(instance.preference.place)
                )

    def _reason(self, instance: Instance) -> str:
        if not (other := self._best([instance], priced=True)):
            return "it cannot be met at all"
        extra = exact_cost(Fraction(other.cost) - Fraction(self._plan.cost))
        more = f"meeting it would cost {cost_text(extra)} more"
        if not self._broken_by(other).keys() - self._broken.keys():
            return more
        kept = [rival for rival in self._instances() if rival not in self._broken]
        if self._best([instance, *kept], priced=False):
            return more
        rivals = minimal_conflict(
            range(len(kept)),
            lambda some: bool(self._best([instance, *[kept[n] for n in some]], priced=False)),
        )
        return f"it conflicts with {' and '.join(str(kept[n]) for n in rivals)}, and {more}"

    def _instances(self) -> Iterator[Instance]:
        for preference in self._problem.all_preferences:
            if preference not in self._problem.preferences:
                yield Instance(preference, None)
                continue
            yield from (
                Instance(preference, tuple(x[v] for v in preference.variables))
                for x in bindings(preference.variables, {})
            )

    def _broken_by(self, plan: Plan) -> dict[Instance, None]:
        steps = [Step(atom_from(step)) for step in plan]
        return dict.fromkeys(
            Instance(
                preference,
                tuple(binding[v] for v in preference.variables)
                if preference in self._problem.preferences
                else None,
            )
            for preference, binding in self._workspace.validator.preferences_broken_by(steps)
        )

    def _best(self, demanded: Sequence[Instance], priced: bool) -> Plan | None:
        """A plan that keeps these: the cheapest, or unless it is `priced`, any."""
        problem = _demanding(self._problem, demanded)
        workspace = self._workspace.about(
            problem, shortest=not priced, quick=not priced, verify="never"
        )
        other = PricedWorkspace(workspace, workspace.one_goal(()))
        return Solver(other, other.goal).answer(Solve(), alone=False).plan


def _demanding(problem: Problem, instances: Sequence[Instance]) -> Problem:
    of_steps = [instance.preference for instance in instances if instance.objects is None]

    def strict(schema: Schema) -> Schema:
        more = [
            Quantified(True, x.variables, x.conditions[0])
            for x in schema.preferences
            if x in of_steps
        ]
        needed = join(True, [schema.precondition, *[x if x.variables else x.body for x in more]])
        return schema._replace(precondition=needed, end=schema.end and strict(schema.end))

    constraints = [
        part._replace(conditions=rebound(part.conditions, instance.binding), name=None)
        for instance in instances
        if instance.objects is not None
        for part in instance.preference.parts or [instance.preference._replace(variables=())]
    ]
    last = [
        constraint
        for constraint in constraints
        if constraint.kind == "at end" and not constraint.variables
    ]
    return replace(
        problem,
        schemas=tuple(map(strict, problem.schemas)),
        goal=join(
            True, [problem.goal or ALWAYS, *[constraint.conditions[0] for constraint in last]]
        ),
        constraints=(
            *problem.constraints,
            *[constraint for constraint in constraints if constraint not in last],
        ),
    )
