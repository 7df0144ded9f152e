"""The explanations of random plans, beside the validator."""

import contextlib
import random

import pytest

from bddplan import InvalidInputError, Options
from bddplan.questions.reasons import explain_plan
from bddplan.reasons import course, links
from bddplan.semantics.validation.judging import check_plan
from bddplan.stages import inquiry
from bddplan.worker.requests import Brief
from tests.generators.extended_tasks import extended_task
from tests.generators.preference_tasks import preference_task
from tests.generators.random_plans import problem_of, random_schedule, random_sequence
from tests.generators.random_tasks import lifted_task, pddl_text
from tests.generators.timed_tasks import timed_task
from tests.generators.written_tasks import ExtendedTask, _domain, _start
from tests.running import examples

KINDS = {
    "quantified and derived": lambda rng: pddl_text(lifted_task(rng)),
    "numbers, constraints and events": extended_task,
    "as people write": lambda rng: ExtendedTask(_domain(rng), _start(rng).replace("GOAL", "(lit)")),
    "preferences": lambda rng: preference_task(rng).files(),
}


def explained(problem, plan):
    asked = inquiry.ask(inquiry.read(Brief(problem, Options()), lambda _: None))
    explanation = explain_plan(asked, plan)
    assert explanation.valid, explanation.message
    return explanation, lambda steps: check_plan(asked.reading.validator, steps, problem.goal)


def random_order(rng, steps):
    """It favours late steps, as the plan's own order shows nothing."""
    order = []
    while len(order) < len(steps):
        free = [n for n, x in enumerate(steps, 1) if n not in order and set(x.after) <= set(order)]
        order.append(max(rng.choice(free), rng.choice(free)))
    return order


def is_needless(check, plan, position):
    rest = [*plan[:position], *plan[position + 1 :]]
    while (verdict := check(rest)).step:
        del rest[verdict.step - 1]
    return verdict.valid


def assert_nothing_is_implied(steps):
    def ancestors(number):
        return {x for earlier in steps[number - 1].after for x in (earlier, *ancestors(earlier))}

    for step in steps:
        assert not any(ancestors(earlier) & set(step.after) for earlier in step.after)


def compare(kind, seed):
    """Whether some other order was tried, and whether the steps were not all alike in need."""
    rng = random.Random(seed)
    try:
        problem, plan = random_sequence(rng, problem_of(KINDS[kind](rng), sequential=True))
    except InvalidInputError:  # Its events are at fault.
        return False, False
    explanation, check = explained(problem, plan)
    orders = {tuple(random_order(rng, explanation.steps)) for _ in range(6)}
    for order in orders:
        verdict = check([plan[number - 1] for number in order])
        assert (verdict.valid, verdict.cost) == (True, explanation.cost), (seed, order)
    assert_nothing_is_implied(explanation.steps)
    needless = [step.needless for step in explanation.steps]
    for position, claimed in enumerate(needless):
        with contextlib.suppress(InvalidInputError):
            assert claimed == is_needless(check, plan, position), (seed, position)
    return len(orders) > 1, len(set(needless)) > 1


@pytest.mark.parametrize("kind", KINDS)
def test_orders_that_respect_after_are_plans_and_needless_steps_can_go(kind):
    reordered, mixed = zip(*[compare(kind, seed) for seed in range(examples(0.3))], strict=True)
    assert min(sum(reordered), sum(mixed)) > examples(0.03)


@pytest.mark.parametrize(
    ("owner", "forgotten", "kind"),
    [
        (links.Links, "read", "numbers, constraints and events"),
        (course.Course, "end", "numbers, constraints and events"),
        (course.Course, "_follow_last_changer", "preferences"),
    ],
)
def test_a_forgotten_ordering_is_noticed(owner, forgotten, kind, monkeypatch):
    monkeypatch.setattr(owner, forgotten, lambda *_: None)
    with pytest.raises(AssertionError):
        [compare(kind, seed) for seed in range(300)]


def test_needless_steps_of_random_schedules_can_go():
    mixed = 0
    for seed in range(examples(0.25)):
        rng = random.Random(seed)
        if made := random_schedule(rng, problem_of(timed_task(rng).files())):
            problem, plan = made
            explanation, check = explained(problem, plan)
            needless = [step.needless for step in explanation.steps]
            assert needless == [is_needless(check, plan, n) for n in range(len(plan))], seed
            for step, reasons in zip(plan, explanation.steps, strict=True):
                assert all(plan[earlier - 1].time <= step.time for earlier in reasons.after)
            mixed += len(set(needless)) > 1
    assert mixed > examples(0.02)
