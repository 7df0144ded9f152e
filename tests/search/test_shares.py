"""How much of the time A* on single states gets while another search leads."""

from types import SimpleNamespace

import pytest

from bddplan import Options
from bddplan.analysis.pipeline import Keep
from bddplan.portfolio import tuning
from bddplan.portfolio.members.pattern_astar import PatternAStar
from bddplan.portfolio.setting import Setting
from tests.running import alone, bundled, ground_task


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
    task = ground_task(bundled("gripper", "p02"))
    setting = Setting(task, Options().resolved(), Keep.ONE_PLAN, lambda _: None)
    member = alone(PatternAStar, setting, proved=10)
    for spent, has_tables, bound in steps:
        member.spent, member._bound = spent, bound
        member._stepper = SimpleNamespace(wants_cores=has_tables)
        member.on_step()
    assert (member.share(leading=False), member.share(leading=True)) == (share, 1)
