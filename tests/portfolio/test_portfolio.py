"""What only hard tasks meet in earnest: A*, sifting, trials and several threads.

The thresholds are lowered here, so that small random tasks meet all of it.
"""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan.bdd.engines import start_engine
from bddplan.bdd.sifting import sift
from tests import comparisons
from tests.generators import random_tasks
from tests.generators.tight_tasks import tight_tasks
from tests.running import search_options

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


def test_sifting_brings_partners_together(engine):
    bdds = start_engine(engine, 12, 2**27)
    pairs = bdds.false
    for number in range(6):
        pairs |= bdds.variable(number) & bdds.variable(number + 6)
    *_, (order, share) = sift(bdds, [pairs], [[number] for number in range(12)], 10**7)
    assert all(abs(order.index(number) - order.index(number + 6)) == 1 for number in range(6))
    assert share == 12 / 126
