"""Tasks that are hard for other reasons than their depth."""

import pytest
from blind_spots import ring

from bddplan import Options
from bddplan.analysis.pipeline import Keep
from bddplan.effort import NODE_SECONDS
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Progress
from bddplan.portfolio.members.trials import Trials
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.portfolio.setting import Setting
from tests.running import alone, ground_task


@pytest.fixture
def blind(monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_BUDGET", 50_000)
    options = Options(memory_limit=2**28).resolved()
    blind = alone(
        SymbolicUniformCost, Setting(ground_task(ring(14)), options, Keep.ONE_PLAN, lambda _: None)
    )
    assert blind.start() > 0
    blind.start()
    return blind


def test_a_goal_that_explodes_in_one_order_gets_another(blind):
    assert blind.search.backward.layers[0].nodes < 5_000


def test_a_challenger_in_which_it_explodes_loses_early(blind):
    setting = blind.setting
    trials = Trials(blind.search, blind.make, 0, blind.clock)
    challenge = trials.challenge(blind.search, next(setting.layouts()), sifted=False)
    assert next(challenge) == tuning.FIRST_BUDGET * NODE_SECONDS
    with pytest.raises(StopIteration) as stop:
        next(challenge)
    assert stop.value.value is blind.search


def test_a_bound_that_rises_steadily_is_forecast_to_go_on_so():
    steady, slowing = Progress(0, 0), Progress(0, 0)
    for layer in range(1, 1001):
        steady.note(layer / 1000, layer)
        slowing.note(1.01 ** (layer - 1000), layer)
    assert steady.forecast(4) == pytest.approx(4000, rel=0.02)
    assert slowing.forecast(4) == pytest.approx(1140, rel=0.02)
