"""Many timed steps that overlap cost no more each than a few do."""

import tracemalloc

import growing
import pytest

from bddplan.questions.answers import Planner
from bddplan.semantics.overlap import Overlap
from bddplan.worker.requests import Validate
from tests.running import brief


def validated(domain, problem, plan):
    return Planner(brief((domain, problem)), lambda _: None).answer(Validate((), plan))


@pytest.mark.parametrize("stagger", [0, 1])
def test_an_invariant_is_read_again_only_after_a_change(monkeypatch, stagger):
    looked_at, may_run_in = [], Overlap.may_run_in

    def counted(overlap, world, instance):
        looked_at.append(instance)
        return may_run_in(overlap, world, instance)

    monkeypatch.setattr(Overlap, "may_run_in", counted)
    assert validated(*growing.side_by_side(100, stagger)).makespan == 100_000 + 99 * stagger
    assert len(looked_at) == 100


def test_of_the_hindered_steps_the_one_that_began_first_is_named():
    domain, problem, plan = growing.side_by_side(30)
    verdict = validated(domain, problem, "\n".join([*plan.split("\n")[::-1], "500: (close)"]))
    assert (verdict.step, verdict.unmet) == (30, ("(open)",))
    assert verdict.state == tuple(sorted(f"(busy o{number})" for number in range(30)))


def test_memory_is_linear():
    def peak_bytes(size):
        tracemalloc.start()
        try:
            assert validated(*growing.side_by_side(size)).valid
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(2)  # What is imported on the way would flatter the ratio.
    assert peak_bytes(400) < 8 * peak_bytes(80)
