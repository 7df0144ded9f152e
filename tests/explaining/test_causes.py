"""Each kind of slip leads to its cause, and to a repair that works."""

import math
from types import SimpleNamespace

import pytest

import bddplan
from bddplan.explaining import explanation
from bddplan.explaining.clashes import _looks_reversible
from bddplan.task import Action, combine
from tests.running import ask, command, command_json

DOMAIN = """(define (domain house)
  (:types room key robot)
  (:predicates (at ?r - robot ?p - room) (door ?a ?b - room) (lies ?k - key ?p - room)
    (holds ?r - robot ?k - key) (opens ?k - key ?p - room) (open ?p - room) (free ?r - robot))
  (:action go :parameters (?r - robot ?a ?b - room)
    :precondition (and (at ?r ?a) (door ?a ?b) (open ?b))
    :effect (and (not (at ?r ?a)) (at ?r ?b)))
  (:action take :parameters (?r - robot ?k - key ?p - room)
    :precondition (and (at ?r ?p) (lies ?k ?p) (free ?r))
    :effect (and (not (lies ?k ?p)) (not (free ?r)) (holds ?r ?k)))
  (:action unlock :parameters (?r - robot ?k - key ?a ?b - room)
    :precondition (and (at ?r ?a) (door ?a ?b) (holds ?r ?k) (opens ?k ?b))
    :effect (open ?b)))"""
PROBLEM = """(define (problem flat) (:domain house)
  (:objects hall den vault - room brass - key bot - robot)
  (:init (at bot hall) (free bot) (open hall) (open den) (lies brass den) (opens brass vault)
    (door hall den) (door den hall) (door hall vault) (door vault hall))
  (:goal (at bot vault)))"""


def edited(*changes):
    texts = DOMAIN, PROBLEM
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in "".join(texts)
        texts = tuple(text.replace(old, new) for text in texts)
    return texts


def told(result):
    return "\n".join(cause.text for cause in result.causes)


@pytest.mark.parametrize(
    ("changes", "cause", "added"),
    [
        (("(opens brass vault)", ""), "(opens brass vault)", "(opens brass vault)"),
        (("(door hall den)", ""), "(door den hall)", "(door hall den)"),
        (
            ("(opens brass vault)", "(opens vault brass)"),
            "(opens vault brass)",
            "(opens brass vault)",
        ),
        (("(free bot)", ""), "(free bot)", "(free bot)"),
        (("(at bot hall)", ""), "no (at ...) to start from", None),
        (
            ("room key robot", "room key robot droid", "bot - robot)", "bot - droid)"),
            "only for a robot, which bot is not",
            None,
        ),
        (
            (
                "(open ?p - room)",
                "(open ?p - room) (opened ?p - room)",
                ":effect (open ?b)",
                ":effect (opened ?b)",
            ),
            "opened",
            None,
        ),
        (("(:goal (at bot vault))", "(:goal (not (open den)))"), "no action deletes", None),
        (("(holds ?r ?k) (opens", "(holds ?r ?k) (free ?r) (opens"), "(free bot)", None),
        (("(door den hall)", ""), "unlock", None),
    ],
)
def test_the_cause_is_named_and_the_repair_works(changes, cause, added):
    domain, problem = edited(*changes)
    result, _ = ask((domain, problem))
    assert result.status == "unsolvable"
    assert cause in told(result)
    assert all(each.place.startswith(("<domain>:", "<problem>:")) for each in result.causes)
    assert added is None or [repair.add for repair in result.repairs] == [(added,)]
    for repair in result.repairs:
        assert "(at bot vault)" not in repair.add
        start, goal = problem.split("(:goal")
        for atom in repair.remove:
            start = start.replace(atom, "")
        mended = start.replace("(:init", f"(:init {' '.join(repair.add)}") + "(:goal" + goal
        assert ask((domain, mended))[0].cost == repair.cost


