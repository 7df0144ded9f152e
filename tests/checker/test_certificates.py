"""Certificates as a user meets them, and as someone might forge them."""

import base64
import json
import random
import re
import zlib
from pathlib import Path

import pytest

import bddplan
from bddplan import InvalidInputError, UnsupportedError
from bddplan.checker.goals import is_same_goal
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.goals import read_goals
from bddplan.pddl.reader import read_problem
from tests import comparisons
from tests.generators.extended_tasks import ExtendedTask, TooLargeError, extended_task
from tests.generators.written_tasks import expected, written_task
from tests.running import bundled, command, command_json, examples

GRIPPER = bundled("gripper", "p04")
CASES = Path(__file__).parent.parent / "cases"
STORED = Path(__file__).parent / "format-1"


def case(name):
    return CASES / name / "domain.pddl", CASES / name / "problem.pddl"


def certificate(files, **options):
    return json.loads(comparisons.ask(files, comparisons.PROVE, **options)[0].certificate)


def judged(files, record):
    return comparisons.verify_as_made(files, json.dumps(record).encode())


@pytest.mark.parametrize(
    ("files", "flags", "code", "said"),
    [
        (GRIPPER, [], 0, "the plan costs 11, and none costs less"),
        (GRIPPER, ["--paper"], 0, "the plan costs 11, and none costs less"),
        (case("goal-atoms-conflict"), [], 11, "there is no plan"),
        (case("cheapest-is-longer"), ["--shortest"], 0, "the plan has 1 step, and none has fewer"),
        (case("free-counter"), [], 0, "the plan costs 5, and none costs less"),
        (case("durative-net-cost"), ["--sequential"], 0, "less, with one action at a time"),
        (case("toggle-in-the-dark"), ["--conformant"], 11, "there is no conformant plan"),
        (GRIPPER, ["--goal", "(at ball1 roomb)"], 0, "less, for the goal (at ball1 roomb)"),
    ],
)
def test_the_commands(tmp_path, files, flags, code, said):
    run = command(*files, *flags, "--certificate", tmp_path / "proof")
    assert run.returncode == code
    assert re.search(r"^result .*, verified$", run.stderr, re.MULTILINE)
    run = command("verify", *files, tmp_path / "proof", *[x for x in flags if x != "--paper"])
    assert (run.returncode, run.stdout[:10]) == (0, "verified: ")
    assert run.stdout.endswith(f"{said}\n")


@pytest.mark.parametrize(
    ("made", "asked", "advice"),
    [
        (["--goal", "(or)"], [], "ask for that with --goal '(or)'"),
        (["--goal", "(free left)"], ["--goal", "(free right)"], "--goal '(free left)'"),
        ([], ["--goal", "(free left)"], "leave out --goal"),
        (["--shortest", "--brave"], [], "with --brave, so give that too, and with --shortest"),
        ([], ["--sequential"], "without --sequential"),
        (["--goal", "(free left)"], ["--goal", "( FREE  left )"], None),
        (
            ["--goal", "(exists (?b) (at ?b roomb))"],
            ["--goal", "(exists (?x) (at ?x roomb))"],
            None,
        ),
    ],
)
def test_a_certificate_must_be_for_what_was_asked(tmp_path, made, asked, advice):
    command(*GRIPPER, *made, "--certificate", tmp_path / "proof")
    run = command("verify", *GRIPPER, tmp_path / "proof", *asked)
    assert (run.returncode, (advice or "") in run.stderr) == (1 if advice else 0, True)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("(forall (?a - disc) (clear ?a))", "(not (exists (?b - disc) (not (clear ?b))))", True),
        ("(and (clear a) (clear b))", "(and (clear b) (clear a))", True),
        ("(exists (?a) (> (size ?a) 1))", "(exists (?b) (> (size ?b) 1.0))", True),
        ("(exists (?a - (either disc peg)) (clear ?a))", None, True),
        ("(exists (?a) (> (size ?a) 1))", "(exists (?a) (> (size ?a) 2))", False),
        ("(and (clear a) (clear b))", "(or (clear a) (clear b))", False),
        ("(forall (?a) (clear ?a))", "(exists (?a) (clear ?a))", False),
        ("(exists (?a - disc) (clear ?a))", "(exists (?a - peg) (clear ?a))", False),
        ("(forall (?a) (exists (?b) (on ?a ?b)))", "(forall (?b) (exists (?a) (on ?a ?b)))", False),
    ],
)
def test_a_goal_is_known_in_another_spelling(one, other, same):
    text = """(define (domain d) (:types disc peg) (:predicates (clear ?a) (on ?a ?b))
      (:functions (size ?a))) (define (problem p) (:domain d) (:objects a - disc b - peg) (:init)
      (:goal (and)))"""
    problem = read_problem(*[from_text("task", text)] * 2, print, Dialect())
    first, second = read_goals(problem, [from_text("goals", one + (other or one))], print)
    assert is_same_goal(first.condition, second.condition) == same


