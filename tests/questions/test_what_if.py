"""`--avoid`, `--use` and `--start-from`, beside plain search and with seeded faults."""

import contextlib
import heapq
import json
import random
import re
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path

import pytest

import bddplan
from bddplan import InvalidInputError, PlannerError, UsageError
from bddplan.events import Improved
from bddplan.options import Restriction
from bddplan.pddl.files import Input, from_text
from bddplan.pddl.lifted import atom_text
from bddplan.questions import restricted
from bddplan.transforms import restrictions
from bddplan.worker.requests import Solve, Verify
from tests.comparisons import PROVE, ask, assert_verified, verify_as_made
from tests.generators.extended_tasks import (
    ExtendedTask,
    TooLargeError,
    extended_task,
    optimal_plans,
)
from tests.generators.preference_tasks import preference_task
from tests.generators.random_tasks import lifted_task, pddl_text, structured_task
from tests.generators.schema_tasks import any_task
from tests.lifted.forcing import on_schemas_alone
from tests.reasons.test_explain import DETOUR, task
from tests.reasons.test_slack import DINNER, dinner
from tests.reference import Reference
from tests.running import bundled, command, command_json, examples

GRIPPER = bundled("gripper", "p02")
STORED = Path(__file__).parent.parent / "checker" / "format-4"


def under(files, avoid=(), use=(), question=PROVE, **options):
    return ask(files, question._replace(restriction=Restriction.of(avoid, use)), **options)[0]


def starting(files, plan, question=PROVE, **options):
    return ask(files, question._replace(start_from=from_text("<plan>", plan)), **options)


def plain_search(reference, avoid, use):
    """The cost and steps of a best plan. A node is a state and the patterns still owed."""
    order, seen = count(), set()
    queue = [(0, next(order), reference.task.init, frozenset(use), ())]
    while queue:
        cost, _, state, owed, steps = heapq.heappop(queue)
        if not owed and reference.satisfies(state):
            return cost, steps
        if (state, owed) not in seen:
            seen.add((state, owed))
            for step, price, after in reference.successors(state):
                if not any(fnmatchcase(step, pattern) for pattern in avoid):
                    left = frozenset(x for x in owed if not fnmatchcase(step, x))
                    heapq.heappush(queue, (cost + price, next(order), after, left, (*steps, step)))
    return None, ()


def random_restriction(rng, reference):
    """It avoids a step of the best plan, uses any step, or both."""

    def blurred(step):
        name, *arguments = step[1:-1].split()
        return atom_text((name, *[rng.choice([x, x, "*"]) for x in arguments]))

    steps = sorted(
        {x for state in reference.distances() for x, _, _ in reference.successors(state)}
    )
    best = plain_search(reference, (), ())[1]
    avoid = [blurred(rng.choice(best))] if best and rng.random() < 0.6 else []
    return avoid, [
        blurred(x) for x in rng.sample(steps, min(len(steps), rng.randint(not avoid, 2)))
    ]


def compare(made, seed):
    """Whether the restriction has changed the answer."""
    reference, files = Reference(made), pddl_text(made)
    avoid, use = random_restriction(random.Random(seed), reference)
    best, steps = plain_search(reference, avoid, use)
    result = under(files, avoid, use)
    assert result.cost == best, seed
    assert_verified(files, result)
    if best is not None:
        again, _ = starting(files, "\n".join(steps))
        assert again.cost == reference.optimal_cost(), seed
        assert_verified(files, again)
    return best != reference.optimal_cost()


def test_random_restrictions():
    makers, seeds = [lifted_task, structured_task], range(examples(0.4))
    changed = [compare(makers[seed % 2](random.Random(seed)), seed) for seed in seeds]
    assert sum(changed) > examples(0.01)


def test_random_restrictions_on_schemas():
    with on_schemas_alone():
        assert sum(compare(any_task(seed), seed) for seed in range(examples(0.08))) > 0


