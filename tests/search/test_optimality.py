"""Every way of searching agrees with explicit uniform-cost search."""

from dataclasses import replace

from hypothesis import given

from tests.random_tasks import pddl_text, tasks, uncertain_tasks
from tests.reference import Reference
from tests.running import ask, search_options


def assert_optimal(task, result):
    reference = Reference(task)
    assert result.cost == reference.optimal_cost()
    assert result.status == ("unsolvable" if result.plan is None else "solved")
    if result.plan:
        state, cost = reference.run(result.plan.steps)
        assert reference.satisfies(state)
        assert cost == result.cost


@given(task=tasks)
def test_default_search(engine, task):
    assert_optimal(task, ask(pddl_text(task), engine=engine)[0])


@given(task=tasks, options=search_options)
def test_any_options(engine, task, options):
    assert_optimal(task, ask(pddl_text(task), engine=engine, **options)[0])


@given(task=tasks)
def test_shortest_ignores_costs(engine, task):
    result, _ = ask(pddl_text(task), engine=engine, shortest=True)
    assert_optimal(replace(task, metric=False), result)


@given(task=uncertain_tasks, options=search_options)
def test_brave_plan_is_optimal_over_all_initial_states(engine, task, options):
    reference = Reference(task)
    result, _ = ask(pddl_text(task), engine=engine, brave=True, **options)
    assert result.cost == reference.optimal_cost()
    if result.plan:
        start = frozenset(tuple(atom[1:-1].split()) for atom in result.plan.initial_state)
        assert start in reference.initial_states()
        assert reference.satisfies(reference.run(result.plan.steps, start)[0])
