"""Which searches answer which question. To add one, write its member and list it here."""

from collections.abc import Callable

from bddplan.analysis.pipeline import Keep
from bddplan.events import Stage
from bddplan.portfolio.member import Setting
from bddplan.portfolio.members.pattern_astar import PatternAStar
from bddplan.portfolio.members.symbolic_astar import SymbolicAStar
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.portfolio.schedule import Portfolio
from bddplan.task import Path

# Beside the blind search, where one optimal plan is wanted.
OPTIMAL = (PatternAStar, SymbolicAStar)


def exact_portfolio(setting: Setting, parallel: bool = False) -> Portfolio:
    """The blind search has begun, so that its layers can be asked for.

    `parallel` says that it will be run on all the setting's threads.
    """
    setting.report(Stage("analyse"))
    _ = setting.analysed
    setting.report(Stage("search"))
    blind = SymbolicUniformCost(setting)
    others = [member(setting) for member in OPTIMAL if setting.keep == Keep.ONE_PLAN]
    for member in others if parallel and setting.threads > 1 else ():
        member.use_idle_core()
    blind.start()
    return Portfolio(setting, [blind, *others])


def improving_portfolio(setting: Setting, on_plan: Callable[[Path], None]) -> Portfolio:
    """The search for any plan goes first, and waits for no analysis."""
    from bddplan.portfolio.members.any_plan import AnyPlan

    setting.report(Stage("search"))
    blind = SymbolicUniformCost(setting)
    if setting.task.unknown:
        blind.start()  # It finds out whether there is an initial state at all.
    members = [AnyPlan(setting), blind, *[member(setting) for member in OPTIMAL]]
    return Portfolio(setting, members, on_plan)
