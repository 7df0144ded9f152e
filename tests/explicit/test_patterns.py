"""A* with pattern databases agrees with explicit search, and false tables are refused."""

import random

import numpy as np
import pytest
from blind_spots import carriers, ring
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import Options
from bddplan.analysis.pipeline import Keep, analyse
from bddplan.analysis.variables import cover
from bddplan.claims import DEAD_END, Tables
from bddplan.effort import Meter
from bddplan.explicit import refining
from bddplan.explicit.heuristics.patterns.factors import Factors
from bddplan.explicit.heuristics.patterns.heuristic import Heuristic
from bddplan.explicit.heuristics.patterns.lookup import laid_out
from bddplan.explicit.heuristics.patterns.projection import Projection
from bddplan.explicit.heuristics.patterns.sums import Way
from bddplan.explicit.heuristics.patterns.zones import LandmarkFinder
from bddplan.explicit.kernels.estimates import estimate
from bddplan.explicit.machines import Packed
from bddplan.portfolio.members import uniform_cost
from bddplan.symbolic.encoding.layouts import build_model
from bddplan.task import atom_of
from tests import comparisons
from tests.generators import random_tasks
from tests.generators.random_tasks import pddl_text
from tests.generators.tight_tasks import HUGE, joined, tight_task, tight_tasks
from tests.reference import Reference
from tests.running import ask, command_json, examples, ground_task

seeds = st.integers(0, 2**32).map(random.Random)
affordable = tight_tasks.filter(lambda task: all(action[4] != HUGE for action in task.actions))


@settings(max_examples=examples(3))
@given(
    task=random_tasks.tasks | affordable, without=st.sampled_from([(), ("mutexes", "relevance")])
)
def test_it_is_optimal_alone(task, without):
    comparisons.patterns(task, without=without)


@settings(max_examples=examples(0.3))
@given(seeds)
def test_it_is_optimal_on_several_tasks_as_one(rng):
    comparisons.patterns(joined([tight_task(rng) for _ in range(2)]))


