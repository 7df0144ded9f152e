"""The mutexes are tried on a condition as written, by the planner and by the checker."""

import random
import tomllib
from itertools import product

import pytest
from benchmarks.invariants import properties_text
from generate import problem_text

from bddplan import Options, PlannerError
from bddplan.checker.properties import sets as checked_sets
from bddplan.errors import RefutedError
from bddplan.pddl.lifted import Junction, Literal, Quantified, Variable, join
from bddplan.pddl.properties import Property
from bddplan.properties import sets, witnesses
from bddplan.properties.findings import Findings
from bddplan.stages.run import Run
from bddplan.task import combine, substitute
from tests import model_comparisons as models
from tests.properties.test_verdicts import verdict
from tests.running import DOMAINS, examples

GRIPPER = DOMAINS / "gripper" / "domain.pddl"
TWO_CARRIED = """(exists (?a ?b) (and (not (= ?a ?b))
  (exists (?g) (carry ?a ?g)) (exists (?g) (carry ?b ?g))))"""


def condition(rng, problem, scope=(), depth=4):
    shape = rng.choice(["some", "some", "all", "and", "and", "and", "or"]) if depth else "literal"
    if shape in ("some", "all"):
        variable = Variable("?v", rng.choice(list(problem.types.values())))
        body = condition(rng, problem, (*scope, variable), depth - 1)
        return Quantified(shape == "all", (variable,), body)
    if shape != "literal":
        parts = [condition(rng, problem, scope, rng.randrange(depth)) for _ in range(2)]
        return join(shape == "and", parts)
    if scope[1:] and rng.random() < 0.2:
        return Literal("=", tuple(rng.sample(scope, 2)), rng.random() < 0.5)
    name, types = rng.choice(
        [x for x in problem.predicates.items() if all(y.objects for y in x[1])]
    )
    terms = [rng.choice([*scope, *scope, rng.choice(list(x.objects))]) for x in types]
    return Literal(name, tuple(terms), rng.random() < 0.7)


def rulings(problem, conditions):
    """For each, whether the planner rules it out, and whether the checker would agree."""
    wanted = [Property("never", x) for x in conditions]
    run = Run(Options(verify="always").resolved(), lambda _: None)
    state_sets = sets.StateSets(Findings(run, problem, wanted), problem)
    for sought in wanted:
        try:
            state_sets._conclude([sought], {}, None)
            is_accepted = True
        except RefutedError:
            is_accepted = False
        yield not state_sets._may_be_settled(sought), is_accepted


def gripper(balls):
    return models.read((GRIPPER.read_text(), problem_text("gripper", balls)))


def test_only_what_no_state_has_is_ruled_out():
    seen = set()
    for seed in range(examples(0.06)):
        rng = random.Random(seed)
        graph = models.small_task(rng, models.CERTAIN)[1] if seed % 3 else models.Graph(gripper(2))
        if not (problem := graph.problem).extensions:
            conditions = [condition(rng, problem) for _ in range(25)]
            for x, (is_out, is_accepted) in zip(
                conditions, rulings(problem, conditions), strict=True
            ):
                assert is_out <= is_accepted <= (not graph.having(x, False)), (seed, x)
                seen.add(is_out)
    assert seen == {True, False}


def test_quantifiers_that_share_a_variable_choose_apart():
    problem = gripper(2)
    ball = Variable("?b", problem.types["object"])
    parts = [Quantified(False, (ball,), Literal("at", (ball, x))) for x in ("rooma", "roomb")]
    assert list(rulings(problem, [Junction(True, tuple(parts))])) == [(False, False)]


@pytest.mark.parametrize("quick_steps", [0, checked_sets.QUICK_STEPS])
def test_a_modellers_invariants_need_no_search(monkeypatch, quick_steps):
    monkeypatch.setattr(sets, "exact_portfolio", None)
    monkeypatch.setattr(checked_sets, "QUICK_STEPS", quick_steps)
    tables = tomllib.loads(properties_text(19, 4))["check"]
    checks = [models.check_of(*x) for table in tables for x in table.items()]
    found = models.verdicts((GRIPPER, problem_text("gripper", 4)), checks, "sets and induction")
    assert all(x.holds and x.verified for x in found)


def test_a_planner_that_gives_up_rules_nothing_out(monkeypatch):
    monkeypatch.setattr(witnesses, "MAX_STEPS", 1)
    files = GRIPPER, problem_text("gripper", 3)
    assert len(verdict(files, "never", TWO_CARRIED, "sets and induction").trace) == 2


@pytest.mark.parametrize("quick_steps", [1, checked_sets.QUICK_STEPS])
def test_the_checker_finds_witnesses_that_the_planner_overlooks(monkeypatch, quick_steps):
    monkeypatch.setattr(witnesses.Witnesses, "may_exist", lambda *_: False)
    monkeypatch.setattr(checked_sets, "QUICK_STEPS", quick_steps)
    with pytest.raises(PlannerError, match="failed its check"):
        verdict((GRIPPER, problem_text("gripper", 3)), "never", TWO_CARRIED, "sets and induction")


def test_factoring_keeps_the_meaning():
    rng, literals = random.Random(0), [*range(-4, 4)]
    for _ in range(50):
        cases = [combine(True, rng.sample(literals, rng.randint(1, 3))) for _ in range(6)]
        formula = combine(False, cases)
        for values in product((False, True), repeat=4):
            state = dict(enumerate(values))
            assert substitute(sets._factored(formula), state) == substitute(formula, state)
