"""A first plan, and then better ones, with bounds that are true."""

import json
import signal
import subprocess
import time
from functools import partial
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddplan
from bddplan.analysis.pipeline import Keep
from bddplan.checker import STRICT, Audit
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.options import Options
from bddplan.portfolio.any_plan.improving import Improving
from bddplan.portfolio.members.uniform_cost import SymbolicUniformCost
from bddplan.portfolio.setting import Setting
from tests import comparisons
from tests.generators import random_tasks
from tests.generators.random_tasks import pddl_text
from tests.generators.tight_tasks import tight_tasks
from tests.reference import Reference
from tests.running import COMMAND, alone, bundled, command, command_json, examples, ground_task

tasks = random_tasks.tasks | tight_tasks
modes = st.sampled_from(["quick", "anytime", "gap"])


@given(task=tasks | random_tasks.uncertain_tasks, mode=modes, forced=st.booleans())
def test_plans_and_bounds_are_true(engine, task, mode, forced):
    with comparisons.restless(forced):
        comparisons.improving(task, mode, engine=engine)


@settings(max_examples=examples(0.1))
@given(task=tight_tasks)
def test_in_a_process_of_its_own(task):
    with comparisons.restless():
        comparisons.improving(task, threads=2)


@given(task=tasks, without=st.sampled_from([(), ("greedy",)]))
def test_each_way_finds_only_plans_and_stepwise_search_is_complete(task, without):
    reference, search = (
        Reference(task),
        Improving(ground_task(pddl_text(task)), Options(without=without), 2**30),
    )
    paths = [search.path for _ in islice(iter(partial(search.step, None), 0), 300)]
    while search.path is None and search.step(None):
        pass
    assert (search.path is None) == (reference.optimal_cost() is None)
    for path in {*paths, search.path} - {None}:
        state, _ = reference.run([f"({' '.join(action.name)})" for action in path.actions])
        assert reference.satisfies(state)


def test_stepwise_search_alone_improves_a_plan_to_the_optimum():
    search = Improving(ground_task(bundled("gripper", "p10")), Options(without=("greedy",)), 2**30)
    costs = {}
    for _ in range(200_000):
        search.step(None)
        costs[search.path and search.path.cost] = None
        if 29 in costs:
            break
    assert list(costs)[1] > list(costs)[-1] == 29


@given(task=tight_tasks)
def test_a_higher_first_bound_than_the_optimum_is_refused(task):
    ground = ground_task(pddl_text(task))
    claim, optimum = Relaxation(ground).distances(), Reference(task).optimal_cost()
    assert Audit(print).accepts(ground, claim)
    higher = int(optimum / ground.cost_unit) + 1
    raised = {literal: cost and max(cost, higher) for literal, cost in claim.literals.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(STRICT)
        for literals in (claim.literals, raised):
            assert not Audit(lambda _: None).accepts(ground, type(claim)(literals, higher))


@pytest.fixture
def hard(generated):
    return generated("blocksworld", 25)


def test_quick_says_what_is_not_proved(hard):
    *_, remark, cost = command(*hard, "--quick", "-q").stdout.splitlines()
    assert remark.startswith("; not proved optimal: no plan costs less than ")
    assert 0 < int(remark.split()[-1]) < int(cost.split()[3])


def test_a_limit_gives_the_best_plan_or_names_the_way_to_one(hard, tmp_path):
    found = command_json(*hard, "--anytime", "--time-limit=4", "--plot", tmp_path / "run.png")
    assert (found["status"], found["optimal"]) == ("solved", False)
    assert 0 < found["lower_bound"] < found["cost"] == found["stats"]["history"][-1]["cost"]
    run = command(*hard, "--time-limit=1")
    assert (run.returncode, run.stdout, "--anytime or --quick" in run.stderr) == (23, "", True)


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_best_plan_survives_a_signal(hard, tmp_path, sent, code):
    plan, heed = tmp_path / "plan", partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    arguments = [*COMMAND, *hard, "--anytime", "--time-limit=60", "--json", "--plan-file", plan]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, preexec_fn=heed) as process:
        while not plan.exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(sent)
        assert process.wait() == code
        printed = process.stdout.read()
    cost = bddplan.validate(*hard, plan).cost
    assert cost
    assert sent == signal.SIGKILL or json.loads(printed)["cost"] == cost


def test_the_api_streams_plans():
    found = bddplan.improve(*bundled("gripper", "p10"))
    costs = [plan.cost for plan in found]
    assert costs == sorted(set(costs), reverse=True)
    assert (found.result.cost, found.result.optimal) == (costs[-1], True) == (29, True)


@pytest.mark.parametrize("frontier", ["reached", "simplified"])
def test_each_meeting_has_its_true_cost_under_a_wider_frontier(frontier):
    domain = """(define (domain d) (:predicates (a) (b) (c) (d) (e)) (:functions (total-cost))
      (:action ab :precondition (a) :effect (and (not (a)) (b) (increase (total-cost) 1)))
      (:action bc :precondition (b) :effect (and (not (b)) (c) (increase (total-cost) 1)))
      (:action ad :precondition (a) :effect (and (not (a)) (d) (increase (total-cost) 7)))
      (:action de :precondition (d) :effect (and (not (d)) (e) (increase (total-cost) 1))))"""
    problem = (
        "(define (problem p) (:domain d) (:init (a)) (:goal (e)) (:metric minimize (total-cost)))"
    )
    options = Options(direction="both", frontier=frontier, without=("relevance", "mutexes"))
    blind = alone(
        SymbolicUniformCost,
        Setting(ground_task((domain, problem)), options.resolved(), Keep.ONE_PLAN, id),
    )
    blind.start()
    forward, backward = blind.search.directions
    for direction in forward, backward, forward:
        known = len(direction.search_pass.layers)
        while len(direction.search_pass.layers) == known:
            direction.step()
        assert blind.search.path() is None or blind.search.path().cost == blind.search.best == 8
