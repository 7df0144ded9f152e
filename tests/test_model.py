"""A loaded model answers from any state, and outlives whatever happens to one call."""

import json
import math
import os
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import (
    InvalidInputError,
    LimitError,
    Model,
    Options,
    Stats,
    UnsupportedError,
    UsageError,
    explore,
    plans,
)
from bddplan.distances import oracle
from bddplan.semantics.world import World
from bddplan.worker.exchange import Exchange
from tests import wider_comparisons
from tests.generators import random_tasks
from tests.generators.metric_tasks import LocalModel, metric_task, some_goal, some_state
from tests.generators.tight_tasks import tight_tasks
from tests.running import ROOT, bundled, command, examples

GRIPPER = bundled("gripper", "p02")
PRICED, WALK = (
    (ROOT / "tests/cases" / case / "domain.pddl", ROOT / "tests/cases" / case / "problem.pddl")
    for case in ("model-price-in-metric", "model-goal-reads-account")
)
tasks = tight_tasks | st.integers(0, 2**32).map(random.Random).map(random_tasks.lifted_task)


@settings(max_examples=examples(0.6))
@given(tasks, st.integers(0, 99), st.sampled_from(["layers", "meeting", "portfolio"]))
def test_any_state_gets_the_right_answer(task, seed, way):
    wider_comparisons.any_states(task, seed, way)


@given(tasks)
def test_every_state_gets_its_label(task):
    wider_comparisons.labels(task)


@pytest.mark.parametrize(
    "files", [GRIPPER, bundled("battery", "p04"), bundled("power-grid", "p03")]
)
def test_best_actions_lead_to_the_goal(files):
    with Model(*files) as model:
        state, steps = model.start, []
        while not model.is_goal(state):
            steps.append(model.best_actions(state)[0])
            state = model.step(state, steps[-1])
        assert model.validate(steps).cost == model.distance(model.start) == model.solve().cost


def test_states_that_the_start_cannot_reach():
    with Model(*GRIPPER) as model:
        assert model.distance(model.start) == 5
        assert model.distance(model.start | {"(robot-in roomb)"}) == 4
        assert model.distance(model.start - {"(free left)"}) == 7
        assert model.distance(model.start - {"(room roomb)"}) == math.inf
        assert model.solve(model.start, "(at ball1 roomb)").cost == 3
        assert model.distance(sorted(model.start)) == 5


def test_a_changed_number_counts():
    with Model(*bundled("courier", "p02")) as model:
        free = {x.rpartition(" ")[0] + " 0)" if x.startswith("(=") else x for x in model.start}
        assert model.distance(free) < model.distance(model.start) == 8


@pytest.mark.parametrize("verify", ["auto", "always"])
def test_a_price_that_the_metric_reads_counts(verify):
    with Model(*PRICED, Options(verify=verify)) as model:
        priceless = model.start - {"(= (fuel-price) 1)"}
        dear = priceless | {"(= (fuel-price) 10)"}
        assert (model.distance(dear), model.best_actions(dear)) == (5, ("(train)",))
        assert (model.solve(dear).cost, model.solve(dear).verified) == (5, verify == "always")
        assert model.distance(model.start) == 2
        with pytest.raises(UnsupportedError, match="defined values"):
            model.distance(priceless)
    with Model(*PRICED, Options(verify=verify, shortest=True)) as model:
        assert model.solve(priceless).cost == 1


def test_a_goal_may_read_the_number_that_the_metric_counts():
    goal = "(>= (distance) 2)"
    with Model(*WALK) as model:
        assert model.solve(goal=goal).cost == 2
    rows = command("distances", *WALK, "--goal", goal, "--json").stdout.splitlines()
    assert [json.loads(row)["distance"] for row in rows] == [2, 0]


def test_a_goal_that_reads_the_metric_tells_states_apart():
    files = (
        "(define (domain d) (:functions (x)) (:action add :effect (increase (x) 1)))",
        "(define (problem p) (:domain d) (:init (= (x) 0)) (:goal (and)) (:metric minimize (x)))",
    )
    options = Options(time_limit=20)
    found = plans(*files, options, goal="(= (x) 2)", loopless=True, limit=1)
    assert [plan.cost for plan in found] == [2]


def test_explore_counts_the_states_that_the_given_goal_tells_apart():
    actions = [
        f"(:action add{n} :precondition (not (p)) :effect (and (p) (increase (x) {n})))"
        for n in (1, 2, 7, 9)
    ]
    domain = f"(define (domain d) (:predicates (p)) (:functions (x)) {' '.join(actions)})"
    problem = "(define (problem p) (:domain d) (:init (= (x) 0)) (:goal {}) (:metric minimize (x)))"
    for written, asked, states in ("(p)", "(>= (x) 2)", 5), ("(>= (x) 2)", "(p)", 2):
        assert explore(domain, problem.format(written), goal=asked).reachable_states == states


