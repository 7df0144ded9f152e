"""The search on schemas beside plain search, on random tasks."""

import random
from math import inf

import pytest

from bddplan.checker import verify_bound
from bddplan.grounding.reachability import find_reachable
from bddplan.grounding.sizes import sizes_from
from bddplan.lifted.counting import Count
from bddplan.lifted.searches import Searcher, Style
from bddplan.lifted.spaces import analyse
from bddplan.lifted.task import lifted_task
from bddplan.pddl.lifted import atom_text
from tests import comparisons
from tests.generators.random_tasks import pddl_text
from tests.generators.schema_tasks import any_task
from tests.lifted.forcing import on_schemas_alone
from tests.reference import Reference
from tests.running import examples, inquiry_of

STYLES = [Style(None), Style(inf), Style(inf, "atoms"), Style(inf, "unary"), Style(2, "atoms")]
STYLES += [Style(inf, guide, is_nearsighted=True) for guide in ("atoms", "unary")]
SEEDS = range(examples(0.3))


@pytest.mark.parametrize("interpreted", [False, True])
def test_each_search(interpreted):
    """Those that heed costs end with a cheapest plan, and guided ones with some plan."""
    with on_schemas_alone(interpreted):
        for seed in [seed for seed in SEEDS if (seed % 3 == 0) == interpreted]:
            reference = Reference(any_task(seed))
            question, optimum = (
                inquiry_of(pddl_text(reference.task)).question,
                reference.optimal_cost(),
            )
            task = lifted_task(question)
            analysis = analyse(task)
            for style in STYLES:
                searcher, cost = Searcher(task, analysis, style), None
                for _ in searcher.steps():
                    assert optimum is None or searcher.bound * task.unit <= optimum, seed
                if searcher.plan is not None:
                    state, cost = reference.run(map(atom_text, searcher.plan))
                    assert reference.satisfies(state), seed
                    assert cost == searcher.upper * task.unit, seed
                assert style.weight == inf or cost == optimum, seed
                assert not style.guide or (cost is None) == (optimum is None), seed
                if style.weight is None:
                    verify_bound(question, searcher.proof(), optimum, lambda: None)


def test_through_the_pipeline():
    with on_schemas_alone():
        for seed in SEEDS:
            mode = random.Random(seed).choice(["solve", "shortest", "quick", "anytime", "gap"])
            if mode in ("solve", "shortest"):
                comparisons.solve(any_task(seed), shortest=mode == "shortest")
            else:
                comparisons.improving(any_task(seed), mode)


def test_neither_the_estimate_nor_the_count_misses_an_instance():
    for seed in SEEDS:
        question = inquiry_of(pddl_text(any_task(seed)), shortest=True).question
        listed = list(map(len, find_reachable(question.problem).arguments))
        sizes = sizes_from(question.problem, 0)
        assert all(count <= size.instances for count, size in zip(listed, sizes, strict=True)), seed
        counter = Count(lifted_task(question))
        assert all(counter.steps())
        assert counter.is_complete
        assert counter.instances >= sum(listed), seed
