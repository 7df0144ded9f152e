"""Each question's answer equals that of explicit enumeration."""

from hypothesis import given
from hypothesis import strategies as st

from bddplan.messages.questions import Solve
from tests import comparisons, random_tasks
from tests.random_tasks import formula_text, pddl_text, structured_tasks
from tests.reference import Reference
from tests.running import ask, search_options
from tests.tight_tasks import tight_tasks

tasks = random_tasks.tasks | tight_tasks


@given(task=tasks, options=search_options)
def test_count(engine, task, options):
    comparisons.count(task, engine=engine, **options)


@given(task=tasks, options=search_options, loopless=st.booleans())
def test_cheapest_plans(engine, task, options, loopless):
    comparisons.cheapest_plans(task, loopless, engine=engine, **options)


@given(task=tasks)
def test_samples_are_optimal_plans(engine, task):
    comparisons.samples(task, engine=engine)


@given(task=tasks, options=search_options)
def test_many_goals(engine, task, options):
    comparisons.many_goals(task, engine=engine, **options)


@given(task=tasks, options=search_options)
def test_explore(engine, task, options):
    comparisons.explore(task, engine=engine, **options)


@given(task=structured_tasks, options=search_options)
def test_conflict_is_minimal(engine, task, options):
    reference = Reference(task)
    result, _ = ask(pddl_text(task), Solve(causes=False), engine=engine, **options)
    assert (result.conflict is None) == (reference.optimal_cost() is not None)
    if result.conflict:
        parts = {part for part in task.goal[1:] if formula_text(part) in result.conflict}
        assert len(parts) == len(result.conflict)
        assert reference.optimal_cost(("and", *parts)) is None
        for part in parts:
            assert reference.optimal_cost(("and", *parts - {part})) is not None