def test_a_thing_is_moved_and_not_doubled():
    result, _ = ask(
        edited("(lies brass den)", "(lies brass vault)", "(door hall den) (door den hall)", "")
    )
    (repair,) = result.repairs
    assert (repair.add, repair.remove) == (("(lies brass hall)",), ("(lies brass vault)",))


@pytest.fixture
def written(tmp_path):
    def write(*changes):
        paths = tmp_path / "domain.pddl", tmp_path / "problem.pddl"
        for path, text in zip(paths, edited(*changes), strict=True):
            path.write_text(text)
        return paths

    return write


def test_the_json_keys(written):
    result = command_json(*written("(free bot)", ""))
    assert result["repairs"] == [{"add": ["(free bot)"], "remove": [], "cost": 5}]
    assert all(set(cause) == {"text", "place"} for cause in result["causes"])


@pytest.mark.parametrize(
    ("changes", "code", "phrases"),
    [
        ((), 0, []),
        (("(free bot)", ""), 1, ["domain.pddl:9:48: warning: ", "take", "(free"]),
        (
            (
                "room key robot",
                "room key robot lamp",
                "?a ?b - room)\n    :precondition (and (at ?r ?a) (door ?a ?b) (open",
                "?a ?b - room ?l - lamp)\n    :precondition (and (at ?r ?a) (door ?a ?b) (open",
            ),
            1,
            ["no objects", "?l"],
        ),
        (
            ("(open ?b))\n", "(opn ?b))\n", "(lies brass den)", "(lies brass attic)"),
            31,
            ["domain.pddl:6:", "'opn'", "problem.pddl:3:", "'attic'"],
        ),
    ],
)
def test_check(written, changes, code, phrases):
    run = command("check", *written(*changes))
    assert run.returncode == code
    assert [phrase for phrase in phrases if phrase not in run.stdout + run.stderr] == []


def test_check_takes_a_domain_alone(written):
    assert bddplan.check(written()[0]).findings == ()


def test_explore_says_what_blocks_an_action(written):
    assert "(free bot)" in command("explore", *written("(free bot)", "")).stdout


@pytest.mark.parametrize(
    ("way_back", "reversible"),
    [((1,), True), ((1, 2), False), (None, False)],
    ids=["open", "needs more", "missing"],
)
def test_no_dead_end_is_sought_where_each_step_can_be_undone(way_back, reversible):
    actions = [Action(("there",), 1, 0, (1,), (0,))]
    if way_back:
        actions.append(Action(("back",), 1, combine(True, way_back), (0,), (1,)))
    assert _looks_reversible(SimpleNamespace(actions=actions)) == reversible


@pytest.mark.parametrize(
    ("lamps", "slow", "repaired"), [(3, True, False), (3, False, True), (2, True, True)]
)
def test_only_a_slow_proof_of_a_long_conflict_cuts_the_repair_short(
    monkeypatch, lamps, slow, repaired
):
    monkeypatch.setattr(explanation, "HARD_SECONDS", -1 if slow else math.inf)
    monkeypatch.setattr(explanation, "TANGLED_SHARE", 0)
    monkeypatch.setattr(explanation, "TANGLED_SECONDS", 0)
    domain = """(define (domain night) (:types lamp match)
      (:predicates (lit ?l - lamp) (dry ?m - match))
      (:action light :parameters (?l - lamp ?m - match)
        :precondition (dry ?m) :effect (and (lit ?l) (not (dry ?m)))))"""
    dry = " ".join(f"(dry m{n})" for n in range(lamps - 1))
    lit = " ".join(f"(lit l{n})" for n in range(lamps))
    problem = f"""(define (problem hall) (:domain night)
      (:objects l0 l1 l2 - lamp m0 m1 m2 - match) (:init {dry}) (:goal (and {lit})))"""
    result, _ = ask((domain, problem))
    assert len(result.conflict) == lamps
    assert bool(result.repairs) == repaired
