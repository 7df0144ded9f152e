"""One plan for one goal."""

import threading
import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

from bddplan.analysis.pipeline import Keep
from bddplan.errors import RefutedError, RewardError
from bddplan.events import Improved, Provisional, Report, Stage
from bddplan.pddl.lifted import Goal
from bddplan.portfolio.outcomes import Ending, Solved
from bddplan.portfolio.searches import exact_portfolio, improving_portfolio
from bddplan.questions.plan.few_states import listing_beside
from bddplan.questions.proving.verifying import answer_again, verified
from bddplan.questions.workspace import Workspace
from bddplan.results import Cost, Plan, Result
from bddplan.symbolic.search import Search
from bddplan.task import FALSE, Path, Task
from bddplan.worker.requests import Solve

# After a plan that is not proved optimal, its events are checked for this long, or for as long as
# the search took.
EVENT_SECONDS = 3.0


class Solver:
    """Searches one task, or where ranges have to be guessed, ever wider ones."""

    def __init__(self, workspace: Workspace, goal: Goal) -> None:
        self._workspace, self._goal = workspace, goal
        self._best: Plan | None = None
        self._bound: Cost = 0
        self._offering = threading.Lock()
        self._shown: Search | None = None

    def solve(self, question: Solve, alone: bool = True) -> Result:
        """Unless the goal is `alone`, nothing may end the question before it is answered."""
        workspace, goal = self._workspace, self._goal
        try:
            result = self._within_budget(question, alone)
            if result is None:
                result = self.answer(question, alone)
        except RewardError as refusal:
            from bddplan.questions.preferences.rewards import best_reward

            return best_reward(workspace, goal, refusal, question.certify, alone)
        dot = drawing(workspace, self._shown) if question.dot and self._shown else None
        if result.plan is None and not result.causes:
            from bddplan.questions.explain.explanation import explain, explain_among_many

            why = explain if alone else explain_among_many
            result = why(workspace, goal, result, question.causes)
        return replace(result, dot=dot)

    def answer(self, question: Solve, alone: bool) -> Result:
        """Without an explanation, and for costs that are never negative."""
        try:
            return self._verified_answer(question, alone)
        except RefutedError as fault:
            return answer_again(self._workspace, self._goal, fault, question.certify)

    def _within_budget(self, question: Solve, alone: bool) -> Result | None:
        options, problem = self._workspace.options, self._workspace.problem
        other = question.certify or question.dot or options.shortest
        if not (alone and problem.weights) or problem.events or other:
            return None
        from bddplan.transforms.budgets import without_budget

        if not (budgeted := without_budget(problem, self._goal.condition)):
            return None
        from bddplan.questions.plan.budgets import by_budget

        helped = self._helped(self._workspace.report, question, alone)
        try:
            return by_budget(self._workspace, self._goal, budgeted, helped)
        except RefutedError as fault:
            return answer_again(self._workspace, self._goal, fault, certify=False)

    def _verified_answer(self, question: Solve, alone: bool) -> Result:
        workspace, goal, options = self._workspace, self._goal, self._workspace.options
        races = alone and options.direction == "auto" and not (options.repeats or question.dot)
        beside = listing_beside(workspace, goal, question.certify)
        with (
            beside if races else nullcontext(workspace.report) as report,
            self._helped(report, question, alone) as report,
        ):
            search = partial(self._search, report)
            if workspace.is_classical(goal.condition):
                task = workspace.task_for(goal.condition)
                ending = search(task)
            else:
                from bddplan.questions.plan.ranges import until_in_range

                task, ending = until_in_range(workspace, goal, search)
                self._check_events(task, ending)
        workspace.report(Stage("extract"))
        result = (
            self._result(task, ending)
            if isinstance(ending, Solved)
            else workspace.no_plan_for(goal)
        )
        if self._best and not result.plan:
            raise RefutedError("a search has found no plan, where another has a checked one")
        if result.plan and not result.optimal:
            return result
        return verified(workspace, goal, result, ending.prover, question.certify, alone)

    def _helped(
        self, report: Report, question: Solve, alone: bool
    ) -> AbstractContextManager[Report]:
        if alone and self._workspace.options.improves:
            from bddplan.questions.plan.plain_values import suits, values_beside

            if suits(self._workspace, self._goal):
                return values_beside(
                    self._workspace, self._goal, report, self._offer, question.certify
                )
        return nullcontext(report)

    def _result(self, task: Task, ending: Solved) -> Result:
        plan = self._workspace.checked_plan(task, ending.path, self._goal)
        plan = self._best if self._best and self._best.cost <= plan.cost else plan
        proved = max(self._bound, task.real_cost(ending.bound))
        if proved > plan.cost:
            raise RefutedError("a search has proved a bound above the cost of a checked plan")
        bound = proved if proved < plan.cost else None
        plan = replace(plan, lower_bound=bound)
        return Result(status="solved", plan=plan, lower_bound=bound, goal=self._goal.text)

    def _check_events(self, task: Task, ending: Ending) -> None:
        """The bound holds for every order of events. So a quick answer need not wait for long."""
        from bddplan.questions.plan.ranges import require_sound_events

        workspace, cost = self._workspace, None
        if workspace.problem.events and isinstance(ending, Solved):
            result = self._result(task, ending)
            cost = result.cost
            if not result.optimal:
                seconds = max(EVENT_SECONDS, time.monotonic() - workspace.began)
                workspace.report(Provisional(result, seconds))
        require_sound_events(workspace, self._goal, cost)

    def _search(self, report: Report, task: Task) -> Ending:
        setting = replace(self._workspace.setting(task, Keep.ONE_PLAN), report=report)
        if setting.options.improves and task.goal != FALSE:
            portfolio = improving_portfolio(setting, lambda path: self._announce(task, path))
        else:
            portfolio = exact_portfolio(setting, parallel=True)
        ending = portfolio.run()
        self._shown = portfolio.shown()
        if isinstance(ending, Solved):
            self._bound = max(self._bound, task.real_cost(ending.bound))
        return ending

    def _announce(self, task: Task, path: Path) -> None:
        if not path.escapes:
            self._offer(self._workspace.checked_plan(task, path, self._goal))

    def _offer(self, plan: Plan) -> Plan:
        with self._offering:
            if self._best is None or plan.cost < self._best.cost:
                self._best = plan
                self._workspace.report(Improved(plan, self._goal.text))
            return self._best


def drawing(workspace: Workspace, search: Search) -> str | None:
    from bddplan.symbolic.encoding.drawing import MAX_DRAWN_NODES, to_dot

    layers = [layer for direction in search.directions for layer in direction.search_pass.layers]
    largest = max(layers, key=lambda layer: layer.nodes)
    if largest.nodes > MAX_DRAWN_NODES:
        workspace.warn(
            f"warning: the largest layer is too large to draw: {largest.nodes:,} nodes, "
            f"where the limit is {MAX_DRAWN_NODES:,}"
        )
        return None
    return to_dot(search.space, largest.states)
