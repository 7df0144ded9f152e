"""The stages that all questions about one task share: reading, grounding and checking plans."""

import time
from collections.abc import Sequence
from functools import cached_property

from bddplan.analysis.constants import fold_constants, with_goal
from bddplan.errors import PlannerError, UsageError
from bddplan.events import Report, Sized, Stage, Warned
from bddplan.grounding.grounder import Grounder
from bddplan.inputs import Input
from bddplan.pddl.lifted import Condition, Goal, atom_text
from bddplan.pddl.plans import Step
from bddplan.pddl.reader import Reader
from bddplan.questions import Brief
from bddplan.results import Plan
from bddplan.task import Task
from bddplan.validation.validator import Validator


class Workspace:
    def __init__(self, brief: Brief, report: Report) -> None:
        self.options, self.report = brief.options.resolved(), report
        self.name, self.began = brief.problem.name, time.monotonic()
        report(Stage("parse"))
        self.reader = Reader(brief.domain, brief.problem, self.warn, self.options.brave)
        self.problem = self.reader.problem
        self.validator = Validator(self.problem, self.options.shortest)

    def warn(self, message: str) -> None:
        self.report(Warned(message))

    @cached_property
    def grounder(self) -> Grounder:
        self.report(Stage("ground"))
        return Grounder(self.problem, self.warn, self.options.shortest)

    @cached_property
    def _ground_task(self) -> Task:
        task = fold_constants(self.grounder.task)
        self.report_size(task)
        return task

    def report_size(self, task: Task) -> None:
        self.report(Sized({"fluents": len(task.fluents), "actions": len(task.actions)}))

    def task_for(self, goal: Condition) -> Task:
        return with_goal(self._ground_task, self.grounder.formula(goal))

    def one_goal(self, replacements: Sequence[Input]) -> Goal:
        goals = self.reader.goals(replacements)
        if len(goals) > 1:
            raise UsageError(f"this question takes one goal, not {len(goals)}")
        return goals[0]

    def checked_plan(
        self, task: Task, numbers: Sequence[int], goal: Goal, start: frozenset[int] = frozenset()
    ) -> Plan:
        """The plan, once the validator has agreed with its steps and its cost."""
        actions = [task.actions[number] for number in numbers]
        assumed = [task.atoms[fluent] for fluent in sorted(start & task.unknown)]
        cost = task.real_cost(sum(action.cost for action in actions))
        verdict = self.validator.check([Step(a.name) for a in actions], goal.condition, assumed)
        if not verdict.valid or verdict.cost != cost:
            fault = verdict.message or f"it costs {verdict.cost}, not {cost}"
            raise PlannerError(f"the plan that was found failed its check: {fault}")
        initial = [*self.problem.start.true, *assumed] if self.options.brave else None
        return Plan(
            tuple(atom_text(action.name) for action in actions),
            cost,
            unit_cost=self.options.shortest or not self.problem.metric,
            initial_state=None if initial is None else tuple(sorted(map(atom_text, initial))),
        )