def test_avoiding_an_action_is_the_task_without_it_also_with_preferences():
    for seed in range(examples(0.06)):
        made = preference_task(random.Random(seed))
        name, variables, _, *rest = made.task.actions[0]
        actions = [(name, variables, ("or",), *rest), *made.task.actions[1:]]
        best = made._replace(task=replace(made.task, actions=actions)).best_cost()
        if best != "many":
            result = under(made.files(), avoid=name)
            assert result.cost == best, seed
            assert_verified(made.files(), result)


def test_avoiding_an_action_is_the_task_without_it_also_with_numbers_and_events():
    for seed in range(examples(0.1)):
        domain, problem = extended_task(random.Random(seed))
        without = re.sub(r"\(:(durative-)?action act0 .*\n", "", domain)
        with contextlib.suppress(TooLargeError, InvalidInputError):
            best, _ = optimal_plans(ExtendedTask(without, problem), most=40)
            result = under((domain, problem), avoid="act0", sequential=True)
            assert result.cost == best, seed
            assert_verified((domain, problem), result)


def test_schedules():
    files = bundled("workshop", "p02")
    answers = [under(files, use="paint hinge"), under(files, avoid="paint lid")]
    assert [result.cost for result in answers] == [11.5, None]
    for result in answers:
        assert_verified(files, result)
    result, _ = starting(files := dinner("", "(:metric minimize (total-time))"), DINNER)
    assert result.plan.steps == ("(boil)", "(chop)", "(lay)", "(serve)")
    assert_verified(files, result)
    assert starting(files, DINNER.replace("10.01", "20"))[0].cost == 12


def test_rewards():
    domain = """(:constants a b) (:predicates (sold ?x)) (:functions (cash) (price ?x))
     (:action sell :parameters (?x) :precondition (not (sold ?x))
      :effect (and (sold ?x) (increase (cash) (price ?x))))"""
    init = "(= (cash) 0) (= (price a) 5) (= (price b) -2)"
    files = task(domain, init, "(and)", "(:metric maximize (cash))")
    answers = [under(files, avoid="sell a"), under(files, use="sell b")]
    assert [(x.plan.metric, x.verified) for x in answers] == [(0, True), (3, True)]
    result, events = starting(files, "(sell b)")
    assert result.plan.metric == 5
    assert not any(isinstance(event, Improved) for event in events), "zero is no bound here"


def test_the_given_plan_stands_until_a_cheaper_one_is_found():
    result, events = starting(GRIPPER, DETOUR)
    costs = [event.plan.cost for event in events if isinstance(event, Improved)]
    assert (costs, result.cost, result.verified) == ([7, 5], 5, True)
    steps = ("(pick ball2 rooma left)", "(pick ball1 rooma right)", "(move rooma roomb)")
    steps += ("(drop ball1 roomb right)", "(drop ball2 roomb left)")
    result, _ = starting(GRIPPER, "\n".join(steps))
    assert (result.plan.steps, result.optimal) == (steps, True)
    assert json.loads(result.certificate)["plan"] == list(steps)


@pytest.mark.parametrize(
    ("given", "error", "said"),
    [
        ({"avoid": "(mve * *)"}, InvalidInputError, "did you mean 'move'"),
        ({"use": "(move rooma)"}, InvalidInputError, "takes 2 arguments, not 1"),
        ({"use": "(move rooma romb)"}, InvalidInputError, "unknown object 'romb'"),
        ({"avoid": "(move * *) (drop * * *)"}, UsageError, "not one step"),
        ({"avoid": "move", "conformant": True}, UsageError, "--conformant"),
        ({"avoid": "move", "reader": "tarski"}, UsageError, "own reader"),
        ({"avoid": "move", "question": Solve(("(free left)", "(and)"))}, UsageError, "one goal"),
        ({"question": Solve(start_from=from_text("p", ""))}, InvalidInputError, "the goal"),
        (
            {"avoid": "move roomb *", "question": Solve(start_from=from_text("p", DETOUR))},
            InvalidInputError,
            r"it has \(move roomb rooma\)",
        ),
    ],
)
def test_refusals(given, error, said):
    with pytest.raises(error, match=said):
        under(GRIPPER, **given)


