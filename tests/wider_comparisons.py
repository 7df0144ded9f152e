"""Preferences, rewards and distances, beside plain search. The hunt shares these."""

import random
import re
from dataclasses import replace
from itertools import product

import pytest

from bddplan import Model, Options, UnsupportedError
from bddplan.distances import layers
from bddplan.events import Labelled
from bddplan.planning.plain_values import plans
from bddplan.questions.answers import Planner
from bddplan.rewards import search as rewards
from bddplan.worker.requests import From, Label, Solve
from tests.comparisons import PROVE, ask, assert_bounds, assert_verified
from tests.generators.preference_tasks import best_reward
from tests.generators.random_tasks import formula_text, pddl_text
from tests.reference import Reference
from tests.running import brief, inquiry_of


def preferences(task):
    """Whether the task was compared."""
    if (best := task.best_cost()) != "many":
        result, events = ask(task.files(), PROVE)
        assert result.cost == best
        assert result.plan is None or result.plan.metric == 50 - best
        assert_bounds(events, best)
        assert_verified(task.files(), result)
    return best != "many"


def plain_values(files, best):
    """The search on plain values alone finds a plan, and none below the optimum.

    It counts in floating point, so it is not asked for a plan whose cost is beyond that.
    """
    found = (plan for _, plan in zip(range(3_000), plans(inquiry_of(files)), strict=False) if plan)
    plan = next(found, None)
    assert (plan is None) == (best is None) or best > 10**29
    assert plan is None or plan.cost >= best


def reward(task, listing=True):
    """Whether it was decided: without a list, gains that always cost more show no floor."""
    best = best_reward(task)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rewards, "LISTING_SECONDS", 100 if listing else -1)
        patch.setattr(rewards, "MAX_FLOORS", 5)
        try:
            result, _ = ask(
                pddl_text(task), Solve(causes=False), verify="auto" if listing else "never"
            )
        except UnsupportedError as error:
            assert best == "endless" or (
                not listing and re.search("No limit|over .* values", str(error))
            )
            return best == "endless"
    assert result.cost == best
    return True


def any_states(task, seed=0, way="layers"):
    """Reachable states, and others with a few atoms flipped: static ones too."""
    rng, reference = random.Random(seed), Reference(task)
    derived = {name for stratum in task.strata for name, _, _ in stratum}
    basic = [(name, n) for name, n in task.arities.items() if name not in derived]
    atoms = [
        (name, *objects) for name, n in basic for objects in product(task.types["thing"], repeat=n)
    ]
    reachable, files = sorted(map(sorted, reference.distances())), pddl_text(task)
    planner = Planner(brief(files, repeatable=True), lambda _: None)
    with Model(*files, Options()) as model, pytest.MonkeyPatch.context() as patch:
        patch.setattr(layers, "CHEAP_SECONDS", 1 if way == "layers" else -1)
        patch.setattr(layers, "BACKWARD_FAVOUR", 1)
        patch.setattr(layers, "PATIENCE_SECONDS", -1 if way == "portfolio" else 100)
        numbers = {text for text in model.start if text.startswith("(=")}
        for _ in range(6):
            state = frozenset(rng.choice(reachable)) ^ set(
                rng.sample(atoms, rng.choice([0, 0, 1, 2]))
            )
            texts, restarted = (
                numbers.union(map(formula_text, state)),
                Reference(replace(task, init=state)),
            )
            left = restarted.remaining_costs()
            start = model._start_of(texts)
            found, result = (planner.answer(From(start, wanted)) for wanted in ("best", "plan"))
            assert found.distance == result.cost == left.get(state)
            assert set(found.best) == _best(restarted, left, state)
            assert set(model.actions(texts)) == {step for step, _, _ in restarted.successors(state)}
            assert model.is_goal(texts) == restarted.satisfies(state)
            for step, _, after in restarted.successors(state)[:2]:
                assert model.step(texts, step) == numbers.union(map(formula_text, after))
            if result.plan:
                assert restarted.satisfies(restarted.run(result.plan.steps)[0])


def _best(reference, left, state):
    edges = reference.successors(state)
    return {
        step for step, price, after in edges if after in left and left[after] + price == left[state]
    }


def labels(task):
    reference = Reference(task)
    _, events = ask(pddl_text(task), Label())
    rows = [row for event in events if isinstance(event, Labelled) for row in event.rows]
    left, states = reference.remaining_costs(), reference.distances()
    assert len(rows) == len({state for state, _, _ in rows}) == len(states)
    common = frozenset.intersection(*states)
    right = {
        frozenset(map(formula_text, x - common)): (left.get(x), _best(reference, left, x))
        for x in states
    }
    assert {
        frozenset(x).difference(map(formula_text, common)): (d, set(best)) for x, d, best in rows
    } == right
