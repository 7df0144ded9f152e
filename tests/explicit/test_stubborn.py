"""Stubborn sets keep an optimal plan, and a proof that rests on them says so."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import one_per_fluent
from bddplan.checker.closed import dependencies
from bddplan.checker.closed.conditions import Conditions
from bddplan.checker.closed.kernels.stubborn import find_sets
from bddplan.claims import FalseClaimError
from bddplan.explicit import refining
from tests import comparisons
from tests.generators.loose_tasks import loose_task, loose_tasks
from tests.generators.random_tasks import pddl_text
from tests.reference import Reference
from tests.running import examples, ground_task


def checked_sets(task, states):
    """For each action, the states in whose set the checker has it, as the bits of a number."""
    variables = one_per_fluent(task)
    conditions, sets = Conditions(task, variables), [0] * len(task.actions)
    laid_out = dependencies.for_a_thread(dependencies.lay_out(task, conditions, True))
    values = [[task.atoms[v.fluents[0]] in state for v in variables] for state in states]
    values = np.array(values, np.uint8).reshape(len(states), len(variables))
    for block, truth in enumerate(conditions.table(values, lambda: None)):
        find_sets(laid_out, truth, 0, truth[conditions.always])
        for action, joined in enumerate(laid_out.joined[:-1].tolist()):
            sets[action] |= joined % 2**64 << 64 * block
    return sets


@settings(max_examples=examples(4))
@given(loose_tasks)
def test_each_state_keeps_its_distance_to_the_goal(task):
    reference, ground = Reference(task), ground_task(pddl_text(task))
    states = list(remaining := reference.remaining_costs())
    sets = checked_sets(ground, states)
    kept = {
        f"({action.name[0]})": members for action, members in zip(ground.actions, sets, strict=True)
    }
    left = {state: 0 for state in states if reference.satisfies(state)}
    for _ in states:
        for n, state in enumerate(states):
            for step, cost, after in reference.successors(state):
                if kept.get(step, 0) >> n & 1 and after in left:
                    left[state] = min(cost + left[after], left.get(state, cost + left[after]))
    assert left == remaining


@given(loose_tasks)
def test_a_star_stays_optimal_and_is_verified(task):
    comparisons.patterns(task)


def test_a_proof_that_hides_its_stubborn_sets_is_refused():
    with pytest.raises(FalseClaimError, match="neither listed nor too dear"):
        for seed in range(200):
            verify, _ = comparisons.patterns(loose_task(random.Random(seed)))
            verify(stubborn=False)


def test_derived_atoms_have_none():
    domain = """(define (domain d) (:predicates (on) (lit)) (:derived (lit) (on))
      (:action switch :effect (on)))"""
    with pytest.raises(FalseClaimError, match="derived"):
        checked_sets(ground_task((domain, "(define (problem p) (:goal (lit)))")), [])


@pytest.mark.parametrize("technique", ["stubborn", "symmetry"])
@pytest.mark.parametrize("wait", [-1, 0.01])
def test_independent_jobs_are_done_in_one_order(monkeypatch, technique, wait):
    """Without a heuristic or one of these, there would be 2^30 states. They may come late."""
    monkeypatch.setattr(refining, "PRUNING_SECONDS", -wait)
    domain = (
        "(define (domain d) (:predicates (on ?x)) (:action set :parameters (?x) :effect (on ?x)))"
    )
    names = [f"x{n}" for n in range(30)]
    goal = "".join(f"(on {name})" for name in names)
    problem = f"(define (problem p) (:objects {' '.join(names)}) (:goal (and {goal})))"
    others = {"stubborn", "symmetry", "patterns", "cuts", "potentials"} - {technique}
    monkeypatch.setattr(refining.Heuristic, "improve", lambda *_: iter(()))
    options = Options(without=tuple(others)).resolved()
    analysed = analyse(ground_task((domain, problem)), options, Keep.ONE_PLAN, print)
    search = refining.RefiningAStar(analysed, options, 2**28)
    while search.step(None):
        pass
    assert search.bound == search.path.cost == 30
