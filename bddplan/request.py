"""What a user asks of a task on the command line, alone or in a batch."""

from typing import NamedTuple

from bddplan import api
from bddplan.inputs import Given
from bddplan.options import Options
from bddplan.process.supervisor import Listener


class Request(NamedTuple):
    """One plan, unless `plans` or `sample` asks for that many."""

    options: Options
    goal: api.GoalSource | None = None
    plans: int | None = None
    loopless: bool = False
    sample: int | None = None
    seed: int | None = None

    def many_plans(
        self, domain: Given, problem: Given | None, progress: Listener | None = None
    ) -> api.Plans:
        task, goal = (domain, problem, self.options), self.goal
        if self.sample:
            seed = self.seed or 0
            return api.sample(*task, size=self.sample, seed=seed, goal=goal, progress=progress)
        limit, loopless = self.plans, self.loopless
        return api.plans(*task, limit=limit, loopless=loopless, goal=goal, progress=progress)
