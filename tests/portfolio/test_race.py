"""The scheduler of the searches that work on the problem itself."""

import itertools
import threading
from collections import Counter

import pytest

from bddplan import Options, Plan, Result
from bddplan.errors import RefutedError, UnsupportedError
from bddplan.events import Bounded, Improved, Provisional, Warned
from bddplan.portfolio.race import Entrant, Race


def new_race(**options):
    events = []
    return Race(Options(**options), events.append, None), events


def counting(turns, name):
    while True:
        turns[name] += 1
        yield 0.01


def test_turns_follow_the_shares_and_a_late_entrant_makes_up_for_nothing():
    (race, _), turns = new_race(repeatable=True), Counter()
    race.enter(Entrant(counting(turns, "much"), share=lambda: 3))
    race.enter(Entrant(counting(turns, "late"), delay=1))
    race.enter(Entrant(counting(turns, "never due"), is_due=lambda: False))
    race.run(lambda: turns.total() == 500)
    assert turns == pytest.approx({"much": 400, "late": 100}, abs=2)


def test_it_ends_when_every_entrant_has_given_up():
    race, _ = new_race(repeatable=True)
    race.enter(Entrant(itertools.repeat(1.0, 3), delay=1000))
    race.run(lambda: False)
    assert race.counted == 3


def test_entrants_that_share_a_tool_never_run_at_once():
    (race, _), tool, done = new_race(), threading.Lock(), []

    def using():
        while True:
            assert tool.acquire(blocking=False)
            threading.Event().wait(0.001)
            tool.release()
            done.append(True)
            yield 0

    for _ in range(2):
        race.enter(Entrant(using(), tool=tool))
    race.run(lambda: len(done) > 50, threads=2)
    assert not tool.locked()


def test_only_a_better_plan_counts_and_no_bound_may_pass_it():
    race, events = new_race()
    for cost in 7, 9, 5:
        race.offer(Plan((), cost))
    assert [event.plan.cost for event in events if isinstance(event, Improved)] == [7, 5]
    race.listen(Bounded(4))
    result = race.result(Plan((), 6))
    assert (result.cost, result.lower_bound) == (5, 4)
    race.prove(6)
    with pytest.raises(RefutedError):
        race.result(Plan((), 6))


@pytest.mark.parametrize(("error", "warnings"), [(UnsupportedError, 0), (KeyError, 1)])
def test_beside_a_lead_a_failure_ends_only_its_entrant(error, warnings):
    (race, events), settled = new_race(), threading.Event()

    def failing():
        yield 0
        raise error

    def settling():
        race.settle(Result(status="unsolvable"))
        settled.set()
        yield 0

    race.enter(Entrant(failing()))
    race.enter(Entrant(settling(), is_due=lambda: bool(race._ended)))
    with race.beside():
        assert settled.wait(60)
    assert [type(event) for event in events] == [Warned] * warnings + [Provisional]


def test_nothing_is_reported_after_the_lead_has_ended():
    race, events = new_race()
    with race.beside():
        pass
    race.offer(Plan((), 1))
    race.settle(Result(status="unsolvable"))
    assert not events
