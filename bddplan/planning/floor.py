"""The bound that needs no search: zero, where the text shows that nothing lowers the metric."""

from bddplan import checker
from bddplan.events import Bounded
from bddplan.stages.inquiry import Reading
from bddplan.transforms.signs import Signs


def report_floor(reading: Reading) -> None:
    """Until this or a search reports a bound, a run that meets a limit gives none."""
    if has_floor(reading):
        reading.run.report(Bounded(0))


def has_floor(reading: Reading) -> bool:
    problem = reading.problem
    if reading.run.options.shortest or not problem.metric:
        return True
    prices = [problem.per_time, *problem.penalties.values()]
    is_seen = min(prices) >= 0 and Signs(problem).no_step_lowers_the_metric()
    return is_seen and checker.no_step_lowers_the_metric(problem)
