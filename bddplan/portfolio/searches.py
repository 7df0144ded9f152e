"""Which searches answer which question. To add one, write its member and list it here."""

from collections.abc import Callable

from bddplan.analysis.pipeline import Keep
from bddplan.events import Stage
from bddplan.portfolio.member import Member, Situation
from bddplan.portfolio.members.any_plan import AnyPlan
from bddplan.portfolio.members.decoupled import Decoupling
from bddplan.portfolio.members.guided import Guided
from bddplan.portfolio.members.pattern_astar import PatternAStar
from bddplan.portfolio.members.routes import Routes
from bddplan.portfolio.members.sharpening import Sharpening
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.portfolio.scheduler import Portfolio
from bddplan.portfolio.setting import Setting
from bddplan.task import INFINITE, Path

# The searches that serve only the question for one cheapest plan.
FOR_ONE_PLAN = PatternAStar, Routes, Sharpening, Decoupling, Guided
ANY_PLAN_FIRST = Situation(awaits_any_plan=True)


def exact_portfolio(setting: Setting, parallel: bool = False, below: float = INFINITE) -> Portfolio:
    """The uniform-cost search has begun, so that its layers can be asked for.

    `parallel` says that it will be run on all the setting's threads.
    """
    setting.report(Stage("search"))
    kinds: list[type[Member]] = [SymbolicUniformCost]
    kinds += FOR_ONE_PLAN if setting.keep == Keep.ONE_PLAN else ()
    portfolio = Portfolio(setting, kinds, Situation(ceiling=below))
    if parallel:
        portfolio.use_idle_core()
    portfolio.start()
    return portfolio


def improving_portfolio(
    setting: Setting, on_plan: Callable[[Path], None], first: Situation = ANY_PLAN_FIRST
) -> Portfolio:
    """The search for any plan goes first, and waits for no analysis."""
    setting.report(Stage("search"))
    portfolio = Portfolio(setting, [AnyPlan, SymbolicUniformCost, *FOR_ONE_PLAN], first, on_plan)
    if setting.task.unknown:
        portfolio.start()  # It finds out whether there is an initial state at all.
    return portfolio
