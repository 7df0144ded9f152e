"""Search without a heuristic, by default from both ends. It serves every question."""

from bddplan.analysis.pipeline import Keep
from bddplan.encoding.layouts import Layout, build_model
from bddplan.portfolio.symbolic import Symbolic
from bddplan.search.symbolic import Search


class Blind(Symbolic):
    def make(self, layout: Layout) -> Search:
        setting, options = self.setting, self.setting.options
        model = build_model(setting.analysed, layout, setting.engine, options)
        to_goal = setting.keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)
        return Search(
            model, setting.clock, options.direction or "auto", options.frontier, to_goal=to_goal
        )

    def start(self) -> Search:
        candidates = self.setting.layouts()
        self.setting.layout = next(candidates)
        return self.begin(self.setting.layout, candidates)
