"""Every way of searching agrees with explicit uniform-cost search."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from tests import comparisons
from tests.generators.random_tasks import drawn, tasks, uncertain_tasks
from tests.generators.tight_tasks import eight_small_tasks, made_uncertain, tight_task, tight_tasks
from tests.running import examples, search_options


@given(task=tasks | tight_tasks)
def test_default_search(engine, task):
    comparisons.solve(task, engine=engine)


@given(task=tasks | tight_tasks, options=search_options)
def test_any_options(engine, task, options):
    comparisons.solve(task, engine=engine, **options)


@settings(max_examples=examples(6))
@given(task=tight_tasks)
def test_many_tight_tasks(task):
    comparisons.solve(task)


@settings(max_examples=examples(0.4))
@given(seed=st.integers(0, 2**32))
def test_eight_tasks_as_one(seed):
    comparisons.solve_joined(eight_small_tasks(random.Random(seed)))


@given(task=tasks)
def test_shortest_ignores_costs(engine, task):
    comparisons.solve(task, engine=engine, shortest=True)


@given(
    task=uncertain_tasks | drawn(lambda rng: made_uncertain(tight_task(rng), rng)),
    options=search_options | st.just({}),
)
def test_brave_plan_is_optimal_over_all_initial_states(engine, task, options):
    comparisons.solve(task, engine=engine, **options)
