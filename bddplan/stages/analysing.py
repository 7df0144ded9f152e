"""The fourth stage: from a task to a smaller one, and what is known of it."""

from bddplan.analysis.pipeline import Keep
from bddplan.events import Stage
from bddplan.portfolio.forward_layers import ForwardLayers
from bddplan.portfolio.searches import exact_portfolio
from bddplan.portfolio.setting import Setting
from bddplan.stages.run import Run
from bddplan.task import Task


def analyse(run: Run, task: Task, keep: Keep = Keep.ONE_PLAN) -> Setting:
    """A search for any plan waits for no analysis: there the portfolio makes it when it is due."""
    run = run if keep == Keep.ONE_PLAN else run.exact()
    setting = Setting(task, run.options, keep, run.report)
    if not run.options.improves:
        run.report(Stage("analyse"))
        _ = setting.analysed
    return setting


def all_states(run: Run, task: Task) -> ForwardLayers:
    """A forward pass that prunes nothing, and goes as far as it is asked to."""
    return ForwardLayers(exact_portfolio(analyse(run, task, Keep.ALL_STATES)))
