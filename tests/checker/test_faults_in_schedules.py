"""With a fault put into the planner's code for schedules, no wrong answer is verified."""

import random
from fractions import Fraction
from functools import cache

import pytest

from bddplan.errors import RefutedError
from bddplan.grounding import values
from bddplan.pddl.lifted import Literal, conjuncts
from bddplan.proofs import Question
from bddplan.temporal import bounds, exact, scheduling, verifying
from bddplan.temporal import graph as graphs
from bddplan.temporal.astar import GraphSearch
from bddplan.temporal.bounds import TimeBounds
from bddplan.temporal.graph import Graph
from tests.generators.timed_tasks import timed_task
from tests.running import examples
from tests.temporal.shapes import TASKS
from tests.temporal.writing import durative, task
from tests.timed_comparisons import is_verified, proves, scheduled, timed_inquiry


class GaveUpError(Exception):
    """The proof alone has not settled the task."""


def give_up(*_):
    raise GaveUpError


def without_overlap(right):
    return lambda graph, node: () if node.timers else right(graph, node)


def one_end_at_an_instant(right):
    return lambda graph, node: (
        () if sum(not timer.least for timer in node.timers) > 1 else right(graph, node)
    )


def without_refunds(right):
    return lambda graph, node: [
        (label, cost - min(graph._advances[label[0].schema], 0), after)
        for label, cost, after in right(graph, node)
    ]


def coarser(right):
    return lambda overlap: (unit := right(overlap)) and 2 * unit


def hopeless_with_overlap(right):
    return lambda self, node: None if len(node.timers) > 1 else right(self, node)


def always_new(right):
    return lambda period, node: right(period, node._replace(is_new=True))


def all_literals(_):
    return lambda _, schema: [x for x in conjuncts(schema.invariant) if isinstance(x, Literal)]


def constant(value):
    return lambda _: lambda *_: value


# Where a function stands, its name, and what makes the faulty one of it.
FAULTS = {
    "the graph has no overlap": ([Graph], "_starts", without_overlap),
    "the graph has no two ends at one instant": ([Graph], "_ends", one_end_at_an_instant),
    "the graph lets no time pass": ([Graph], "_may_wait", constant(False)),
    "a refund is forgotten": ([Graph], "_starts", without_refunds),
    "hold-after looks at a state that began earlier": ([graphs], "_is_in_force", always_new),
    "the grid is too coarse": ([exact, verifying], "grid_unit", coarser),
    "the bound rules out two running actions": ([TimeBounds], "time_left", hopeless_with_overlap),
    "every atom closes at once": (
        [TimeBounds],
        "_closing",
        lambda right: lambda *arguments: dict.fromkeys(right(*arguments), 0),
    ),
    "every atom is a resource": (
        [bounds],
        "_borrows",
        lambda _: lambda step, _: step.end is not None,
    ),
    "every node is dominated": ([GraphSearch], "_is_dominated", constant(True)),
    "every literal of an invariant is firm": ([graphs, values], "firm_parts", all_literals),
    "every action takes time": ([graphs, values], "always_lasts", constant(True)),
}


def claim(scheduler):
    """The optimal cost, or None for no plan."""
    return scheduler.race.best and scheduler.race.best.cost


@cache
def random_case(seed):
    """A task and its optimum, if the planner without a fault soon proves one."""
    drawn = timed_task(random.Random(seed))
    if any(act.start.rate for act in drawn.acts):
        return None
    scheduler = scheduled(timed_inquiry(drawn.files()))
    return (drawn.files(), claim(scheduler)) if scheduler.is_settled() else None


@pytest.mark.parametrize("name", FAULTS)
def test_no_wrong_answer_is_verified(name, monkeypatch):
    cases = [*TASKS.values(), *filter(None, map(random_case, range(examples(0.12))))]
    holders, function, spoil = FAULTS[name]
    for holder in holders:
        monkeypatch.setattr(holder, function, spoil(getattr(holder, function)))
    # The search for plans would expose some faults before the checker has its turn.
    monkeypatch.setattr(scheduling.Scheduler, "_search_too", give_up)
    wrong = 0
    for files, cost in cases:
        inquiry = timed_inquiry(files)
        try:
            scheduler = scheduled(inquiry)
            if scheduler.is_settled() and claim(scheduler) != cost:
                wrong += 1
                assert not is_verified(inquiry, scheduler), "\n".join(files)
        except (RefutedError, GaveUpError):
            continue
    assert wrong, "the fault never changed an answer"


def question_of(files):
    problem = timed_inquiry(files).problem
    return Question(problem, problem.goal, False)


@pytest.mark.parametrize("name", [name for name, (_, cost) in TASKS.items() if cost is not None])
def test_nothing_above_the_optimum_is_proved(name):
    files, cost = TASKS[name]
    for unit in (None, Fraction(1), Fraction(1, 2)):
        assert not proves(question_of(files), cost + Fraction(1, 1000), unit)


@pytest.mark.parametrize(
    ("duration", "effect"),
    [
        ("(<= ?duration 5)", "(at end (when (> ?duration 4) (done)))"),
        (1, "(when (over all (p)) (at end (done)))"),
    ],
)
def test_what_the_graph_cannot_follow_is_not_proved(duration, effect):
    question = question_of(task(durative("work", duration, effect=effect), init="(p)"))
    assert not proves(question, None, None)


def test_a_relaxation_that_is_too_weak_refutes_nothing(monkeypatch):
    """Without the hint of a grid, the checker has a cheaper path, which is no schedule."""
    inquiry = timed_inquiry(TASKS["a window that an upper limit closes"][0])
    scheduler = scheduled(inquiry)
    assert is_verified(inquiry, scheduler)
    monkeypatch.setattr(verifying, "grid_unit", lambda _: None)
    assert is_verified(inquiry, scheduler) is False


@pytest.mark.parametrize("unit", [Fraction(2), Fraction(3, 4), Fraction(0), Fraction(-1)])
def test_a_grid_that_does_not_fit_proves_nothing(unit):
    question = question_of(task(durative("work", 1, effect="(at end (done))")))
    assert proves(question, Fraction(1), Fraction(1))
    assert not proves(question, Fraction(3, 2), unit)


@pytest.mark.parametrize(
    ("effect", "more"),
    [
        ("(at start (increase (spent) 8)) (at end (decrease (spent) 10))", "minimize (spent)"),
        ("(at end (decrease (spent) ?duration))", "minimize (spent)"),
        ("", "maximize (total-time)"),
    ],
)
def test_the_checker_does_not_take_on_trust_that_costs_only_grow(effect, more):
    work = durative("work", 1, effect=f"{effect} (at end (done))")
    question = question_of(task(work, init="(= (spent) 0)", more=f"(:metric {more})"))
    assert not proves(question, Fraction(0), None)
