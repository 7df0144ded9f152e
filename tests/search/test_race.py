"""What only hard tasks meet in earnest: A*, diving, sifting, trials and several threads.

The thresholds are lowered here, so that small random tasks meet all of it.
"""

import random
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan.analysis.potentials import find_potentials
from bddplan.bdd.engines import start_engine
from bddplan.bdd.sifting import sift
from bddplan.questions import CountPlans, Explore
from bddplan.search import diving
from bddplan.search.attempt import Attempt
from bddplan.strategy import race, scouting, track
from bddplan.strategy.preparation import Keep, analyse, build_model, layouts
from bddplan.task import FALSE
from tests.random_tasks import pddl_text, tasks
from tests.reference import Reference
from tests.running import ask, brief, bundled, ground_task, search_options
from tests.search.test_optimality import assert_optimal


@pytest.fixture(scope="module", autouse=True)
def restless():
    with pytest.MonkeyPatch.context() as patch:
        for module, name, value in [
            (race, "WARM_UP_ESTIMATE", -1),
            (race, "SLICE_SECONDS", 1e-5),
            (track, "FIRST_ROUND_SECONDS", 0),
            (track, "TRIAL_SHARE", 100),
            (track, "WORTH_SHARING", 0),
            (track, "gc", SimpleNamespace(collect=lambda: 0)),
            (
                track.Track,
                "_round_is_due",
                lambda self: self._may_scout and self.spent > self._next_round,
            ),
            (scouting, "WINNING_RATIO", 1e9),
            (scouting, "SIFTED_RATIO", 1e9),
            (scouting, "BUILDING_RATIO", 1e9),
            (scouting, "PROMISING", 2),
            (diving, "SUBSET_NODES", 2),
        ]:
            patch.setattr(module, name, value)
        yield


@given(task=tasks, options=search_options, threads=st.integers(1, 3))
def test_the_race_is_exact(engine, task, options, threads):
    assert_optimal(task, ask(pddl_text(task), engine=engine, threads=threads, **options)[0])


@given(task=tasks)
def test_questions_survive_a_change_of_layout(engine, task):
    reference, files = Reference(task), pddl_text(task)
    assert ask(files, Explore(), engine=engine)[0].reachable_states == len(reference.distances())
    assert ask(files, CountPlans(), engine=engine)[0].count == reference.optimal_plan_count()


def guided_attempts(files, **settings):
    """A* in each layout, all with the potentials that the first one gave."""
    options = replace(brief(files, **settings).options.resolved(), paper=False)
    analysed = analyse(ground_task(files), options, Keep.ONE_PLAN)
    engine = start_engine(options.engine, 10, 2**27)
    if analysed.task.goal != FALSE:
        models = [build_model(analysed, x, engine, options) for x in layouts(analysed, options)]
        if potentials := find_potentials(models[0].transitions, 10):
            yield from (Attempt(model, "auto", options.frontier, potentials) for model in models)


@given(task=tasks, options=search_options, dives=st.booleans())
def test_a_star_alone_is_optimal(engine, task, options, dives):
    reference = Reference(task)
    for attempt in guided_attempts(pddl_text(task), engine=engine, **options):
        while not attempt.search.finished():
            attempt.step()
            if dives:
                list(diving.dive(attempt.search, random.Random(0)))
        path = attempt.search.path()
        assert (path is None) == (reference.optimal_cost() is None)
        if path:
            names = [attempt.space.task.actions[number].name for number in path.actions]
            state, cost = reference.run([f"({' '.join(name)})" for name in names])
            assert reference.satisfies(state)
            assert cost == reference.optimal_cost()


def test_a_dive_alone_finishes_the_last_layer(engine):
    attempt = next(guided_attempts(bundled("blocksworld", "p03"), engine=engine))
    while not attempt.search.finished():
        attempt.step()
        assert not attempt.search.finished()
        list(diving.dive(attempt.search, random.Random(0)))
    assert attempt.search.best == 6


def test_sifting_brings_partners_together(engine):
    bdds = start_engine(engine, 12, 2**27)
    pairs = bdds.false
    for number in range(6):
        pairs |= bdds.variable(number) & bdds.variable(number + 6)
    *_, (order, share) = sift(bdds, [pairs], [[number] for number in range(12)], 10**7)
    assert all(abs(order.index(number) - order.index(number + 6)) == 1 for number in range(6))
    assert share == 12 / 126
