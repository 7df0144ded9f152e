"""Chooses an encoding by letting the candidates search for a little while."""

from bddplan.bdd.engines import start_engine
from bddplan.encoding.variables import width
from bddplan.events import Report, Stage
from bddplan.options import Options
from bddplan.planner.preparation import Analysed, build_model, layouts
from bddplan.search.attempt import Attempt


def best_attempt(
    analysed: Analysed, options: Options, report: Report, to_goal: bool = True
) -> Attempt:
    """A search that has begun, and may have finished."""
    task = analysed.task
    report(Stage("search"))
    layout = next(layouts(analysed, options))
    engine = start_engine(options.engine, sum(map(width, layout)), options.memory_limit or 2**32)
    model = build_model(analysed, layout, engine, options)
    goal = model.goal_states() if to_goal else engine.false
    attempt = Attempt(model, options.direction or "auto", options.frontier, goal)
    attempt.show(report)
    return attempt
