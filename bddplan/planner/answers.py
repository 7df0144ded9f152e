"""Answers each kind of question."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.analysis.constants import with_goal
from bddplan.errors import InvalidInputError, UsageError
from bddplan.events import Answered, Asked, Report, Stage
from bddplan.pddl.lifted import ALWAYS, Goal
from bddplan.pddl.plans import read_plan
from bddplan.planner.explanation import explain
from bddplan.planner.workspace import Workspace
from bddplan.queries.counting import OptimalPlans
from bddplan.queries.enumeration import cheapest_plans
from bddplan.queries.exploration import survey
from bddplan.queries.goals import Layers
from bddplan.questions import (
    Brief,
    CountPlans,
    Enumerate,
    Explore,
    Question,
    Sample,
    Solve,
    Validate,
)
from bddplan.results import Count, Exploration, Outcome, Result
from bddplan.search.attempt import Attempt
from bddplan.search.drawing import MAX_DRAWN_NODES, to_dot
from bddplan.search.meeting import Path
from bddplan.strategy.preparation import Analysed, Keep, analyse
from bddplan.strategy.race import Race
from bddplan.task import FALSE, Compound, Task


class Planner:
    """Reports plans and progress as they come, and returns the outcome, without statistics."""

    def __init__(self, brief: Brief, report: Report) -> None:
        self._workspace = Workspace(brief, report)
        self._options, self._report = self._workspace.options, report
        self._layers: Layers | None = None

    def answer(self, question: Question) -> Outcome:
        workspace = self._workspace
        if isinstance(question, Solve):
            goals = workspace.reader.goals(question.goals)
            if len(goals) > 1 or question.keep_layers:
                return self._solve_many(goals, question.dot)
            return self._solve(goals[0], question.dot)
        goal = workspace.one_goal(question.goals)
        if isinstance(question, Validate):
            self._report(Stage("validate"))
            return workspace.validator.check(read_plan(question.plan), goal.condition)
        if isinstance(question, Explore):
            return self._explore(goal, question.dot)
        return self._all_plans(goal, question)

    def _solve(self, goal: Goal, dot: bool) -> Result:
        analysed = self._analysed(self._workspace.task_for(goal.condition), Keep.ONE_PLAN)
        if analysed.task.goal == FALSE and not self._options.brave:
            return explain(self._workspace, goal)
        attempt = self._race(analysed, guided=True).run()
        self._report(Stage("extract"))
        drawing = self._drawing(attempt) if dot else None
        return replace(self._result(attempt, goal, attempt.search.path()), dot=drawing)

    def _solve_many(self, goals: Sequence[Goal], dot: bool) -> Result:
        self._report(Asked(tuple(goal.text for goal in goals)))
        workspace = self._workspace
        formulas = [workspace.grounder.formula(goal.condition) for goal in goals]
        if self._layers is None:
            # The task's goal only guides the choice of variables here, so it mentions everything.
            task = workspace.task_for(workspace.problem.goal or ALWAYS)
            hint = Compound(False, (task.goal, *[with_goal(task, f).goal for f in formulas]))
            analysed = self._analysed(replace(task, goal=hint), Keep.ALL_STATES)
            self._layers = Layers(self._race(analysed, to_goal=False))
        layers = self._layers
        formulas = [with_goal(layers.space.task, formula).goal for formula in formulas]
        for number, path in layers.paths(formulas):
            self._report(
                Answered(number, self._result(layers.attempt, goals[number], path, layers))
            )
        return Result(status="solved", dot=self._drawing(layers.attempt) if dot else None)

    def _explore(self, goal: Goal, dot: bool) -> Exploration:
        task = self._workspace.task_for(goal.condition)
        steps = tuple(action._replace(cost=1) for action in task.actions)
        analysed = self._analysed(
            replace(task, actions=steps, cost_unit=Fraction(1)), Keep.ALL_STATES
        )
        layers = Layers(self._race(analysed, to_goal=False))
        found = survey(layers, [schema.name for schema in self._workspace.problem.schemas])
        return replace(found, dot=self._drawing(layers.attempt) if dot else None)

    def _all_plans(self, goal: Goal, question: Enumerate | Sample | CountPlans) -> Outcome:
        if self._options.brave:
            raise UsageError("listing, sampling and counting plans need a known initial state")
        analysed = self._analysed(self._workspace.task_for(goal.condition), Keep.ALL_PLANS)
        task = analysed.task
        attempt = None if task.goal == FALSE else self._race(analysed).run(parallel=False)
        if attempt is None or attempt.search.best == math.inf:
            if isinstance(question, CountPlans):
                return Count(status="unsolvable", message="there is no plan", count=0)
            return explain(self._workspace, goal)
        if isinstance(question, Enumerate):
            self._report(Stage("enumerate"))
            return self._list(
                task, goal, cheapest_plans(attempt, question.loopless), question.limit
            )
        self._report(Stage("count"))
        optimal = OptimalPlans(attempt)
        if isinstance(question, CountPlans):
            return Count(
                status="solved", count=optimal.count, cost=task.real_cost(int(attempt.search.best))
            )
        if optimal.count == math.inf:
            raise InvalidInputError(
                f"{self._workspace.name}: cannot sample uniformly from infinitely many optimal "
                "plans: a loop of actions that cost nothing lies on one. Try --shortest"
            )
        self._report(Stage("sample"))
        return self._list(task, goal, optimal.sample(question.seed), question.size, distinct=False)

    def _list(
        self,
        task: Task,
        goal: Goal,
        plans: Iterable[list[int]],
        limit: int | None,
        distinct: bool = True,
    ) -> Result:
        """Actions that differ only in their `:vars` print alike, and give one plan."""
        names = [action.name for action in task.actions]
        seen: set[tuple[tuple[str, ...], ...]] | None = None
        if distinct and len(set(names)) < len(names):
            seen = set()
        first, listed = None, 0
        for numbers in plans:
            if seen is not None:
                if (steps := tuple(names[number] for number in numbers)) in seen:
                    continue
                seen.add(steps)
            plan = self._workspace.checked_plan(task, numbers, goal)
            self._report(plan)
            first, listed = first or plan, listed + 1
            if listed == limit:
                return Result(status="solved", plan=first, goal=goal.text)
        message = f"there {'is only 1 plan' if listed == 1 else f'are only {listed} plans'}"
        return Result(status="solved", message=message, plan=first, goal=goal.text)

    def _analysed(self, task: Task, keep: Keep) -> Analysed:
        if task.goal == FALSE and keep != Keep.ALL_STATES:
            return Analysed(task)
        self._report(Stage("analyse"))
        analysed = analyse(task, self._options, keep)
        self._workspace.report_size(analysed.task)
        return analysed

    def _race(self, analysed: Analysed, to_goal: bool = True, guided: bool = False) -> Race:
        self._report(Stage("search"))
        race = Race(analysed, self._options, self._report, to_goal, guided)
        if race.attempt.search.forward.layers[0].states == race.attempt.space.false:
            raise InvalidInputError(f"{self._workspace.name}: no state satisfies all of :init")
        return race

    def _result(
        self, attempt: Attempt, goal: Goal, path: Path | None, layers: Layers | None = None
    ) -> Result:
        if path is None:
            return explain(self._workspace, goal, layers)
        plan = self._workspace.checked_plan(attempt.space.task, path.actions, goal, path.start)
        return Result(status="solved", plan=plan, goal=goal.text)

    def _drawing(self, attempt: Attempt) -> str | None:
        rings = [ring for runner in attempt.runners for ring in runner.front.layers]
        largest = max(rings, key=lambda ring: ring.nodes)
        if largest.nodes > MAX_DRAWN_NODES:
            self._workspace.warn(
                f"warning: the largest layer is too large to draw: {largest.nodes:,} nodes, "
                f"where the limit is {MAX_DRAWN_NODES:,}"
            )
            return None
        return to_dot(attempt.space, largest.states)
