"""The bound that needs no search: zero, where the text shows that nothing lowers the metric."""

from bddplan import checker
from bddplan.events import Bounded
from bddplan.questions.workspace import Workspace


def report_floor(workspace: Workspace) -> None:
    """Until this or a search reports a bound, a run that meets a limit gives none."""
    problem = workspace.problem
    if problem.metric and not workspace.options.shortest:
        prices = [problem.per_time, *problem.penalties.values()]
        if min(prices) < 0 or not checker.no_step_lowers_the_metric(problem):
            return
    workspace.report(Bounded(0))
