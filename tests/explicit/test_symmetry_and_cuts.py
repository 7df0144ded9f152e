"""One state of each class, and LM-cut: both stay optimal, and false proofs of them are refused."""

import copy
import random
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import one_per_fluent
from bddplan.checker.closed import swaps as checked_swaps
from bddplan.checker.closed.kernels import orbits as checked_orbits
from bddplan.checker.closed.packing import Packing
from bddplan.claims import DEAD_END, FalseClaimError, Swap
from bddplan.effort import Meter
from bddplan.explicit.heuristics.cuts import LandmarkCut
from bddplan.explicit.kernels.orbits import find_fixing, has_better_twin
from bddplan.explicit.machines import Packed
from bddplan.explicit.orbits import Orbits
from bddplan.explicit.refining import RefiningAStar
from tests import comparisons
from tests.generators import random_tasks
from tests.generators.random_tasks import RandomTask, pddl_text
from tests.generators.symmetric_tasks import symmetric_task, symmetric_tasks
from tests.generators.tight_tasks import tight_tasks
from tests.running import examples, ground_task


@settings(max_examples=examples(0.3))
@given(symmetric_tasks, st.sampled_from([comparisons.patterns, comparisons.landmark_cuts]))
def test_symmetric_tasks(task, search):
    search(task)


@given(random_tasks.tasks | tight_tasks)
def test_landmark_cuts(task):
    comparisons.landmark_cuts(task)


def is_refused(verify, **changes):
    try:
        verify(**changes)
    except FalseClaimError:
        return True
    return False


@pytest.fixture(scope="module")
def proof():
    """One that rests on both swaps and landmarks."""
    for seed in range(100):
        verify, closed = comparisons.landmark_cuts(symmetric_task(random.Random(seed)))
        has_both = closed.swaps and len(closed.swaps[0].pairs) > 1 and closed.sums
        if has_both and is_refused(verify, swaps=()) and is_refused(verify, sums=[]):
            return verify, closed
    raise AssertionError("no proof needs a swap")


def test_half_a_swap_is_refused(proof):
    verify, closed = proof
    with pytest.raises(FalseClaimError, match=r"counterpart|swap changes"):
        verify(swaps=[*closed.swaps, Swap(closed.swaps[0].pairs[:1])])


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda zone, table: (zone, table * 10), "more than an action costs"),
        (lambda zone, table: (zone, table + 1), "a goal state has a positive estimate"),
        # A step that stays outside would seem to raise this, and so to pay for other tables' drops.
        (lambda zone, table: (zone, np.array([10**9, -1])), "out of range"),
        (lambda zone, table: (zone, np.array([DEAD_END, 0])), "a dead end has a way out"),
        (lambda zone, table: (zone, table[:1]), "misshapen"),
        (lambda zone, table: (frozenset(), table * 10**6), "does not need a zone"),
    ],
)
def test_false_landmarks_are_refused(proof, change, rule):
    verify, closed = proof
    with pytest.raises(FalseClaimError, match=rule):
        verify(sums=[dict(change(*item) for item in closed.sums[0].items())])


def test_the_search_keeps_just_the_twins_that_the_checker_looks_at():
    """The states are graphs on four nodes, and each step adds an edge."""
    nodes, pair = ["n1", "n2", "n3", "n4"], (("?a", ("thing",)), ("?b", ("thing",)))
    link = "link", pair, ("not", ("=", "?a", "?b")), ("and", ("edge", "?a", "?b")), "1"
    goal = "and", *[("edge", a, b) for a, b in permutations(nodes, 2)]
    types = {"red": nodes, "blue": [], "thing": nodes}
    task = RandomTask(types, {"edge": 2}, [link], init=frozenset(), goal=goal)
    _, closed = comparisons.landmark_cuts(task)
    packed = Packed(ground_task(pddl_text(task)), closed.variables, [1] * 12)
    swaps, edges = Orbits(packed, closed.swaps).arrays, [v.fluents[0] for v in closed.variables]

    packing = Packing(closed.variables)
    layout, trusted = packing.layout, checked_swaps.lay_out(closed, packing)

    def word(graph):
        return packing.packed(np.array([[edge in graph for edge in edges]]))[0]

    def best_twin(graph, parent):
        state, fixing = word(graph), np.zeros(trusted.size, "i")
        count = checked_orbits.find_fixing(layout, trusted, word(parent), fixing)
        checked_orbits.to_best_twin(layout, trusted, fixing, count, state, state.copy())
        return state[0]

    counts = set()
    for graph in [set(chosen) for size in (0, 1, 2, 3, 6) for chosen in combinations(edges, size)]:
        successors = [graph | {edge} for edge in edges if edge not in graph]
        fixing = find_fixing(swaps, packed.state(graph))
        kept = [x for x in successors if not has_better_twin(swaps, fixing, packed.state(x))]
        assert {best_twin(x, graph) for x in successors} == {word(x)[0] for x in kept}
        counts.add((len(successors), len(kept)))
    assert {(12, 1), (6, 6)} <= counts


def test_a_derived_goal_has_a_heuristic():
    domain = """(define (domain d) (:predicates (on ?x) (done))
      (:derived (done) (forall (?x) (on ?x)))
      (:action switch :parameters (?x) :effect (on ?x)))"""
    problem = (
        f"(define (problem p) (:objects {' '.join(f'x{n}' for n in range(40))}) (:goal (done)))"
    )
    options = Options(without=("symmetry",)).resolved()
    analysed = analyse(ground_task((domain, problem)), options, Keep.ONE_PLAN, print)
    search = RefiningAStar(analysed, options, 2**22)
    while search.step(None):
        pass
    assert search.bound == search.path.cost == 40


def chain_of_preferences(prices):
    """Each is settled in turn: for nothing if its lamp is lit, and else for 2."""
    actions = [
        f"""(:action light{n} :effect (and (on{n}) (increase (total-cost) {price})))
        (:action keep{n} :precondition (and (done{n}) (on{n})) :effect (done{n + 1}))
        (:action break{n} :precondition (done{n})
          :effect (and (done{n + 1}) (increase (total-cost) 2)))"""
        for n, price in enumerate(prices)
    ]
    atoms = "".join(f"(on{n}) (done{n})" for n in range(len(prices) + 1))
    domain = (
        f"(define (domain d) (:predicates {atoms}) (:functions (total-cost)) {''.join(actions)})"
    )
    problem = f"""(define (problem p) (:init (done0)) (:goal (done{len(prices)}))
      (:metric minimize (total-cost)))"""
    task = ground_task((domain, problem))
    return Packed(task, one_per_fluent(task), [action.cost for action in task.actions])


def test_a_landmark_has_no_needless_action():
    """One with two lamps would count as reached by either, and so lead A* astray."""
    packed = chain_of_preferences([1, 3] * 10)
    cut = LandmarkCut(packed, Meter())
    landmarks = cut.landmarks(packed.start, np.array(packed.machine.cost))
    found = [sorted(packed.task.actions[n].name[0] for n in cut.entering(x)) for x in landmarks]
    assert sorted(found) == sorted([f"break{n}", f"light{n}"] for n in range(20))


def test_landmarks_are_found_apart_from_the_search():
    """The search reads its plan off the machine, and may do so on another thread."""
    packed = chain_of_preferences([1, 3])
    before, state = copy.deepcopy(packed.machine), packed.state(packed.task.fluents[:1])
    assert list(LandmarkCut(packed, Meter()).landmarks(state, np.array(before.cost)))
    assert packed.machine == before
