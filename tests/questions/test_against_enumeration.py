"""Each question's answer equals that of explicit enumeration."""

import math
from dataclasses import replace
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import cover
from bddplan.effort import Meter
from bddplan.explaining import explanation
from bddplan.explicit.astar import AStar
from bddplan.explicit.kernels.states import first_passing
from bddplan.explicit.machines import Packed
from bddplan.task import FALSE
from bddplan.worker.requests import Solve
from tests import comparisons
from tests.generators import random_tasks
from tests.generators.random_tasks import formula_text, pddl_text, structured_tasks
from tests.generators.tight_tasks import tight_tasks
from tests.reference import Reference
from tests.running import ask, ground_task, search_options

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


@given(task=tasks, encoding=st.sampled_from(["auto", "fluents"]))
def test_the_census_lists_each_reachable_state(task, encoding):
    options, reference = Options(encoding=encoding).resolved(), Reference(task)
    analysed = analyse(ground_task(pddl_text(task)), options, Keep.ALL_STATES, print)
    ground = analysed.task
    variables = cover(ground, analysed.groups, goal_first=False)
    packed = Packed(replace(ground, goal=FALSE), variables, [0] * len(ground.actions))
    search = AStar(packed, Meter())
    while search.bound < math.inf:
        search.step()
    assert len(search.store) == len(reference.distances())
    found = first_passing(packed.machine, search.store.registry, packed.test(ground.goal))
    assert (found >= 0) == (reference.optimal_cost() is not None)


@given(task=structured_tasks, options=search_options, hard=st.sampled_from([-1, math.inf]))
def test_conflict_is_minimal(engine, task, options, hard):
    reference = Reference(task)
    with mock.patch.object(explanation, "HARD_SECONDS", hard):
        result, _ = ask(pddl_text(task), Solve(causes=False), engine=engine, **options)
    assert (result.conflict is None) == (reference.optimal_cost() is not None)
    if result.conflict:
        parts = {part for part in task.goal[1:] if formula_text(part) in result.conflict}
        assert len(parts) == len(result.conflict)
        assert reference.optimal_cost(("and", *parts)) is None
        for part in parts:
            assert reference.optimal_cost(("and", *parts - {part})) is not None