@settings(max_examples=examples(0.3))
@given(st.integers(0, 2**32), st.sampled_from(["listing", "listing", "portfolio", "anew"]))
def test_a_start_or_a_goal_that_touches_the_metric(seed, way):
    task = metric_task(rng := random.Random(seed))
    model = LocalModel(task.files(), verify="always" if way == "anew" else "auto")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(oracle, "LISTING_SECONDS", 100 if way == "listing" else -1)
        for state, goal in (some_state(rng), task.goal), (some_state(rng), some_goal(rng)):
            costs = task.plans(state, goal)
            best = min(costs.values(), default=None)
            result = model.solve(state.texts, None if goal is task.goal else str(goal))
            assert (result.cost, result.verified) == (best, way == "anew")
            if result.plan:
                assert costs[result.plan.steps] == best
                assert result.plan.metric == task.metric(state, best)
            if goal is task.goal:
                assert model.distance(state.texts) == (math.inf if best is None else best)
                firsts = {steps[0] for steps, cost in costs.items() if steps and cost == best}
                assert set(model.best_actions(state.texts)) == firsts


def test_bad_input_is_named():
    with Model(*GRIPPER) as model:
        with pytest.raises(InvalidInputError, match="ball9"):
            model.actions(model.start | {"(at ball9 rooma)"})
        with pytest.raises(InvalidInputError, match=r"\(robot-in roomb\)"):
            model.step(model.start, "(move roomb rooma)")
    with (
        Model(*bundled("patrol", "p04")) as model,
        pytest.raises(UnsupportedError, match="constraint"),
    ):
        model.distance(model.start)


def test_a_text_is_never_a_path(tmp_path):
    with Model(*GRIPPER) as model:
        (tmp_path / "plan").write_text(str(model.solve().plan))
        assert model.validate(tmp_path / "plan").valid
        assert not model.validate(str(tmp_path / "plan")).valid
        assert model.validate("(fly").failure == "syntax"
        assert model.validate("(fly)").failure == "unknown"
        verdict = model.validate("(move rooma roomb)\n(pick ball1 rooma left)")
    assert (verdict.failure, verdict.unmet) == ("precondition", ("(robot-in rooma)",))
    assert {"(robot-in roomb)", "(room rooma)"} <= set(verdict.state)


@pytest.mark.parametrize("files", [GRIPPER, bundled("battery", "p04"), PRICED])
def test_a_model_reads_the_states_that_it_gives(files):
    with Model(*files) as model:
        for row in list(model.distances())[:30]:
            assert model.distance(row.state) == (math.inf if row.distance is None else row.distance)
            assert model.best_actions(row.state) == row.best
        assert set(model.validate("").state) == model.start


@pytest.mark.parametrize("factor", ["0.99", "(/ 1 999999999)", "999999999"])
def test_a_model_reads_the_long_numbers_that_its_steps_make(factor):
    domain = f"(define (domain d) (:functions (x)) (:action go :effect (scale-up (x) {factor})))"
    problem = "(define (problem p) (:domain d) (:init (= (x) -1)) (:goal (< (x) 0)))"
    with Model(domain, problem) as model:
        state = model.start
        for _ in range(120):
            state = model.step(state, "(go)")
        assert model.is_goal(state)


def test_the_time_limit_holds_in_validate(tmp_path):
    variables = " ".join(f"?{name}" for name in "abcdefgh")
    objects = " ".join(f"o{number}" for number in range(30))
    endless = f"(forall ({variables}) (>= (x) 0))"
    files = (
        f"(define (domain d) (:predicates (p)) (:functions (x)) (:action quick :effect (p))"
        f" (:action slow :precondition {endless} :effect (p)))",
        f"(define (problem p) (:domain d) (:objects {objects}) (:init (= (x) 0)) (:goal (p)))",
    )
    with Model(*files, Options(time_limit=0.5)) as model, pytest.raises(LimitError):
        model.validate("(slow)")
    with Model(*files, Options(time_limit=60)) as limited, Model(*files) as model:
        for plan in ["(quick)", "", "(quick", "(fly)", "(when (p) (quick))"]:
            assert replace(limited.validate(plan), stats=Stats()) == model.validate(plan)


def workers(before):
    found = set(psutil.Process().children(recursive=True)) - before
    return [
        process
        for process in found
        if process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    ]


def counter(bits):
    """Its only plan has 2 ** (bits - 1) steps."""
    atoms = [f"(b{n})" for n in range(bits)]
    actions = [
        f"(:action set{n} :parameters () :precondition (and (not {atom}) {' '.join(atoms[:n])})"
        f" :effect (and {atom} {' '.join(f'(not {lower})' for lower in atoms[:n])}))"
        for n, atom in enumerate(atoms)
    ]
    return (
        f"(define (domain counter) (:predicates {' '.join(atoms)}) {' '.join(actions)})",
        f"(define (problem p) (:domain counter) (:init) (:goal {atoms[-1]}))",
    )


def interrupt(_):
    raise KeyboardInterrupt


