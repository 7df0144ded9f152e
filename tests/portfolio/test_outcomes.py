"""The answer is what the portfolio saw when it ended, whatever its threads do afterwards."""

import pytest

from bddplan import PlannerError
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.portfolio.scheduler import Portfolio
from bddplan.symbolic.search import Search
from tests.running import ask, bundled


def test_a_rival_that_takes_over_after_the_end_changes_nothing(monkeypatch):
    judge, swaps = Portfolio._judge, []

    def then_swap(portfolio):
        judge(portfolio)
        for member in portfolio._members if portfolio.is_over() else ():
            if isinstance(member, SymbolicUniformCost):
                member.search = member.make(list(member.search.space.variables), None)
                swaps.append(member)

    monkeypatch.setattr(Portfolio, "_judge", then_swap)
    assert ask(bundled("gripper", "p04"))[0].cost == 11
    assert swaps


def test_a_bound_above_a_plan_is_a_fault(monkeypatch):
    monkeypatch.setattr(Search, "lower_bound", lambda search: 99 if search.best < 99 else 0)
    with pytest.raises(PlannerError, match="above the cost"):
        ask(bundled("gripper", "p04"))
