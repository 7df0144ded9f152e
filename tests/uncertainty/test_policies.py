"""Policies and conformant plans agree with explicit search, and so do their checkers."""

import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bddplan
from bddplan.options import GUARANTEES
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text, load_task
from bddplan.pddl.reader import read_problem
from bddplan.results.policies import Policy, Rule
from bddplan.uncertainty import validating
from bddplan.worker.requests import FindPolicy, Validate
from tests import comparisons
from tests.generators.random_tasks import drawn, formula_text, pddl_text
from tests.generators.uncertain_tasks import Uncertain, nondeterministic_tasks, symmetric_task
from tests.running import ask, bundled, command, command_json, examples

guarantees = st.sampled_from(GUARANTEES)
seeds = st.integers(0, 2**32).map(random.Random)
RIVER, LAMPS = bundled("river", "p03"), bundled("dark-room", "p04")


def test_a_constant_that_is_never_declared_is_taken_with_a_warning():
    domain = RIVER[0].read_text().replace("(:constants bank shore - spot)", "")
    found = bddplan.policy(domain, RIVER[1])
    assert found.policy == bddplan.policy(*RIVER).policy
    assert sum("is not declared as a constant" in warning for warning in found.warnings) == 2


@given(task=nondeterministic_tasks, guarantee=guarantees, universal=st.booleans())
def test_policies(engine, task, guarantee, universal):
    comparisons.policy(task, guarantee, universal, engine=engine)


def test_a_universal_plan_needs_no_rule_for_each_even_set_of_balls():
    result, _ = ask(bundled("gripper", "p20"), FindPolicy((), "strong", True))
    assert result.policy.cost == 59
    assert len(result.policy.rules) < 300


@given(task=nondeterministic_tasks, guarantee=guarantees)
def test_the_fixed_point_over_all_states(task, guarantee):
    with comparisons.restless():
        comparisons.policy(task, guarantee, without=("greedy",))


@settings(max_examples=examples(0.4))
@given(task=nondeterministic_tasks, without=st.sampled_from([(), (), ("greedy",)]))
def test_strong_cyclic_policies_by_either_search(task, without):
    comparisons.policy(task, without=without)


@given(task=nondeterministic_tasks | drawn(symmetric_task))
def test_conformant_plans(engine, task):
    comparisons.conformant(task, engine=engine)


@given(task=nondeterministic_tasks, guarantee=guarantees, rng=seeds, listed=st.booleans())
def test_both_checkers_judge_any_policy(task, guarantee, rng, listed):
    reference, files = Uncertain(task), pddl_text(task)
    found = ask(files, FindPolicy((), rng.choice(GUARANTEES), False))[0].policy
    rules = list(found.rules if found else ())
    for _ in range(rng.choice([0, 1, 1, 3])):
        literal = formula_text(rng.choice([atom := rng.choice(sorted(task.init)), ("not", atom)]))
        rule = Rule((literal,) * rng.randint(0, 1), f"({rng.choice(task.actions)[0]})")
        rules.insert(rng.randint(0, len(rules)), rule)
    policy = Policy(tuple(rules), guarantee)
    costs = reference.values(guarantee, lambda state: policy.action(map(formula_text, state)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(validating, "MAX_LISTED_UNKNOWN", 10 if listed else -1)
        verdict, _ = ask(files, Validate((), from_text("<policy>", str(policy)), guarantee))
    starts = reference.initial_states()
    assert verdict.valid == all(start in costs for start in starts)
    assert verdict.valid or verdict.message.startswith("a run fails:")
    if verdict.valid and guarantee != "strong-cyclic":
        assert verdict.cost == max(costs[start] for start in starts)


@given(task=nondeterministic_tasks, rng=seeds)
def test_the_checker_judges_any_sequence(task, rng):
    reference, files = Uncertain(task), pddl_text(task)
    found = ask(files, conformant=True)[0].plan
    steps = list(found.steps if found else ())
    for _ in range(rng.choice([0, 1, 2])):
        steps.insert(rng.randint(0, len(steps)), f"({rng.choice(task.actions)[0]})")
    belief, applies = set(reference.initial_states()), True
    for step in steps:
        applies &= all(step in reference.moves(state) for state in belief)
        belief = {s for state in belief for s in reference.moves(state).get(step, (0, ()))[1]}
    verdict, _ = ask(files, Validate((), from_text("<plan>", "\n".join(steps))), conformant=True)
    assert verdict.valid == (applies and all(map(reference.satisfies, belief)))


def test_a_policy_for_very_many_states_has_few_rules():
    coins = [f"c{number}" for number in range(40)]
    domain = "(define (domain d) (:predicates (heads ?c)) (:action toss :parameters (?c)"
    domain += " :effect (oneof (heads ?c) (not (heads ?c)))))"
    problem = f"(define (problem p) (:objects {' '.join(coins)}) (:goal (forall (?c) (heads ?c)))"
    problem += f" (:init {' '.join(f'(unknown (heads {coin}))' for coin in coins)}))"
    found = bddplan.policy(domain, problem).policy
    assert len(found.rules) == 40
    assert found.action(f"(heads {coin})" for coin in coins if coin != "c7") == "(toss c7)"
    short = bddplan.validate(domain, problem, Policy(found.rules[:-1], found.guarantee))
    assert (short.valid, "no rule applies" in short.message) == (False, True)


def test_both_forms_validate_and_a_small_policy_is_drawn(tmp_path):
    (tmp_path / "json").write_text(json.dumps(command_json("policy", *RIVER)))
    run = command("policy", *RIVER, "--plan-file", tmp_path / "text", "--dot", tmp_path / "dot")
    assert run.stdout.startswith("(when (and")
    assert "peripheries=2" in (tmp_path / "dot").read_text()
    for name in ("json", "text"):
        assert command("validate", *RIVER, tmp_path / name).stdout == "valid: strong-cyclic\n"
    run = command("validate", *RIVER, tmp_path / "text", "--guarantee=strong")
    assert (run.returncode, "a run fails" in run.stderr) == (1, True)


def test_in_a_batch(tmp_path):
    for flags, files in (["--policy"], RIVER), (["--conformant"], LAMPS):
        output = tmp_path / flags[0][2:]
        assert command("batch", files[1], *flags, "-o", output).returncode == 0
        assert json.loads(output.read_text())["status"] == "solved"
        assert command("batch", files[1], *flags, "--baseline", output).returncode == 0


def test_probabilities_are_outcomes():
    domain = "(define (domain d) (:predicates (won) (lost)) (:action bet :precondition (not (lost))"
    problem = "(define (problem p) (:goal (won)))"
    sure = bddplan.policy(domain + " :effect (probabilistic 1/4 (won) 0 (lost))))", problem)
    assert (sure.status, "probabilities are not used" in sure.warnings[0]) == ("solved", True)
    risky = bddplan.policy(domain + " :effect (probabilistic 0.9 (won) 0.1 (lost))))", problem)
    assert risky.status == "unsolvable"


def test_numbers_are_refused_by_name():
    with pytest.raises(bddplan.UnsupportedError, match="numeric"):
        bddplan.policy(*bundled("battery", "p04"))


@pytest.mark.parametrize("suite", ["fond/suite", "fond/unsolvable", "conformant/suite"])
def test_the_published_files_are_read(competitions, suite):
    table = competitions / f"{suite}.tsv"
    for row in table.read_text().splitlines()[1:]:
        files = load_task(*[table.parent / name for name in row.split("\t")[1:3]])
        assert read_problem(*files, lambda _: None, Dialect(True, True, True)).schemas
