"""The pattern databases may run ahead on an idle core, but count only after the warm-up."""

import time

import pytest
from hypothesis import given, settings

from bddplan import Options
from bddplan.analysis.pipeline import Keep
from bddplan.events import Spawned
from bddplan.portfolio import tuning
from bddplan.portfolio.member import Situation
from bddplan.portfolio.members.pattern_astar import PatternAStar
from bddplan.portfolio.setting import Setting
from bddplan.task import INFINITE
from tests import comparisons
from tests.generators.tight_tasks import tight_tasks
from tests.running import alone, ask, bundled, examples, ground_task

BLOCKS = bundled("blocksworld", "p03")


@pytest.fixture(scope="module", autouse=True)
def at_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "HEAD_START_SIZE", -1)
        yield


def test_what_it_has_found_counts_from_its_first_job():
    options = Options(threads=2, memory_limit=2**27).resolved()
    setting = Setting(ground_task(BLOCKS), options, Keep.ONE_PLAN, lambda _: None)
    assert setting.analysed
    member, deadline = alone(PatternAStar, setting), time.monotonic() + 60
    member.use_idle_core()
    while member._stepper._busy and time.monotonic() < deadline:
        time.sleep(0.01)
    assert (member._stepper.bound, *member.standing()[:2]) == (6, 0, INFINITE)
    member._scheduler.now = Situation(warm=True, parallel=True)
    next(member.jobs(set())).step()
    assert (*member.standing()[:2], member.done) == (6, 6, True)


@pytest.mark.parametrize("alone", [{"threads": 1}, {"threads": 2, "repeatable": True}])
def test_a_small_task_has_the_same_plan_with_it_and_without(alone):
    (one, quiet), (two, busy) = ask(BLOCKS, **alone), ask(BLOCKS, threads=2)
    assert one.plan == two.plan
    assert [any(isinstance(e, Spawned) for e in events) for events in (quiet, busy)] == [
        False,
        True,
    ]


@settings(max_examples=examples(0.1))
@given(tight_tasks)
def test_the_portfolio_is_exact_with_it(task):
    with comparisons.restless():
        comparisons.solve(task, threads=2)
