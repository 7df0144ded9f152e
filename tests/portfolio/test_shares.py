"""How much of the time, the cores and the memory A* on single states gets."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Situation
from bddplan.portfolio.members import pattern_astar
from bddplan.portfolio.members.pattern_astar import PatternAStar
from bddplan.portfolio.searches import exact_portfolio
from bddplan.portfolio.setting import Setting
from tests.running import alone, bundled, ground_task


def setting_of(**options):
    task = ground_task(bundled("gripper", "p02"))
    return Setting(task, Options(**options).resolved(), Keep.ONE_PLAN, lambda _: None)


@pytest.mark.parametrize(
    ("steps", "share"),
    [
        pytest.param([(1, False, 0), (5, False, 1)], 1, id="still preparing"),
        pytest.param([(5, True, 9), (5.1, True, 9)], 1, id="new tables"),
        pytest.param([(5, True, 2), (5.1, True, 2)], tuning.FAR_BEHIND_SHARE, id="far behind"),
        pytest.param([(5, True, 9), (7, True, 9)], tuning.LAGGING_SHARE, id="behind"),
        pytest.param([(5, True, 9), (6, True, 10), (11, True, 10)], 1, id="a fresh best bound"),
        pytest.param([(5, True, 10), (11, True, 10)], tuning.LAGGING_SHARE, id="a stale one"),
    ],
)
def test_its_share_where_10_is_proved(steps, share):
    member = alone(PatternAStar, setting_of(), proved=10)
    for spent, has_tables, bound in steps:
        member.spent, member._bound = spent, bound
        member._stepper = SimpleNamespace(has_tables=has_tables, bytes=0)
        member.on_step()
    assert (member.share(leading=False), member.share(leading=True)) == (share, 1)


@pytest.mark.parametrize(
    ("leads", "is_crowded", "held", "others", "allowed", "takes_room"),
    [
        pytest.param(True, False, 200, 100, 700, False, id="the leader borrows"),
        pytest.param(False, True, 200, 100, 700, False, id="so does the last one"),
        pytest.param(False, False, 200, 100, 250, False, id="one that lags does not"),
        pytest.param(False, False, 400, 100, 700, False, id="unless it has already"),
        pytest.param(True, False, 650, 100, 700, True, id="the BDDs could not double"),
        pytest.param(True, False, 200, 700, 250, False, id="its own share stays"),
    ],
)
def test_its_memory_of_1000(monkeypatch, leads, is_crowded, held, others, allowed, takes_room):
    member = alone(PatternAStar, setting_of(memory_limit=1000))
    member._scheduler.now = Situation(leader=member if leads else None, is_crowded=is_crowded)
    member._stepper = SimpleNamespace(has_tables=True, bytes=held, memory=250)
    monkeypatch.setattr(pattern_astar, "resident_bytes", lambda _: held + others)
    member.on_step()
    assert (member._stepper.memory, member.takes_room) == (allowed, takes_room)


def test_the_bdds_wait_while_their_room_is_lent():
    portfolio = exact_portfolio(setting_of())
    symbolic, explicit, *_ = portfolio._members
    for takes_room in (True, False):
        explicit.takes_room = takes_room
        portfolio._take_stock()
        assert any(symbolic.jobs(set())) != takes_room


def test_a_search_with_half_the_time_keeps_one_of_two_cores():
    portfolio = exact_portfolio(setting_of(threads=2))
    symbolic, explicit, *_ = portfolio._members
    portfolio.now = replace(portfolio.now, warm=True, parallel=True)
    portfolio._turns.used[explicit] = 100
    claimed = {portfolio.choose(set()).claim}
    assert portfolio.choose(claimed).member is explicit
    portfolio._shares[explicit] = tuning.LAGGING_SHARE
    assert portfolio.choose(claimed).member is symbolic
