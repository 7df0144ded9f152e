"""Each question's answer equals that of explicit enumeration."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan import InvalidInputError, Plan
from bddplan.events import Answered
from bddplan.questions import CountPlans, Enumerate, Explore, Sample, Solve
from tests.random_tasks import formula_text, pddl_text, structured_tasks, tasks
from tests.reference import Reference
from tests.running import ask, goals, search_options


def plans_in(events):
    return [(event.cost, event.steps) for event in events if isinstance(event, Plan)]


@given(task=tasks, options=search_options)
def test_count(engine, task, options):
    result, _ = ask(pddl_text(task), CountPlans(), engine=engine, **options)
    assert result.count == Reference(task).optimal_plan_count()


@given(task=tasks, options=search_options, loopless=st.booleans())
def test_cheapest_plans(engine, task, options, loopless):
    limit, reference = 25, Reference(task)
    _, events = ask(pddl_text(task), Enumerate((), limit, loopless), engine=engine, **options)
    found = plans_in(events)
    costs = [cost for cost, _ in found]
    assert costs == sorted(costs)
    assert len(set(found)) == len(found)
    for cost, steps in found:
        state, total = reference.run(steps)
        assert reference.satisfies(state)
        assert total == cost
        if loopless:
            assert (
                len({reference.run(steps[:n])[0] for n in range(len(steps) + 1)}) == len(steps) + 1
            )
    last = costs[-1] if len(found) == limit else math.inf
    cheaper = reference.plans_up_to(float(last) - 0.25, loopless)
    if cheaper is not None or not loopless:
        assert sorted(plan for plan in found if plan[0] < last) == cheaper


@given(task=tasks)
def test_samples_are_optimal_plans(engine, task):
    reference = Reference(task)
    if reference.optimal_plan_count() == math.inf:
        with pytest.raises(InvalidInputError, match="infinitely many"):
            ask(pddl_text(task), Sample((), 5, 1), engine=engine)
        return
    found = plans_in(ask(pddl_text(task), Sample((), 5, 1), engine=engine)[1])
    assert len(found) == (0 if reference.optimal_cost() is None else 5)
    for _, steps in found:
        state, cost = reference.run(steps)
        assert reference.satisfies(state)
        assert cost == reference.optimal_cost()


@given(task=tasks, options=search_options)
def test_many_goals(engine, task, options):
    formulas = [task.goal, *task.goal[1:], ("not", task.goal)]
    question = Solve(goals(*map(formula_text, formulas)))
    _, events = ask(pddl_text(task), question, engine=engine, **options)
    costs = {event.number: event.result.cost for event in events if isinstance(event, Answered)}
    assert costs == dict(enumerate(map(Reference(task).optimal_cost, formulas)))


@given(task=tasks, options=search_options)
def test_explore(engine, task, options):
    reference = Reference(task)
    steps = reference.distances(unit=True)
    dead = steps.keys() - reference.remaining_costs().keys()
    used = {step[1:-1].split()[0] for state in steps for step, _, _ in reference.successors(state)}
    found, _ = ask(pddl_text(task), Explore(), engine=engine, **options)
    assert (found.reachable_states, found.dead_ends) == (len(steps), len(dead))
    assert set(found.unused_schemas) == {action[0] for action in task.actions} - used
    if dead:
        assert reference.run(found.dead_end_path)[0] in dead
        assert len(found.dead_end_path) == min(steps[state] for state in dead)
    else:
        assert found.dead_end_path is None


@given(task=structured_tasks, options=search_options)
def test_conflict_is_minimal(engine, task, options):
    reference = Reference(task)
    result, _ = ask(pddl_text(task), engine=engine, **options)
    assert (result.conflict is None) == (reference.optimal_cost() is not None)
    if result.conflict:
        parts = {part for part in task.goal[1:] if formula_text(part) in result.conflict}
        assert len(parts) == len(result.conflict)
        assert reference.optimal_cost(("and", *parts)) is None
        for part in parts:
            assert reference.optimal_cost(("and", *parts - {part})) is not None
