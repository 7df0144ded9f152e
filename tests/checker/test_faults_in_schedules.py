"""With a fault put into the planner's code for schedules, no wrong answer is verified."""

import contextlib
from fractions import Fraction

import pytest

from bddplan.checker.schedules import graph as checking
from bddplan.checker.schedules import needless, regions
from bddplan.checker.schedules.repairs import Repairs
from bddplan.errors import RefutedError
from bddplan.grounding import values
from bddplan.pddl.lifted import Literal, conjuncts
from bddplan.proofs import Exhausted, Question
from bddplan.temporal import bounds
from bddplan.temporal.advances import Advances
from bddplan.temporal.bounds import TimeBounds
from bddplan.temporal.exact import graph, instants, zones
from bddplan.temporal.exact import task as shared
from bddplan.temporal.exact.nodes import Node
from bddplan.temporal.exact.numbers import Values
from bddplan.temporal.exact.refining import ExactSearch
from bddplan.temporal.exact.repairs import Failure
from bddplan.temporal.exact.simplex import Supremum
from tests.temporal.shapes import TASKS
from tests.temporal.writing import durative, task
from tests.timed_comparisons import is_verified, precisions, proves, searched, timed_inquiry


def without_overlap(right):
    return lambda self, node, outcome: () if node.running else right(self, node, outcome)


def hopeless_with_overlap(right):
    return lambda self, node: None if len(node.timers) > 1 else right(self, node)


def all_literals(_):
    return lambda _, schema: [x for x in conjuncts(schema.invariant) if isinstance(x, Literal)]


def without_refunds(right):
    return lambda self, node, outcome, advance, *more: right(
        self, node, outcome, max(advance, 0), *more
    )


def never_several(right):
    return lambda node, group: right(node, group._replace(several=False))


def always_apart(right):
    return lambda self, node, _: right(self, node, zones.BELOW_ZERO)


def always_empty(right):
    return lambda zone, objective: right(zone, objective) if objective else Supremum(-1, False)


def without_new_values(_):
    def blurred(_, node, changed):
        is_large = any(abs(dict(node.state.known.values).get(x, 0)) > 2 for x in changed)
        return None if is_large else node

    return blurred


def end_literals(_):
    def gains(_, schema):
        return schema.end and [x for effect in schema.end.effects for x in effect.literals]

    return gains


def constant(value):
    return lambda _: lambda *_: value


def monotone(right):
    def create(self, *arguments):
        right(self, *arguments)
        self.is_monotone, self._tables = True, []

    return create


# Where a function stands, its name, and what makes the faulty one of it.
FAULTS = {
    "the graph has no overlap": ([graph.Graph], "_started", without_overlap),
    "all happenings interfere": ([graph], "interfere", constant(True)),
    "no happening mends an invariant": ([Failure], "is_eased_by", constant(False)),
    "no step is hidden": ([graph], "without_first", never_several),
    "time passes after each happening": ([instants.Instants], "_delayed", always_apart),
    "a refund is forgotten": ([instants.Instants], "applied", without_refunds),
    "no step lowers the metric": ([Advances], "__init__", monotone),
    "no linear program has a solution": ([zones], "_greatest", always_empty),
    "large values are dropped": ([Values], "blurred", without_new_values),
    "one step of an action is enough": ([shared], "lasting_gains", end_literals),
    "no number comes back": ([shared], "caps_in", constant({("level",): (1, Fraction(2))})),
    "every node is dominated": ([Node], "dominates", constant(True)),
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
    "every literal of an invariant is firm": ([shared, values], "firm_parts", all_literals),
    "every action takes time": ([shared, values], "always_lasts", constant(True)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_no_wrong_answer_is_verified(name, monkeypatch):
    holders, function, spoil = FAULTS[name]
    for holder in holders:
        monkeypatch.setattr(holder, function, spoil(getattr(holder, function)))
    wrong = 0
    for files, cost in reversed(TASKS.values()):
        inquiry = timed_inquiry(files)
        race, exact = searched(inquiry, effort=0.03)
        if race.bound >= race.ceiling and (race.best and race.best.cost) != cost:
            wrong += 1
            with contextlib.suppress(RefutedError):
                assert not is_verified(inquiry, race, exact), "\n".join(files)
        if wrong == 2:
            break
    assert wrong, "the fault never changed an answer"


def question_of(files):
    problem = timed_inquiry(files).problem
    return Question(problem, problem.goal, False)


@pytest.mark.parametrize("name", [name for name, (_, cost) in TASKS.items() if cost is not None])
def test_nothing_above_the_optimum_is_proved(name):
    files, cost = TASKS[name]
    question = question_of(files)
    for proof in precisions(question.problem):
        assert not proves(question, cost + Fraction(1, 1000), proof)


def one_copy(right):
    return lambda node, instance: [*right(node, instance)][-1:]


def lower_peaks(right):
    def peak(*arguments):
        found = right(*arguments)
        return found and found._replace(value=found.value and found.value - 1)

    return peak


# Faults in the checker itself, and a task on which each proves too much.
OWN_FAULTS = [
    (checking, "interfere", constant(True), "two starts at one instant"),
    (Repairs, "helps", constant(False), "two starts at one instant"),
    (checking, "after_first_end", one_copy, "three steps of one action at once"),
    (needless, "_is_unwelcome", constant(True), "a second step that only lends more"),
    (checking, "sole_purpose", end_literals, "a second step for an atom that is used up"),
    (regions, "_peak", lower_peaks, "two chosen durations that must add up"),
    (regions.Region, "contains", constant(True), "two chosen durations that must add up"),
]


@pytest.mark.parametrize(("holder", "function", "spoil", "name"), OWN_FAULTS)
def test_these_tasks_show_a_fault_in_the_checker(holder, function, spoil, name, monkeypatch):
    monkeypatch.setattr(holder, function, spoil(getattr(holder, function)))
    with pytest.raises(AssertionError):
        test_nothing_above_the_optimum_is_proved(name)


def test_a_watch_on_a_chosen_duration_is_not_proved():
    effect = "(when (over all (> ?duration 9)) (at end (done)))"
    question = question_of(task(durative("work", "(<= ?duration 5)", effect=effect)))
    assert not proves(question, None, Exhausted())


def test_a_graph_that_is_too_coarse_refutes_nothing(monkeypatch):
    """The checker has a cheaper path, which is no schedule. It gets a finer graph, if it can."""
    inquiry = timed_inquiry(TASKS["a window that an upper limit closes"][0])
    race, exact = searched(inquiry)
    exact.proof = Exhausted()
    assert is_verified(inquiry, race, exact)

    def no_change(*_):
        yield 0

    monkeypatch.setattr(ExactSearch, "refined", no_change)
    assert is_verified(inquiry, race, exact) is False


@pytest.mark.parametrize(
    "proof",
    [Exhausted(scale=0), Exhausted(scale=-1), Exhausted(values=-1), Exhausted(copies={"work": 0})],
)
def test_a_misshapen_precision_proves_nothing_false(proof):
    work = durative("work", 1, effect="(at end (increase (level) 1))")
    question = question_of(task(work, init="(= (level) 0)", goal="(>= (level) 2)"))
    assert proves(question, Fraction(1), Exhausted())
    assert not proves(question, Fraction(3, 2), proof)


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
    assert not proves(question, Fraction(0), Exhausted())