def test_the_key_is_null_where_nothing_is_claimed():
    assert command_json(*GRIPPER)["verified"] is True
    assert command_json(*GRIPPER, "--verify", "never")["verified"] is False
    assert command_json(*GRIPPER, "--quick")["verified"] is None
    assert "proof not verified" in command(*GRIPPER, "--verify", "never").stderr


def test_the_api(tmp_path):
    result = bddplan.solve(*GRIPPER, certificate=tmp_path / "proof")
    assert result.verified
    assert "verify" in result.stats.seconds
    assert bddplan.verify(*GRIPPER, tmp_path / "proof").cost == 11
    assert bddplan.verify(*bundled("gripper", "p02"), result.certificate).verified is False


ENDLESS = (
    """(define (domain d) (:predicates (g)) (:functions (x) (y) (spent))
     (:action count :effect (and (increase (x) 1) (increase (y) 1) (increase (spent) 1)))
     (:action stop :precondition (and (>= (x) 2) (<= (* 2 (x)) 10))
      :effect (and (g) (increase (spent) (- 9 (x))))))""",
    """(define (problem p) (:domain d) (:init (= (x) 0) (= (y) 0) (= (spent) 0))
     (:goal (and (g) (>= (y) 1))) (:metric minimize (spent)))""",
)


@pytest.mark.parametrize(("mode", "code"), [("auto", 0), ("always", 23)])
def test_a_limit_during_verification_leaves_the_answer(tmp_path, mode, code):
    """The checker cannot see that this cost is never negative, and would list all states."""
    (tmp_path / "task.pddl").write_text("\n".join(ENDLESS))
    run = command(tmp_path / "task.pddl", "--verify", mode, "--time-limit", 4, "--json")
    answer = json.loads(run.stdout)
    assert (run.returncode, answer["cost"], answer["verified"]) == (code, 9, False)
    assert answer.get("limit") == ("timeout" if code else None)
    run = command("batch", tmp_path, "--verify", mode, "--time-limit", 4)
    assert run.returncode == bool(code)


def test_it_is_judged_by_meaning():
    domain, problem = (path.read_text() for path in GRIPPER)
    record, init = certificate(GRIPPER), re.search(r"\(:init(.*)\)\s*\(:goal", problem, re.S)[1]
    turned = problem.replace(init, " ".join(reversed(re.findall(r"\([^()]*\)", init))))
    assert judged((f"; another comment\n{domain}", turned), record).verified
    shortcut = (
        "(:action beam :parameters (?b ?r) :precondition (ball ?b) :effect (at ?b ?r)) (:action"
    )
    verdict = judged((domain.replace("(:action", shortcut, 1), problem), record)
    assert verdict.verified is False


def test_a_dearer_plan_with_the_same_proof_names_the_rule(tmp_path):
    record = certificate(GRIPPER)
    record |= {"plan": ["(move rooma roomb)", "(move roomb rooma)", *record["plan"]], "cost": "13"}
    (tmp_path / "proof").write_text(json.dumps(record))
    run = command("verify", *GRIPPER, tmp_path / "proof")
    assert (run.returncode, run.stdout) == (1, "")
    assert "is in no forward layer" in run.stderr


def bomb(record):
    packed = {"bytes": 2**40, "data": base64.b64encode(zlib.compress(bytes(2**20))).decode()}
    record["proof"]["search"]["nodes"] = packed
    return json.dumps(record)


