"""The questions that one forward pass over all states answers: many goals, and `explore`."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bddplan.analysis.constants import with_goal
from bddplan.analysis.pipeline import Keep
from bddplan.errors import RefutedError, UnsupportedError, UsageError
from bddplan.events import Answered, Asked, Stage
from bddplan.explaining import oracles
from bddplan.explaining.slips import blocker
from bddplan.explaining.supply import Supply
from bddplan.grounding.forms import Form
from bddplan.pddl.lifted import ALWAYS, NUMBERS, Goal
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.portfolio.searches import exact_portfolio
from bddplan.questions.explain.explanation import explain_among_many
from bddplan.questions.explore import survey
from bddplan.questions.plan.solving import Solver, drawing
from bddplan.questions.proving.verifying import answer_again, verified
from bddplan.questions.workspace import Workspace
from bddplan.results import Result
from bddplan.results.spaces import Exploration
from bddplan.task import Compound
from bddplan.worker.requests import Solve


class ManyGoals:
    """Keeps its layers from one question to the next."""

    def __init__(self, workspace: Workspace) -> None:
        if workspace.options.improves:
            raise UsageError("quick, anytime and gap take one goal, and no forward pass")
        self._workspace = workspace
        self._layers: ForwardLayers | None = None

    def solve(self, goals: Sequence[Goal], question: Solve) -> Result:
        workspace = self._workspace
        workspace.report(Asked(tuple(goal.text for goal in goals)))
        if not all(workspace.is_classical(goal.condition) for goal in goals):
            # Which numbers need bits, and how many, depends on the goal.
            for number, goal in enumerate(goals):
                result = Solver(workspace, goal).solve(question, alone=False)
                workspace.report(Answered(number, result))
            return Result(status="solved", dot=result.dot)
        formulas = [workspace.grounder.formula(goal.condition) for goal in goals]
        if self._layers is None:
            # The task's goal only guides the choice of variables here, so it mentions everything.
            task = workspace.task_for(workspace.problem.goal or ALWAYS)
            hint = Compound(False, (task.goal, *[with_goal(task, f).goal for f in formulas]))
            setting = workspace.setting(replace(task, goal=hint), Keep.ALL_STATES)
            self._layers = ForwardLayers(exact_portfolio(setting))
        layers, task = self._layers, self._layers.space.task
        for number, path in layers.paths([with_goal(task, f).goal for f in formulas]):
            goal = goals[number]
            result = workspace.no_plan_for(goal)
            if path:
                plan = workspace.checked_plan(task, path, goal)
                result = Result(status="solved", plan=plan, goal=goal.text)
            try:
                result = verified(workspace, goal, result, layers.prover(), question.certify, False)
            except RefutedError as fault:
                result = answer_again(workspace, goal, fault, question.certify)
            if result.plan is None:
                result = explain_among_many(workspace, goal, result, question.causes, layers)
            workspace.report(Stage("search"))
            workspace.report(Answered(number, result))
        dot = drawing(workspace, layers.search) if question.dot else None
        return Result(status="solved", dot=dot)


def explore(workspace: Workspace, goal: Goal, dot: bool) -> Exploration:
    if others := [name for name in workspace.problem.extensions if name != NUMBERS]:
        raise UnsupportedError(f"{workspace.problem.name}: unsupported in explore: {others[0]}")
    for task, *_ in workspace.ever_wider(goal.condition, Form(all_values=True)):
        steps = tuple(action._replace(cost=1) for action in task.actions)
        task = replace(task, actions=steps, cost_unit=Fraction(1))
        layers = ForwardLayers(exact_portfolio(workspace.setting(task, Keep.ALL_STATES)))
        escape = layers.space.task.escape
        if escape is None or not layers.reaches(escape):
            break
    found = survey(layers, [schema.name for schema in workspace.problem.schemas])
    supply, grounder = Supply(workspace.problem), workspace.grounding(goal.condition)
    idle = [s for s in workspace.problem.schemas if s.name in (found.unused_schemas or ())]
    both = (
        [oracles.without_deletes(grounder, task), oracles.by_search(grounder, layers)]
        if idle
        else []
    )
    blockers = {schema.name: blocker(supply, both, schema) for schema in idle}
    found = replace(found, blockers={name: slip[1] for name, slip in blockers.items() if slip})
    return replace(found, dot=drawing(workspace, layers.search) if dot else None)