@given(affordable, seeds)
def test_accepted_tables_never_overestimate(random_task, rng):
    options = Options().resolved()
    analysed = analyse(ground_task(pddl_text(random_task)), options, Keep.ALL_PLANS, print)
    task, audit = analysed.task, analysed.audit
    variables = cover(task, analysed.groups, goal_first=False)
    transitions = analysed.transitions(variables)
    steps, offered = transitions.steps(), []
    factors = Factors(transitions, steps, analysed.mutexes, scale := rng.choice([1, 6]))
    if not (remaining := Reference(random_task).remaining_costs()) or not variables:
        return
    states = sorted(remaining, key=sorted)

    def value(variable, state):
        holding = (f for f in variable.fluents if task.atoms[f] in state)
        return variable.values().index(next(holding, None))

    values = np.array([[value(variable, state) for state in states] for variable in variables])
    packed = Packed(task, variables, [action.cost for action in task.actions])
    landmarks, ways = LandmarkFinder(packed, factors.costs, Meter()), rng.sample(list(Way), 2)
    heuristic = Heuristic(factors, ways, landmarks, offered.extend, Meter(), 2**30)
    list(heuristic.improve(values[:, :3], np.zeros(min(len(states), 3), int)))

    def entries(view, table):
        if isinstance(view, tuple):
            return table.reshape([factors.of[v].size for v in view])[tuple(values[list(view)])]
        literals = [(task.atoms[atom_of(x)], x >= 0) for x in view if atom_of(x) in task.fluents]
        return table[[int(any((x in s) == value for x, value in literals)) for s in states]]

    def total(tables):
        return sum([entries(*item) for item in tables.items()], np.zeros(len(states), int))

    estimates = laid_out(packed, offered, scale)
    for state, *sums in zip(states, *map(total, offered), strict=True):
        words = packed.state([f for f in task.fluents if task.atoms[f] in state])
        found = estimate(packed.machine, estimates, words, 0, rng.random() < 0.5)
        assert found == -(-max([0, *sums]) // scale)
    for tables in offered:
        assert audit.proves(task, Tables(steps, [tables], scale))
        for _ in range(10):
            changed = {pattern: table.copy() for pattern, table in tables.items()}
            table = changed[rng.choice(list(changed))]
            entry = rng.randrange(len(table))
            table[entry] = rng.choice([*(table[entry] + [1, 5, -scale]), DEAD_END])
            if audit.proves(task, Tables(steps, [changed], scale)):
                h = -(-total(changed) // scale)
                assert all(
                    int(x) * task.cost_unit <= remaining[s] for x, s in zip(h, states, strict=True)
                )


def start_estimate(files, guards):
    analysed = analyse(ground_task(files), Options().resolved(), Keep.ALL_PLANS, print)
    variables = cover(analysed.task, analysed.groups, goal_first=False)
    transitions = analysed.transitions(variables)
    steps = transitions.steps()
    factors = Factors(transitions, steps._replace(guards=guards(steps)), analysed.mutexes)
    whole = Projection(factors, tuple(range(len(variables))), 10**6, Meter())
    start = [factor.number[value] for factor, value in zip(factors.of, factors.start, strict=True)]
    return whole.full[whole.numbers(np.array(start))]


def test_a_load_moves_in_a_projection_only_once_it_is_inside():
    domain, problem = carriers(2)
    files = domain, problem[: problem.index("(:goal")] + "(:goal (lies load0 place0)))"
    assert start_estimate(files, lambda steps: steps.guards) == ask(files, paper=True)[0].cost
    assert start_estimate(files, lambda _: {}) < ask(files, paper=True)[0].cost


@pytest.mark.parametrize(("second", "guards"), [("(and (b) (a))", [("a",)]), ("(b)", [])])
def test_a_guard_is_what_all_effects_on_the_variable_require(second, guards):
    domain = f"""(define (domain d) (:predicates (a) (b) (p))
      (:action set-a :effect (a)) (:action set-b :effect (b))
      (:action try :effect (and (when (a) (p)) (when {second} (not (p))))))"""
    task = ground_task((domain, "(define (problem p) (:domain d) (:init) (:goal (p)))"))
    analysed = analyse(task, Options().resolved(), Keep.ALL_STATES, print)
    steps = analysed.transitions(cover(task, (), goal_first=False)).steps()
    assert [task.atoms[fluent] for fluent in steps.guards.values()] == guards


@given(tight_tasks)
def test_only_true_guards_are_accepted(random_task):
    options = Options().resolved()
    analysed = analyse(ground_task(pddl_text(random_task)), options, Keep.ALL_STATES, print)
    task, reference = analysed.task, Reference(random_task)
    steps = analysed.transitions(cover(task, analysed.groups, goal_first=False)).steps()
    numbers = {f"({action.name[0]})": number for number, action in enumerate(task.actions)}
    for state in sorted(reference.distances(), key=sorted)[:4]:
        false = [fluent for fluent in task.fluents if task.atoms[fluent] not in state]
        for name, _, after in reference.successors(state):
            for v, variable in enumerate(steps.variables):
                if any(task.atoms[fluent] in state ^ after for fluent in variable.fluents):
                    claims = [steps._replace(guards={(numbers[name], v): f}) for f in false]
                    assert not any(analysed.audit.proves(task, claim) for claim in claims)


def test_in_a_process_of_its_own(generated):
    assert command_json(*generated("hanoi", 9), "--threads=2")["cost"] == 2**9 - 1


def test_derived_atoms_that_are_too_large_hold_no_search_up(monkeypatch):
    monkeypatch.setattr(
        uniform_cost, "build_model", lambda *given: build_model(*given[:4], budget=-1)
    )
    result, events = ask(ring(3), repeatable=True)
    assert result.cost == 27
    assert not any("bdd_variables" in getattr(event, "fields", ()) for event in events)


def test_the_search_goes_on_once_its_tables_have_filled_their_memory(monkeypatch):
    monkeypatch.setattr(refining, "TABLES_MEMORY", 0)
    proofs = [comparisons.patterns(tight_task(random.Random(seed))) for seed in range(40)]
    assert max(len(closed.sums) for _, closed in filter(None, proofs)) == 1
