import pytest
from hypothesis import given
from hypothesis import strategies as st

from bddplan import InvalidInputError, PlannerError
from bddplan.pddl.files import from_text
from bddplan.symbolic.search import Search
from bddplan.worker.requests import Validate
from tests.generators.random_tasks import pddl_text, tasks
from tests.reference import Reference
from tests.running import ask, bundled

STEPS = ["pick ball1 rooma left", "pick ball2 rooma right", "move rooma roomb"]
STEPS += ["drop ball1 roomb left", "drop ball2 roomb right"]


def check(plan, files=None):
    return ask(files or bundled("gripper", "p02"), Validate((), from_text("plan", plan)))[0]


@pytest.mark.parametrize(
    "line",
    [
        "({step})\n",
        "{number}: ({step})\r\n",
        "{number}.000: ({upper}) [1.000]\n",
        "{number}. ( {step} ) ; why\r",
        "step {number}: {upper}\n",
        "{step} (1)\n",
        "({step})",
    ],
)
def test_plan_formats(line):
    lines = [line.format(number=n, step=step, upper=step.upper()) for n, step in enumerate(STEPS)]
    assert check("; a plan\n" + "".join(lines)).cost == 5


@pytest.mark.parametrize(
    ("second", "phrase"),
    [
        ("pick ball2 rooma left", "the precondition (free left) does not hold"),
        ("pik ball2 rooma left", "did you mean 'pick'"),
        ("pick ball2 rooma", "takes 3 arguments"),
        ("pick ball3 rooma left", "unknown object 'ball3'"),
    ],
)
def test_the_first_failing_step_is_named(second, phrase):
    verdict = check(f"({STEPS[0]})\n({second})\n(nonsense)")
    assert (verdict.valid, verdict.step) == (False, 2)
    assert verdict.message.startswith("plan:2:1: step 2")
    assert phrase in verdict.message


def test_an_argument_must_have_its_type():
    assert (
        "not of type plane"
        in check("(fly van1 airport1 airport2)", bundled("logistics", "p02")).message
    )


def test_an_unmet_goal_is_named():
    assert "(at ball2 roomb)" in check("".join(f"({step})" for step in STEPS[:-1])).message


def test_a_torn_plan_is_invalid_input():
    with pytest.raises(InvalidInputError, match="plan:2:1"):
        check("(move rooma roomb)\n(move roomb")


@given(tasks, st.randoms(use_true_random=True))
def test_random_walks(task, rng):
    reference, state, cost, steps = Reference(task), task.init, 0, []
    seen = {step for state in reference.distances() for step, _, _ in reference.successors(state)}
    for _ in range(rng.randint(0, 4)):
        if reference.successors(state):
            step, price, state = rng.choice(reference.successors(state))
            steps, cost = [*steps, step], cost + price
    verdict = check("".join(steps), pddl_text(task))
    assert verdict.cost == (cost if reference.satisfies(state) else None)
    assert verdict.step is None
    for step in sorted(seen - {step for step, _, _ in reference.successors(state)})[:1]:
        assert check("".join([*steps, step]), pddl_text(task)).step == len(steps) + 1


def test_the_planner_refuses_its_own_wrong_plan(monkeypatch):
    monkeypatch.setattr(Search, "path", lambda search: search.space.task.path([0] * 5))
    with pytest.raises(PlannerError, match="failed its check"):
        ask(bundled("gripper", "p02"))


def test_one_argument_is_counted_in_the_singular():
    verdict = check("(flip h1 h2)", bundled("pancakes", "p06"))
    assert "'flip' takes 1 argument, not 2" in verdict.message
