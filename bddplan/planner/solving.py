"""One plan for one goal."""

from dataclasses import replace

from bddplan.analysis.pipeline import Keep
from bddplan.messages.events import Improved, Stage
from bddplan.messages.questions import Solve
from bddplan.pddl.lifted import Goal
from bddplan.planner.workspace import Workspace
from bddplan.portfolio.searches import exact_portfolio, improving_portfolio
from bddplan.results import Result
from bddplan.search.symbolic import Search
from bddplan.task import FALSE, Path


def solve(workspace: Workspace, goal: Goal, question: Solve) -> Result:
    task = workspace.task_for(goal.condition)
    setting = workspace.setting(task, Keep.ONE_PLAN)

    def announce(path: Path) -> None:
        workspace.report(Improved(workspace.checked_plan(task, path, goal), goal.text))

    improves = workspace.options.improves and task.goal != FALSE
    portfolio = improving_portfolio(setting, announce) if improves else exact_portfolio(setting)
    path = portfolio.run()
    workspace.report(Stage("extract"))
    search = portfolio.shown()
    dot = drawing(workspace, search) if question.dot and search else None
    if path is None:
        from bddplan.planner.explanation import explain

        return replace(explain(workspace, goal, question.causes), dot=dot)
    plan = workspace.checked_plan(task, path, goal)
    if (bound := task.real_cost(int(min(portfolio.proved, path.cost)))) < plan.cost:
        plan = replace(plan, lower_bound=bound)
    return Result(status="solved", plan=plan, lower_bound=plan.lower_bound, goal=goal.text, dot=dot)


def drawing(workspace: Workspace, search: Search) -> str | None:
    from bddplan.encoding.drawing import MAX_DRAWN_NODES, to_dot

    layers = [layer for direction in search.directions for layer in direction.sweep.layers]
    largest = max(layers, key=lambda layer: layer.nodes)
    if largest.nodes > MAX_DRAWN_NODES:
        workspace.warn(
            f"warning: the largest layer is too large to draw: {largest.nodes:,} nodes, "
            f"where the limit is {MAX_DRAWN_NODES:,}"
        )
        return None
    return to_dot(search.space, largest.states)
