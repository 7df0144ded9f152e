"""What only hard tasks meet in earnest: A*, diving, sifting, trials and several threads.

The thresholds are lowered here, so that small random tasks meet all of it.
"""

import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan.analysis.pipeline import Keep
from bddplan.bdd.engines import start_engine
from bddplan.bdd.sifting import sift
from bddplan.portfolio.members.symbolic_astar import SymbolicAStar
from bddplan.portfolio.setting import Setting
from bddplan.symbolic import diving
from tests import comparisons, random_tasks
from tests.random_tasks import pddl_text
from tests.reference import Reference
from tests.running import alone, brief, bundled, command, ground_task, search_options
from tests.tight_tasks import tight_tasks

tasks = random_tasks.tasks | tight_tasks


@pytest.fixture(scope="module", autouse=True)
def restless():
    with comparisons.restless():
        yield


@given(task=tasks, options=search_options | st.just({}), threads=st.integers(1, 3))
def test_the_portfolio_is_exact(engine, task, options, threads):
    comparisons.solve(task, engine=engine, threads=threads, **options)


@given(task=tasks, question=st.sampled_from(["explore", "count", "many_goals", "cheapest_plans"]))
def test_questions_survive_a_change_of_layout(engine, task, question):
    getattr(comparisons, question)(task, engine=engine)


def guided_searches(files, lowered=0, **settings):
    """A* in each layout, all with the potentials that the first one gave, or lower ones."""
    options = replace(brief(files, **settings).options.resolved(), paper=False)
    setting = Setting(ground_task(files), options, Keep.ONE_PLAN, lambda _: None)
    guided = alone(SymbolicAStar, setting, layout=next(setting.layouts()))
    guided._find_potentials()
    if not guided.search:
        return iter(())
    guided._potentials = guided._potentials._replace(initial=guided._potentials.initial - lowered)
    return (guided.make(layout, None) for layout in setting.layouts())


@given(task=tasks, options=search_options, dives=st.booleans())
def test_a_star_alone_is_optimal(engine, task, options, dives):
    reference = Reference(task)
    for search in guided_searches(pddl_text(task), engine=engine, **options):
        while not search.finished():
            search.step()
            if dives:
                list(diving.dive(search, random.Random(0)))
        path = search.path()
        assert (path is None) == (reference.optimal_cost() is None)
        if path:
            state, cost = reference.run([f"({' '.join(action.name)})" for action in path.actions])
            assert reference.satisfies(state)
            assert cost == reference.optimal_cost()


@given(task=tight_tasks, lowered=st.integers(0, 3))
def test_a_star_just_below_a_known_plan_and_with_negative_estimates(task, lowered):
    files = pddl_text(task)
    optimum = Reference(task).optimal_cost() // ground_task(files).cost_unit
    for search in guided_searches(files, lowered):
        search.only_below(optimum + 1)
        while not search.finished():
            assert search.lower_bound() <= optimum
            search.step()
        assert search.best == optimum


def test_a_dive_alone_finishes_the_last_layer(engine):
    search = next(guided_searches(bundled("blocksworld", "p03"), engine=engine))
    while not search.finished():
        search.step()
        assert not search.finished()
        list(diving.dive(search, random.Random(0)))
    assert search.best == 6


def test_sifting_brings_partners_together(engine):
    bdds = start_engine(engine, 12, 2**27)
    pairs = bdds.false
    for number in range(6):
        pairs |= bdds.variable(number) & bdds.variable(number + 6)
    *_, (order, share) = sift(bdds, [pairs], [[number] for number in range(12)], 10**7)
    assert all(abs(order.index(number) - order.index(number + 6)) == 1 for number in range(6))
    assert share == 12 / 126


def test_halving_is_still_a_name_that_without_takes():
    run = command(*bundled("gripper", "p02"), "--without", "halving")
    assert run.stdout.endswith("; cost = 5 (unit cost)\n")
