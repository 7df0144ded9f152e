"""Why the best plan gives up the preferences that it does."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.analysis.conflicts import minimal_conflict
from bddplan.errors import UnsupportedError
from bddplan.events import Provisional, Stage
from bddplan.explaining.explanation import LEAST_SECONDS
from bddplan.pddl.lifted import (
    ALWAYS,
    Binding,
    Constraint,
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
from bddplan.planning.pipeline import side_answer
from bddplan.results import Cause, Plan, Result, cost_text, exact_cost
from bddplan.semantics.world import bindings
from bddplan.stages.inquiry import Inquiry, Reading, ask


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


def explain_trade(inquiry: Inquiry, result: Result) -> Result:
    """For an optimal plan. It is reported first, and then again with each further reason."""
    assert result.plan
    run, reasons = inquiry.run, _Reasons(inquiry, result.plan)
    end = time.monotonic() + max(LEAST_SECONDS, run.seconds)
    run.report(Provisional(result, end - time.monotonic()))
    run.report(Stage("weigh"))
    with contextlib.suppress(UnsupportedError):
        for cause in reasons.causes():
            result = replace(result, causes=(*result.causes, cause))
            run.report(Provisional(result, end - time.monotonic()))
    return result


class _Reasons:
    def __init__(self, inquiry: Inquiry, plan: Plan) -> None:
        self._reading, self._plan = inquiry.reading, plan
        self._problem = replace(inquiry.problem, goal=inquiry.goal.condition)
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
            for preference, binding in self._reading.validator.preferences_broken_by(steps)
        )

    def _best(self, demanded: Sequence[Instance], priced: bool) -> Plan | None:
        """A plan that keeps these: the cheapest, or unless it is `priced`, any."""
        problem = _demanding(self._problem, demanded)
        run = self._reading.run.aside(shortest=not priced, quick=not priced, verify="never")
        return side_answer(ask(Reading(run, problem))).result.plan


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
