"""A task with preferences, as the one with only costs that stands for it."""

from collections.abc import Sequence
from fractions import Fraction

from bddplan.pddl.lifted import ALWAYS, Atom, Goal
from bddplan.questions.workspace import Workspace
from bddplan.results import Plan
from bddplan.transforms.preferences import as_costs
from bddplan.worker.requests import Brief


class PricedWorkspace(Workspace):
    """Its plans come out without the steps that settle preferences, and are checked as written."""

    def __init__(self, written: Workspace, goal: Goal) -> None:
        problem = as_costs(written.problem, goal.condition, written.options.shortest).problem
        super().__init__(Brief(problem, written.options), written.report)
        self._written, self.began = (written, goal), written.began
        self.goal = Goal(problem.goal or ALWAYS, goal.text)

    def as_written(self, goal: Goal) -> tuple[Workspace, Goal]:
        return self._written

    def plan_of(
        self, steps: Sequence[Atom], price: Fraction, assumed: Sequence[Atom], goal: Goal
    ) -> Plan:
        written, goal = self._written
        actions = written.validator.dynamics.schemas
        return written.plan_of([step for step in steps if step[0] in actions], price, assumed, goal)