def test_a_certificate_is_for_just_its_restriction():
    def message(record, *restriction):
        given = Input("proof", json.dumps(record).encode())
        return ask(GRIPPER, Verify(given, (), Restriction.of(*restriction)))[0].message

    record = json.loads(under(GRIPPER, avoid="pick * * left").certificate)
    assert message(record, "PICK(*, *, left)", ()).startswith("verified")
    assert "so give just that" in message(record, (), ())
    assert "so give just that" in message(record, "pick ball1 * left", ())
    # The proof does not carry over to a weaker restriction, nor the plan to a stronger one.
    assert message(record | {"format": 1}, (), ()).startswith("not verified")
    weaker = record | {"avoid": ["(pick ball1 roomb left)"]}
    assert message(weaker, weaker["avoid"], ()).startswith("not verified")
    stronger = record | {"use": ["(move rooma rooma)"]}
    assert "breaks the restriction" in message(stronger, record["avoid"], stronger["use"])


@pytest.mark.parametrize("name", ["gripper", "workshop"])
def test_stored_certificates(name):
    files = STORED / name / "domain.pddl", STORED / name / "problem.pddl"
    assert verify_as_made(files, (STORED / name / "proof.json").read_bytes()).verified


FAULTS = {
    "too much is avoided": ("_named", lambda pattern: {}),
    "nothing is avoided": ("_avoiding", lambda problem, *_: problem),
    "nothing is used": ("_using", lambda problem, *_: problem),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_rewrite_gives_no_answer(fault, monkeypatch):
    monkeypatch.setattr(restrictions, *FAULTS[fault])
    with pytest.raises(PlannerError, match="not the one that was asked about"):
        under(GRIPPER, "pick * * left", "move roomb roomb")
    # Behind that check, there are those of the plan and of the certificate.
    monkeypatch.setattr(restricted.checker, "verify_restricted", lambda *_: None, raising=False)
    if fault == "too much is avoided":
        result = under(GRIPPER, "pick * * left")
        assert not verify_as_made(GRIPPER, result.certificate).verified
    else:
        with pytest.raises(PlannerError, match="failed its check"):
            under(GRIPPER, "pick * * left", "move rooma rooma")


def test_the_contrast_and_the_blame():
    contrast = command_json(*GRIPPER, "--use", "(move roomb rooma)")["contrast"]
    assert (contrast["cost"], contrast["extra_cost"], contrast["optimal"]) == (5, 1, True)
    assert len(contrast["added"]) == len(contrast["dropped"]) + 1
    assert "(move roomb rooma)" in contrast["added"]
    result = bddplan.solve(*GRIPPER, avoid=["pick * * left", "move roomb *"], use="move")
    blamed = "--avoid (move roomb *) and --avoid (pick * * left) together rule out every plan"
    assert result.causes[0].text.startswith(blamed)
    assert ":avoid" not in repr(result)
    assert ":use" not in repr(result)
    result = bddplan.solve(*GRIPPER, avoid="move", goal="(at left rooma)")
    assert result.message.endswith("even without the restriction")


def test_a_batch_neither_resumes_nor_compares_across_restrictions(tmp_path):
    def cost(*flags):
        command("batch", GRIPPER[1], "-o", results, "-q", *flags)
        return json.loads(results.read_text().splitlines()[-1])["cost"]

    results = tmp_path / "results.jsonl"
    assert [cost(), cost("--avoid", "pick * * left")] == [5, 7]
    run = command("batch", GRIPPER[1], "--baseline", results)
    assert (run.returncode, "this run has no restriction" in run.stderr) == (2, True)
