"""Search without a heuristic, by default from both ends. It serves every question."""

from collections.abc import Hashable, Iterator

from bddplan.analysis.pipeline import Keep
from bddplan.encoding.layouts import Layout, build_model
from bddplan.errors import InvalidInputError
from bddplan.portfolio.member import Job
from bddplan.portfolio.symbolic import Symbolic
from bddplan.search.symbolic import Search


class Blind(Symbolic):
    def make(self, layout: Layout) -> Search:
        setting, options = self.setting, self.setting.options
        model = build_model(setting.analysed, layout, setting.engine, options)
        to_goal = setting.keep in (Keep.ONE_PLAN, Keep.ALL_PLANS)
        if setting.task.unknown and model.space.initial_states() == model.space.false:
            raise InvalidInputError(f"{setting.task.name}: no state satisfies all of :init")
        return Search(
            model, setting.clock, options.direction or "auto", options.frontier, to_goal=to_goal
        )

    def jobs(self, claimed: set[Hashable]) -> Iterator[Job]:
        if self.search:
            yield from super().jobs(claimed)
        elif self.setting.exact_is_due():
            yield Job(self, 0, self, self.start)

    def start(self) -> float:
        setting = self.setting
        candidates = setting.layouts()
        setting.layout = layout = next(candidates)
        self.begin(layout, candidates)
        return 0