def test_the_next_call_works_after_a_limit_an_interrupt_or_a_dead_worker():
    before = set(psutil.Process().children(recursive=True))
    with Model(*counter(40), Options(time_limit=3)) as model, Model(*GRIPPER) as other:
        assert other.distance(other.start) == 5
        for worker in workers(before):
            worker.kill()
        assert other.distance(other.start) == 5
        with pytest.raises(LimitError):
            model.distance(model.start)
        with pytest.raises(KeyboardInterrupt):
            model.solve(progress=interrupt)
        assert model.solve(model.start, "(b1)").cost == 2
    assert workers(before) == []


def test_an_interrupted_question_does_not_answer_the_next(monkeypatch):
    def send_and_interrupt(exchange, messages, _):
        exchange._child.send(*messages())
        raise KeyboardInterrupt

    with Model(*GRIPPER) as model:
        assert model.distance(model.start) == 5
        with monkeypatch.context() as patch:
            patch.setattr(Exchange, "start", send_and_interrupt)
            with pytest.raises(KeyboardInterrupt):
                model.distance(model.start - {"(free left)"})
        assert [model.distance(model.start) for _ in range(3)] == [5, 5, 5]


DERIVED = (
    """(define (domain d) (:predicates (on) (lit)) (:derived (lit) (on))
      (:action off :precondition (lit) :effect (not (on))))""",
    "(define (problem p) (:domain d) (:init (on)) (:goal (lit)))",
)
LOCAL_CALLS = [
    lambda model: model.is_goal(model.start),
    lambda model: model.actions(model.start) == ("(off)",),
    lambda model: model.step(model.start, "(off)") == frozenset(),
    lambda model: model.validate("").valid,
]


@pytest.mark.parametrize("is_right", LOCAL_CALLS)
def test_an_interrupted_call_leaves_nothing_half_derived(monkeypatch, is_right):
    with Model(*DERIVED) as model:
        with monkeypatch.context() as patch:
            patch.setattr(World, "_derive", lambda _, rules: interrupt(rules))
            with pytest.raises(KeyboardInterrupt):
                is_right(model)
        assert is_right(model)


@pytest.mark.parametrize("is_right", LOCAL_CALLS)
def test_another_thread_sees_nothing_half_derived(monkeypatch, is_right):
    derive, answers = World._derive, []

    def let_another_thread_in(world, rules):
        monkeypatch.undo()
        answers.append(pool.submit(is_right, model).result())
        derive(world, rules)

    with Model(*DERIVED) as model, ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(World, "_derive", let_another_thread_in)
        assert (is_right(model), answers) == (True, [True])


@pytest.mark.parametrize("options", [Options(verify="always"), Options(anytime=True)])
def test_a_new_goal_may_have_quantifiers(options):
    with Model(*GRIPPER, options) as model:
        assert model.solve(goal="(exists (?b) (at ?b roomb))").cost == 3


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_copy_gets_a_worker_of_its_own():
    before = set(psutil.Process().children(recursive=True))
    with Model(*GRIPPER, Options(time_limit=20)) as model:
        assert model.distance(model.start) == 5
        serving, rows = workers(before), model.distances()
        next(rows)
        if not (pid := os.fork()):
            code = 1
            try:
                found = {model.distance(model.start - {"(free left)"}) for _ in range(50)}
                model.close()
                with pytest.raises(UsageError, match="fork"):
                    list(rows)
                code = 0 if found == {7} else 1
            finally:
                os._exit(code)
        found = {model.distance(model.start) for _ in range(50)}
        assert (os.waitpid(pid, 0)[1], found, len(list(rows))) == (0, {5}, 27)
        assert set(serving) <= set(workers(before))


@pytest.mark.parametrize("verify", ["auto", "always"])
def test_goals_leave_no_threads_behind(verify):
    before = set(psutil.Process().children(recursive=True))
    with Model(*GRIPPER, Options(verify=verify)) as model:
        for number in range(60):
            assert model.solve(goal="(at ball1 roomb)" + " " * number).cost == 3
        assert max(worker.num_threads() for worker in workers(before)) < 60


def test_the_distances_command():
    rows = list(map(json.loads, command("distances", *GRIPPER, "--json").stdout.splitlines()))
    assert (len(rows), max(row["distance"] for row in rows)) == (28, 6)
    draws = [
        command("distances", *GRIPPER, "--json", "--sample", 5, "--seed", s) for s in (1, 1, 2)
    ]
    assert draws[0].stdout == draws[1].stdout != draws[2].stdout
    assert [json.loads(line) in rows for line in draws[0].stdout.splitlines()] == [True] * 5


def test_a_folder_of_plans(tmp_path):
    (tmp_path / "a").write_text(command(*GRIPPER).stdout)
    assert command("validate", *GRIPPER, "--plans", tmp_path).returncode == 0
    (tmp_path / "b").write_text("(move")
    (tmp_path / "c").write_text("(move rooma roomb)")
    run = command("validate", *GRIPPER, "--plans", tmp_path, "--json")
    failures = [json.loads(line).get("failure") for line in run.stdout.splitlines()]
    assert (run.returncode, failures) == (1, [None, "syntax", "goal"])
