"""A loaded model answers from any state, and outlives whatever happens to one call."""

import json
import math
import random

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bddplan import InvalidInputError, LimitError, Model, Options, UnsupportedError
from tests import random_tasks, wider_comparisons
from tests.running import bundled, command, examples
from tests.tight_tasks import tight_tasks

GRIPPER = bundled("gripper", "p02")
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
    assert "(robot-in roomb)" in verdict.state
    assert "(room rooma)" not in verdict.state


def workers(before):
    found = set(psutil.Process().children(recursive=True)) - before
    return [own for own in found if own.is_running() and own.status() != psutil.STATUS_ZOMBIE]


def counter(bits):
    """Its only plan has 2 ** (bits - 1) steps."""
    atoms = [f"(b{n})" for n in range(bits)]
    actions = [
        f"(:action set{n} :parameters () :precondition (and (not {atom}) {' '.join(atoms[:n])})"
        f" :effect (and {atom} {' '.join(f'(not {own})' for own in atoms[:n])}))"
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
