"""The one door through which an analysis's claim reaches the search."""

import copy
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from bddplan import claims
from bddplan.checker.claims.distances import verify_distances
from bddplan.checker.claims.implications import verify_implications
from bddplan.checker.claims.matrix import Matrix
from bddplan.checker.claims.mutexes import pairs_on_plans, reachable_pairs, verify_no_plan
from bddplan.checker.claims.ranges import verify_capped, verify_ranges
from bddplan.checker.claims.reductions import verify_constants, verify_relevant, verify_twins
from bddplan.checker.claims.symmetries import SwapChecker
from bddplan.checker.claims.variables import (
    Values,
    verify_balanced,
    verify_groups,
    verify_steps,
)
from bddplan.claims import Claim, FalseClaimError, require
from bddplan.errors import PlannerError
from bddplan.task import Group, Table, Task

if TYPE_CHECKING:
    from bddplan.checker.claims.tables import TableChecker

# With this in the environment, a false claim is an error instead of a warning.
STRICT = "BDDPLAN_STRICT"


class Audit:
    """Follows one task as it shrinks. A claim may rest on those that it has accepted before."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._reachable = self._on_plans = Matrix((), ())
        self._exactly_one: set[Group] = set()
        self._tables: TableChecker | None = None
        self._swaps: SwapChecker | None = None
        # What a proof replays of the claims that were accepted, in their order.
        self.trail: list[claims.Reduction] = []

    def reporting_to(self, warn: Callable[[str], None]) -> "Audit":
        """An audit that knows what this one does."""
        other = copy.copy(self)
        other._warn = warn
        return other

    def __getstate__(self) -> dict[str, object]:
        """Who hears the warnings stays behind in this process."""
        return vars(self) | {"_warn": None}

    def accepts(self, task: Task, claim: Claim) -> bool:
        """Whether the claim is true of the task. If not, the planner must do without it."""
        try:
            self._verify(task, claim)
        except (FalseClaimError, LookupError) as error:
            self.reject(claim, error)
            return False
        self.note(claim)
        return True

    def reject(self, claim: object, error: Exception) -> None:
        fault = f"a fault of the planner: a claim ({type(claim).__name__}) failed: {error}"
        if os.environ.get(STRICT):
            raise PlannerError(fault) from None
        self._warn(f"warning: {fault}. The answer is found without that analysis")

    def proves(self, task: Task, guess: Claim) -> bool:
        """The same for what is only a guess, whose failure is nobody's fault."""
        try:
            self._verify(task, guess)
        except FalseClaimError:
            return False
        self.note(guess)
        return True

    def note(self, claim: Claim) -> None:
        """A projection checks its relevance again, and so stands for it."""
        last = self.trail[-1] if self.trail else None
        if isinstance(claim, claims.Projected) and isinstance(last, claims.Relevant):
            self.trail = self.trail[: -1 if last.wanted is claim.wanted else None]
        if isinstance(claim, claims.Reduction):
            self.trail = [*self.trail, claim]

    def _verify(self, task: Task, claim: Claim) -> None:
        if isinstance(task.actions, Table):
            from bddplan.checker.claims.suspects import among_suspects

            task, claim = among_suspects(task, claim)
        match claim:
            case claims.Constants():
                verify_constants(task, claim)
            case claims.Distances():
                verify_distances(task, claim)
            case claims.Counts():
                from bddplan.checker.claims.counts import verify_counts

                verify_counts(task, claim)
            case claims.Ranges():
                verify_ranges(claim)
            case claims.Relevant():
                verify_relevant(task, claim)
            case claims.Twins():
                verify_twins(task, claim)
            case claims.Reachable():
                self._reachable = self._on_plans = reachable_pairs(task, claim)[0]
            case claims.OnPlans():
                require(self._exactly_one.issuperset(claim.groups), "a group is not verified")
                self._on_plans, _ = pairs_on_plans(task, claim, self._on_plans)
            case claims.NoPlan():
                verify_no_plan(task, self._on_plans)
            case claims.Groups():
                verify_groups(task, claim, self._reachable)
                self._exactly_one.update(group for group in claim.groups if group.exactly_one)
            case claims.Balanced():
                verify_balanced(task, claim)
                self._exactly_one.update(group for group in claim.groups if group.exactly_one)
            case claims.Implications():
                verify_implications(task, claim, self._reachable)
            case claims.Tables():
                self._table_checker(task, claim.steps).verify(claim)
            case claims.Swap():
                self._swap_checker(task).verify(claim)
            case claims.Interchangeable():
                self._swap_checker(task).verify_interchangeable(claim)
            case claims.Capped():
                verify_capped(claim)
            case _:
                raise FalseClaimError("no checker knows this kind of claim")

    def _table_checker(self, task: Task, steps: claims.Steps) -> "TableChecker":
        from bddplan.checker.claims.tables import TableChecker

        if self._tables is None or not self._tables.is_for(task, steps, self._on_plans):
            verify_steps(task, steps, values := self._values(steps))
            self._tables = TableChecker(task, steps, values, self._on_plans)
        return self._tables

    def _swap_checker(self, task: Task) -> SwapChecker:
        if self._swaps is None or self._swaps.task is not task:
            self._swaps = SwapChecker(task, [self._reachable, self._on_plans], self._exactly_one)
        return self._swaps

    def _values(self, steps: claims.Steps) -> Values:
        whole = all(v in self._exactly_one for v in steps.variables if v.exactly_one)
        require(whole, "a variable may have no value")
        return Values(steps.variables, self._on_plans, self._exactly_one)
