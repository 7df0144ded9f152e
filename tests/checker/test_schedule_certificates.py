"""Certificates for schedules: what they prove, and that a forged one proves nothing."""

import json
from functools import cache
from pathlib import Path

import pytest

import bddplan
from tests import comparisons
from tests.running import ROOT, bundled, command
from tests.temporal.shapes import TASKS

STORED = Path(__file__).parent / "format-2"


def case(name):
    return ROOT / "tests/cases" / name / "domain.pddl", ROOT / "tests/cases" / name / "problem.pddl"


@cache
def certificate(name, **options):
    return json.loads(comparisons.ask(case(name), comparisons.PROVE, **options)[0].certificate)


def judged(name, record):
    return comparisons.verify_as_made(case(name), json.dumps(record).encode())


def test_the_command_writes_one_and_verifies_it(tmp_path):
    files = bundled("forge", "p03")
    assert command(*files, "--certificate", tmp_path / "proof").returncode == 0
    run = command("verify", *files, tmp_path / "proof")
    assert (run.returncode, run.stdout) == (0, "verified: the plan costs 9, and none costs less\n")


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("needs-overlap", {}, "the plan costs 5, and none costs less"),
        ("rounded-range", {}, "and none costs less"),
        ("shuts-early", {}, "there is no plan"),
        ("two-at-once", {"shortest": True}, "steps, and none has fewer"),
    ],
)
def test_it_says_what_it_proves(name, options, said):
    verdict = judged(name, certificate(name, **options))
    assert verdict.verified
    assert verdict.message.endswith(said)


def test_a_rounded_duration_is_told_apart_from_the_bound():
    files, _ = TASKS["a chosen duration that no decimal gives"]
    made = comparisons.ask(files, comparisons.PROVE)[0].certificate
    said = comparisons.verify_as_made(files, made).message
    assert said.startswith("verified: the plan costs 2.333334, and none costs less than 2.333333")


def later(record):
    times = [[f"{10 * n + 1}", lasts] for n, (_, lasts) in enumerate(record["times"])]
    return record | {"times": times, "cost": str(int(times[-1][0]) + int(times[-1][1]))}


@pytest.mark.parametrize(
    ("forge", "phrase"),
    [
        (lambda record: record | {"cost": "4"}, "not as stated"),
        (lambda record: record | {"times": [["0", "1"]] * len(record["plan"])}, "not valid"),
        (lambda record: record | {"plan": None, "cost": None, "times": []}, "does not rule out"),
        (later, "does not rule out"),
    ],
)
def test_a_false_claim_is_not_verified(forge, phrase):
    verdict = judged("two-at-once", forge(certificate("two-at-once")))
    assert not verdict.verified
    assert phrase in verdict.message


@pytest.mark.parametrize(
    "damage",
    [
        {"times": []},
        {"times": [["-5", "5"], ["-5", "3"]]},
        {"times": [[0, 5], [0, 3]]},
        {"proof": {"kind": "listed", "nodes": []}},
        {"proof": {"kind": "exhausted", "copies": {"work": "many"}}},
        {"format": 1},
    ],
)
def test_a_damaged_one_is_refused(damage):
    with pytest.raises(bddplan.InvalidInputError, match="damaged"):
        judged("two-at-once", certificate("two-at-once") | damage)


def test_a_proof_is_good_only_for_its_own_kind_of_task():
    timed, classical = "shuts-early", "goal-atoms-conflict"
    assert "actions overlap" in judged(classical, certificate(timed)).message
    assert "actions do not overlap" in judged(timed, certificate(classical)).message


@pytest.mark.parametrize("proof", sorted(STORED.glob("*/proof.json")), ids=lambda p: p.parent.name)
def test_stored_certificates_stay_good(proof):
    """These files are never made again."""
    assert bddplan.verify(proof.with_name("task.pddl"), None, proof).verified
