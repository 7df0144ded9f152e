"""Hands each question to the module that answers it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from bddplan.bdd.engines import start_engine
from bddplan.errors import UnsupportedError, UsageError
from bddplan.events import Answered, Asked, Report, Stage, Warned
from bddplan.options import Options
from bddplan.pddl.files import load
from bddplan.pddl.lifted import NUMBERS, Goal
from bddplan.pddl.plans import read_plan
from bddplan.portfolio.setting import DEFAULT_MEMORY
from bddplan.questions.floor import report_floor
from bddplan.questions.plan.solving import Solver
from bddplan.questions.workspace import Workspace
from bddplan.results import Outcome, Result
from bddplan.worker.requests import (
    Brief,
    Check,
    Explore,
    FindPolicy,
    From,
    Label,
    Question,
    Solve,
    Validate,
    Verify,
    load_goals,
)

if TYPE_CHECKING:
    from bddplan.questions.distances.oracle import Oracles
    from bddplan.questions.goals import ManyGoals


class Planner:
    """Reports plans and progress as they come, and returns the outcome, without statistics.

    What only some questions need is imported for those: start-up counts.
    """

    def __init__(self, brief: Brief, report: Report) -> None:
        self._brief, self._report = brief, report
        self._workspaces: dict[Options, Workspace] = {}
        self._many_goals: ManyGoals | None = None
        self._oracles: Oracles | None = None

    def _workspace(self, options: Options) -> Workspace:
        """Questions with the same options share their reading and grounding."""
        if options not in self._workspaces:
            brief = self._brief._replace(options=options)
            self._workspaces[options] = Workspace(brief, self._report)
        return self._workspaces[options]

    def answer(self, question: Question) -> Outcome:
        if isinstance(question, Verify):
            return self._verify(question)
        if isinstance(question, Check):
            from bddplan.questions.check import review

            return review(self._brief, self._report)
        if (
            isinstance(question, FindPolicy)
            or self._brief.options.conformant
            or _checks_a_policy(question)
        ):
            return self._under_uncertainty(question)
        options = self._brief.options
        if isinstance(question, Explore):
            options = replace(options, shortest=True)  # It counts steps, whatever the metric.
        try:
            workspace = self._workspace(options)
        except UnsupportedError:
            # Without any step or rule, a file is a policy if the task needs one.
            if isinstance(question, Validate) and not read_plan(load(question.plan, "plan")):
                return self._under_uncertainty(question)
            raise
        if isinstance(question, From):
            from bddplan.questions.distances.oracle import Oracles

            self._oracles = self._oracles or Oracles(workspace)
            return self._oracles.answer(question)
        if not isinstance(question, Validate | Label | Explore):
            report_floor(workspace)
        if isinstance(question, Solve):
            goals = workspace.goals(question.goals)
            if question.certify and len(goals) > 1:
                raise UsageError("a certificate is for one goal")
            if workspace.problem.is_timed or workspace.problem.all_preferences:
                return _each_apart(workspace, goals, question)
            if len(goals) == 1 and not question.keep_layers:
                return Solver(workspace, goals[0]).solve(question)
            from bddplan.questions.goals import ManyGoals

            self._many_goals = self._many_goals or ManyGoals(workspace)
            return self._many_goals.solve(goals, question)
        goal = workspace.one_goal(question.goals)
        if isinstance(question, Validate):
            workspace.report(Stage("validate"))
            return workspace.check(read_plan(load(question.plan, "plan")), goal)
        if question.goals and NUMBERS in workspace.problem.extensions:
            # The goal has a say in which numbers only count the cost, and are no part of a state.
            problem = replace(workspace.problem, goal=goal.condition)
            workspace = Workspace(Brief(problem, options), self._report)
        if isinstance(question, Label):
            from bddplan.questions.distances.labelling import label

            return label(workspace, goal, question)
        workspace.refuse_time("count, explore, --plans and --sample")
        if workspace.problem.all_preferences:
            from bddplan.questions.preferences.priced import PricedWorkspace

            workspace = priced = PricedWorkspace(workspace, goal)
            goal = priced.goal
        if isinstance(question, Explore):
            from bddplan.questions.goals import explore

            return explore(workspace, goal, question.dot)
        from bddplan.questions.many_plans import all_plans

        return all_plans(workspace, goal, question)

    def _verify(self, question: Verify) -> Outcome:
        from bddplan.checker import judge

        options, report = self._brief.options, self._report
        report(Stage("verify"))
        return judge(
            self._brief.task,
            load(question.certificate, "certificate"),
            options,
            load_goals(question.goals),
            lambda bits: start_engine(options.engine, bits, options.memory_limit or DEFAULT_MEMORY),
            lambda message: report(Warned(message)),
        )

    def _under_uncertainty(self, question: Question) -> Outcome:
        from bddplan.questions import uncertain

        workspace = Workspace(self._brief, self._report, uncertain=True)
        goal = workspace.one_goal(question.goals)
        if isinstance(question, Validate):
            workspace.report(Stage("validate"))
            return uncertain.validate(workspace, goal, question)
        report_floor(workspace)
        if isinstance(question, Solve):
            return uncertain.conformant(workspace, goal, question.certify)
        if isinstance(question, FindPolicy) and not workspace.options.conformant:
            return uncertain.policy(workspace, goal, question)
        raise UsageError("conformant goes only with finding or checking one plan")


def _each_apart(workspace: Workspace, goals: Sequence[Goal], question: Solve) -> Result:
    """With time or preferences, goals share no search."""

    def solve(goal: Goal, alone: bool) -> Result:
        if workspace.problem.is_timed:
            from bddplan.questions.schedule import schedule

            if question.certify:
                workspace.refuse_time("--certificate")
            return schedule(workspace, goal, question.causes, alone)
        from bddplan.questions.preferences.answer import best_trade

        return best_trade(workspace, goal, question, alone)

    if len(goals) == 1:
        return solve(goals[0], True)
    if workspace.options.improves:
        raise UsageError("quick, anytime and gap take one goal, and no forward pass")
    workspace.report(Asked(tuple(goal.text for goal in goals)))
    for number, goal in enumerate(goals):
        workspace.report(Answered(number, solve(goal, False)))
    return Result(status="solved")


def _checks_a_policy(question: Question) -> bool:
    if not (isinstance(question, Validate) and question.may_be_policy):
        return False
    from bddplan.pddl.policies import is_policy

    return question.guarantee is not None or is_policy(load(question.plan, "plan"))
