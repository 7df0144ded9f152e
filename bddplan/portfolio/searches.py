"""Which searches answer which question. To add one, write its member and list it here."""

from bddplan.analysis.pipeline import Keep
from bddplan.errors import InvalidInputError
from bddplan.messages.events import Stage
from bddplan.portfolio.blind import Blind
from bddplan.portfolio.guided import Guided
from bddplan.portfolio.member import Setting
from bddplan.portfolio.schedule import Portfolio

# Beside the blind search, where one optimal plan is wanted.
OPTIMAL = (Guided,)


def exact_portfolio(setting: Setting) -> Portfolio:
    """The blind search has begun, so that its layers can be asked for."""
    setting.report(Stage("analyse"))
    task = setting.analysed.task
    setting.report(Stage("search"))
    blind = Blind(setting)
    search = blind.start()
    if search.forward.reached == search.space.false:
        raise InvalidInputError(f"{task.name}: no state satisfies all of :init")
    others = OPTIMAL if setting.keep == Keep.ONE_PLAN else ()
    return Portfolio(setting, [blind, *[member(setting) for member in others]])
