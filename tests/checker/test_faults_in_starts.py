"""With a fault in how a `Model` takes a new start or goal, no wrong answer is verified."""

import random
from dataclasses import replace

import pytest

from bddplan import Model, PlannerError
from bddplan.distances import oracle
from bddplan.pddl import metrics
from bddplan.semantics import starts
from bddplan.semantics.steps import State
from tests.generators.metric_tasks import LocalModel, metric_task, some_goal, some_state


def stale_weights(patch):
    patch.setattr(starts, "with_values", lambda problem, values, _: replace(problem, values=values))


def stale_values(patch):
    patch.setattr(starts, "with_values", lambda problem, *_: problem)


def stale_metric_value(patch):
    def with_values(problem, *rest):
        return replace(metrics.with_values(problem, *rest), aim=problem.aim)

    patch.setattr(starts, "with_values", with_values)


def misjudged_weights(patch):
    def with_values(problem, values, shortest):
        doubled = {atom: 2 * value for atom, value in values.items()}
        return replace(metrics.with_values(problem, doubled, shortest), values=values)

    patch.setattr(starts, "with_values", with_values)


def stale_goal(patch):
    def starting_with(problem, atoms, values, _, shortest):
        return starts.starting_with(problem, atoms, values, problem.goal, shortest)

    patch.setattr(oracle, "starting_with", starting_with)


def lost_fact(patch):
    def starting_with(problem, atoms, *rest):
        return starts.starting_with(problem, set(atoms) - {("open",)}, *rest)

    patch.setattr(oracle, "starting_with", starting_with)


def static_part_is_not_sent(patch):
    start_of = Model._start_of
    patch.setattr(Model, "_start_of", lambda *given: start_of(*given)._replace(static=None))


def changing_facts_are_lost(patch):
    read = Model._read_uncached

    def read_wrongly(model, texts):
        fixed, changing = read(model, texts)
        return fixed, State(frozenset(), changing.values)

    patch.setattr(Model, "_read_uncached", read_wrongly)


def first_oracle_serves_all(patch):
    make = oracle.Oracles._oracle_uncached

    def make_once(oracles, *key):
        return vars(oracles).setdefault("first", make(oracles, *key))

    patch.setattr(oracle.Oracles, "_oracle_uncached", make_once)


FAULTS = [
    stale_weights,
    stale_values,
    stale_metric_value,
    misjudged_weights,
    stale_goal,
    lost_fact,
    static_part_is_not_sent,
    changing_facts_are_lost,
    first_oracle_serves_all,
]
# The seeds go on until the fault has spoilt so many answers.
WRONG_ANSWERS = 3


def answer(model, state, goal):
    """The cost and the metric's value, and whether they are verified. None if a check fails."""
    try:
        result = model.solve(state.texts, str(goal))
    except PlannerError:
        return None
    return (result.cost, result.plan and result.plan.metric), result.verified


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_no_wrong_answer_is_verified(fault, monkeypatch):
    fault(monkeypatch)
    spoilt = 0
    for rng in map(random.Random, range(100)):
        task = metric_task(rng)
        models = [
            LocalModel(task.files(), **options)
            for options in ({}, {"verify": "always"}, {"anytime": True})
        ]
        for state, goal in [(some_state(rng), some_goal(rng)) for _ in range(2)]:
            cost = min(task.plans(state, goal).values(), default=None)
            right = cost, None if cost is None else task.metric(state, cost)
            kept = answer(models[0], state, goal)
            if kept is None or kept[0] == right:
                continue
            spoilt += 1
            for found in filter(None, [kept, *[answer(x, state, goal) for x in models[1:]]]):
                assert found[0] == right or not found[1]
        if spoilt >= WRONG_ANSWERS:
            break
    assert spoilt >= WRONG_ANSWERS
