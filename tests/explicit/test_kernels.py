"""Machine code and interpreted kernels give the same results."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from bddplan.analysis import passes
from bddplan.analysis.groups import find_groups
from bddplan.analysis.mutexes import find_mutexes, prune_for_goal
from bddplan.analysis.variables import one_per_fluent
from bddplan.checker import Audit
from bddplan.claims import DEAD_END, Groups, Reachable
from bddplan.effort import Meter
from bddplan.explicit.astar import AStar
from bddplan.explicit.best_first import BestFirst
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.kernels import relaxed, states
from bddplan.explicit.kernels.distances import Graph, goal_distances
from bddplan.explicit.machines import Packed
from bddplan.explicit.states import States
from bddplan.native.arrays import longs, zeros
from bddplan.native.calling import Kernel
from bddplan.portfolio.tuning import MAX_PATTERN_COST
from bddplan.task import INFINITE
from tests.comparisons import ask, interpret_kernels, restless
from tests.generators.random_tasks import pddl_text, structured_tasks, tasks
from tests.generators.tight_tasks import tight_tasks
from tests.reference import Reference
from tests.running import bundled, ground_task

any_tasks = tasks | tight_tasks | structured_tasks


@contextlib.contextmanager
def run_as(way):
    """A plain run holds the actions as objects, and the others as arrays."""
    expect = Kernel.expect

    def native(kernel, _):
        assert expect(kernel, 10**9)._native
        return kernel

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passes, "LARGE_ACTIONS", 10**9 if way == "plain" else 0)
        patch.setattr(Kernel, "expect", native)
        if way != "native":
            interpret_kernels(patch)
        yield


def mutexes_by(way, task):
    with run_as(way):
        checker = Audit(print)
        task, mutexes = find_mutexes(task, checker)
        groups = find_groups(task, mutexes)
        assert checker.accepts(task, Groups(groups))
        task, mutexes = prune_for_goal(task, mutexes, groups, checker)
    return [action.key for action in task.actions], list(mutexes.reachable), list(mutexes.on_plans)


def cheapest_by(way, task):
    with run_as(way):
        search = AStar(Packed(task, one_per_fluent(task), [a.cost for a in task.actions]), Meter())
        while search.bound < search.ceiling:
            search.step()
    return search.path, search.expanded, len(search.store)


def any_plans_by(way, task):
    def result(finding):
        try:
            while True:
                next(finding)
        except StopIteration as stop:
            return stop.value

    with run_as(way):
        relaxation = Relaxation(task)
        search = BestFirst(relaxation, Landmarks(States(task), relaxation))
        ways = search.by_relaxed_plans(), search.by_relaxed_plans(10**6, 3, 0.4), search.by_width()
        return list(map(result, ways))


@given(any_tasks)
def test_mutexes(random_task):
    task = ground_task(pddl_text(random_task))
    assert (
        mutexes_by("plain", task) == mutexes_by("interpreted", task) == mutexes_by("native", task)
    )


@pytest.mark.parametrize("files", [("gripper", "p20"), ("blocksworld", "p08")])
def test_mutexes_of_more_facts_than_a_word_has_bits(files):
    task = ground_task(bundled(*files))
    assert len(task.fluents) > 64
    assert (
        mutexes_by("plain", task) == mutexes_by("interpreted", task) == mutexes_by("native", task)
    )


@given(any_tasks, st.data())
def test_the_audit_refuses_one_mutex_too_many(random_task, data):
    task = ground_task(pddl_text(random_task))
    _, mutexes = find_mutexes(task, Audit(print))
    rows, numbers = list(mutexes.reachable), range(len(mutexes.facts))
    if pairs := [(a, b) for a in numbers for b in numbers if rows[a] >> b & 1]:
        a, b = data.draw(st.sampled_from(pairs))
        rows[a] &= ~(1 << b)
        rows[b] &= ~(1 << a)
    verdicts = set()
    for way in ("plain", "interpreted", "native"):
        with run_as(way):
            verdicts.add(Audit(print).proves(task, Reachable(mutexes.facts, rows, set())))
    assert len(verdicts) == 1


@given(any_tasks)
def test_astar(random_task):
    task = ground_task(pddl_text(random_task))
    assume(all(action.cost <= MAX_PATTERN_COST for action in task.actions))
    path, *_ = outcome = cheapest_by("interpreted", task)
    assert outcome == cheapest_by("native", task)
    best = Reference(random_task).remaining_costs().get(frozenset(random_task.init))
    assert (None if path is None else path.cost * task.cost_unit) == best


def test_astar_meets_each_state_once():
    task = ground_task(bundled("hanoi", "p05"))
    clash = replace(task, goal=type(task.goal)(True, tuple(task.fluents)))
    assert cheapest_by("interpreted", clash) == cheapest_by("native", clash) == (None, 3**5, 3**5)


@given(any_tasks)
def test_searches_for_any_plan(random_task):
    task = ground_task(pddl_text(random_task))
    plans, plain = any_plans_by("interpreted", task), States(task)
    assert plans == any_plans_by("native", task)
    assert (plans[0] is not None) == bool(Reference(random_task).remaining_costs())
    for plan in [plan for plan in plans if plan is not None]:
        assert plain.replayed([task.actions[number] for number in plan]) is not None


@given(any_tasks)
def test_relaxed_plans(random_task):
    task = ground_task(pddl_text(random_task))
    relaxation, arrays = Relaxation(task), Relaxation(task).arrays()
    packed = Packed(task, one_per_fluent(task), [1] * len(task.actions))
    states.load(packed.machine, packed.start, 0)
    length = relaxed.relaxed_plan(packed.machine, arrays)
    plan = relaxation.plan(relaxation.facts_of(States(task).start))
    assert (length < 0) == (plan is None) == (relaxation.distances().goal == INFINITE)
    assert set(arrays.plan[: max(length, 0)]) == {number for number, _ in plan or ()}


@pytest.mark.parametrize("power", [30, 31, 39, 40, 41, 52, 53, 61, 62, 63, 64])
@pytest.mark.parametrize("quick", [False, True])
def test_costs_near_the_limits_of_a_word(power, quick):

    costs = {"a": 2**power - 1, "b": 2**power, "c": 2**power + 1}
    domain = "(define (domain d) (:predicates (a) (b) (c)) (:functions (total-cost))"
    for name, cost in [*costs.items(), ("all", 3 * 2**power + 1)]:
        effect = "(a) (b) (c)" if name == "all" else f"({name})"
        domain += f" (:action do-{name} :effect (and {effect} (increase (total-cost) {cost})))"
    problem = (
        "(define (problem p) (:init) (:goal (and (a) (b) (c))) (:metric minimize (total-cost)))"
    )
    with restless():
        result, _ = ask((domain + ")", problem), **({"gap": 0} if quick else {}))
    assert (result.cost, result.verified) == (3 * 2**power, True)


@given(st.lists(st.tuples(*[st.integers(0, 7)] * 2, st.sampled_from([0, 1, 2, 7, 2**45]))))
def test_goal_distances(edges):
    edges.sort()
    right = [0, 0, *[DEAD_END] * 6]
    for target, source, cost in edges * 8:
        right[source] = min(right[source], right[target] + cost)
    first = [sum(target < state for target, _, _ in edges) for state in range(9)]
    sources, costs = (longs(edge[n] for edge in edges) for n in (1, 2))
    graph = Graph(2, longs([0, 1]), longs(first), sources, longs(range(len(edges))))
    for way in ("interpreted", "native"):
        with run_as(way):
            found, heap = longs([DEAD_END] * 8), zeros("q", 2 * (3 + len(edges)))
            goal_distances.expect(0)(graph, costs, found, heap)
        assert list(found) == right