@pytest.mark.parametrize(
    ("damage", "phrase"),
    [
        (lambda record: "(move rooma roomb)", "not a certificate"),
        (lambda record: "", "not a certificate"),
        (lambda record: '{"format": 1}', "not a certificate"),
        (lambda record: json.dumps(record)[:-99], "damaged"),
        (lambda record: "[" * 10**6, "damaged"),
        (lambda record: json.dumps(record | {"format": 99}), "newer"),
        (lambda record: json.dumps(record | {"cost": "1e999999999"}), "too long"),
        (lambda record: json.dumps(record | {"atoms": []}), "out of range"),
        (bomb, "unpacks to over"),
    ],
)
def test_a_damaged_one_is_refused(tmp_path, damage, phrase):
    (tmp_path / "proof").write_text(damage(certificate(GRIPPER)))
    run = command("verify", *GRIPPER, tmp_path / "proof")
    assert run.returncode == 31
    assert phrase in run.stderr


def test_an_oversized_one_is_refused(tmp_path):
    with (tmp_path / "proof").open("wb") as file:
        file.truncate(2**29)
    run = command("verify", *GRIPPER, tmp_path / "proof")
    assert (run.returncode, "input limit of 256 MiB" in run.stderr) == (31, True)


@pytest.mark.parametrize("proof", sorted(STORED.glob("*/proof.json")), ids=lambda p: p.parent.name)
def test_stored_certificates_stay_good(proof):
    """These files are never made again."""
    options = bddplan.Options(**dict.fromkeys(json.loads(proof.read_bytes())["options"], True))
    assert bddplan.verify(proof.with_name("task.pddl"), None, proof, options).verified


def forged(value, rng):
    """The same JSON, but for one thing somewhere."""
    if isinstance(value, dict) and "data" in value:
        data = bytearray(zlib.decompress(base64.b64decode(value["data"])))
        for _ in data[:1]:
            data[rng.randrange(len(data))] ^= 1 << rng.randrange(3)
        return value | {"data": base64.b64encode(zlib.compress(data)).decode()}
    if isinstance(value, dict):
        key = rng.choice([key for key in value if key != "kind"] or ["kind"])
        return value | {key: forged(value[key], rng)}
    if isinstance(value, list) and value:
        n = rng.randrange(len(value))
        return [*value[:n], *([forged(value[n], rng)] * (rng.random() < 0.7)), *value[n + 1 :]]
    if isinstance(value, bool):
        return not value
    return value + rng.choice([-1, 1, 99]) if isinstance(value, int) else rng.choice([0, None, "1"])


def changed(task, rng):
    """The task with one literal, number or comparison changed."""
    which = rng.randrange(2)
    text = task[which]
    start = text.index("(:init" if which else "\n")
    # A changed event might count for a very long time.
    end = text.find("(:event") % (len(text) + 1)
    pattern = re.compile(r"\(not (\([^()]*\))\)|\((?:lit|wet|open|p|q)\)| \d\)|\([<>]=? ")
    spot = rng.choice(list(pattern.finditer(text, start, end)))
    new = spot[1] or {" ": " 0)"}.get(spot[0][0]) or ("(>= " if spot[0][1] in "<>" else "(and)")
    text = text[: spot.start()] + new + text[spot.end() :]
    return ExtendedTask(*((task[0], text) if which else (text, task[1])))


@pytest.mark.parametrize("make", [written_task, extended_task])
@pytest.mark.parametrize("forced", [False, True])
def test_whatever_is_verified_is_true(make, forced):
    """A true certificate is put to changed tasks, and is forged to claim that there is no plan."""
    refused = 0
    for seed in range(examples(0.3)):
        rng = random.Random(f"{seed}{forced}")
        task = make(rng)
        try:
            cost = expected(task, most=150).cost
            with comparisons.restless(forced):
                record = certificate(task, sequential=True)
        except (TooLargeError, InvalidInputError, UnsupportedError):
            continue
        for attempt in range(16):
            other, claim = changed(task, rng), record
            if attempt % 2 and cost is not None:
                proof = forged(record["proof"], rng)
                other, claim = task, record | {"plan": None, "cost": None, "proof": proof}
            try:
                verdict = judged(other, claim)
                assert not verdict.verified or verdict.cost == expected(other, most=150).cost
            except (TooLargeError, InvalidInputError, UnsupportedError):
                continue
            refused += not verdict.verified
    assert refused >= examples(0.2)
