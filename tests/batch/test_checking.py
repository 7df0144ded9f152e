"""`check` on many files: how they are paired, and how their findings are joined."""

import os
from pathlib import Path

import pytest

import bddplan
from bddplan import api
from bddplan.pddl.files import load_task
from bddplan.worker.requests import Check
from tests.running import ask, command

DOMAIN = """(define (domain {}) (:predicates (key) (open))
  (:action unlock :parameters ({}) :precondition (key) :effect (open)))"""
PROBLEM = "(define (problem p) (:domain {}) (:objects o) (:init {}) (:goal (open)))"
FILES = {
    "a/domain.pddl": DOMAIN.format("a", "?x"),
    "a/p1.pddl": PROBLEM.format("a", "(key)"),
    "a/p2.pddl": PROBLEM.format("a", ""),
    "b/domain.pddl": DOMAIN.format("b", ""),
    "b/p1.pddl": PROBLEM.format("b", "(kye)"),
    "c/safe.pddl": DOMAIN.format("c", ""),
    "c/first.pddl": PROBLEM.format("c", "(key)"),
    "c/draft.pddl": DOMAIN.format("a", ""),
}


@pytest.fixture
def files(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def checked(files, monkeypatch):
    """The pairs that are checked, which here needs no worker."""
    pairs = []

    def check(domain, problem, options, progress):
        pairs.append(
            " ".join(os.fspath(path).removesuffix(".pddl") for path in (domain, problem) if path)
        )
        return ask(load_task(domain, problem), Check())[0]

    monkeypatch.setattr(api, "check", check)
    return pairs


@pytest.mark.parametrize(
    ("paths", "pairs"),
    [
        ("a", ["a/domain a/p1", "a/domain a/p2"]),
        ("a a/p1.pddl a/domain.pddl", ["a/domain a/p1", "a/domain a/p2"]),
        ("c", ["c/safe c/first", "c/draft c/draft"]),
        ("a/p1.pddl b/p1.pddl", ["a/domain a/p1", "b/domain b/p1"]),
        ("a/domain.pddl b/domain.pddl", ["a/domain a/domain", "b/domain b/domain"]),
        ("c/draft.pddl a/p1.pddl", ["c/draft a/p1"]),
        ("a/p1.pddl c/draft.pddl", ["a/p1 c/draft"]),
        ("b/domain.pddl a/p1.pddl", ["a/domain a/p1", "b/domain b/domain"]),
    ],
)
def test_pairing(checked, paths, pairs):
    bddplan.check_all(paths.split())
    assert checked == pairs


def test_a_domains_finding_is_told_once_and_names_the_problems_that_it_is_about(checked):
    review = bddplan.check_all(Path("a"))
    assert review.status == "solved"
    assert [finding.text.partition(" (with ")[2] for finding in review.findings] == [
        "",
        "a/p2.pddl)",
        "a/p2.pddl)",
    ]


def test_a_missing_file_hides_no_other_finding(checked):
    review = bddplan.check_all(["b", "gone.pddl", "c"])
    assert review.status == "invalid"
    assert [x.place for x in review.findings] == ["b/p1.pddl:1:54", "gone.pddl:1:1"]


def test_nothing_to_check_is_no_success(checked):
    Path("empty").mkdir()
    assert bddplan.check_all("empty").status == "invalid"
    with pytest.raises(bddplan.UsageError):
        bddplan.check_all([])


def test_the_command_prints_annotations(files):
    run = command("check", "b", "c/safe.pddl", "--format", "github")
    line = "::error file=b/p1.pddl,line=1,col=54::unknown predicate 'kye'; did you mean 'key'?\n"
    assert (run.returncode, run.stdout) == (31, line)


def test_at_a_limit_the_name_of_a_file_is_no_workflow_command(files):
    Path("a/p1.pddl").rename("a/p\n::error::1.pddl")
    run = command("check", "a", "--format", "github", "--time-limit", "0.000001")
    assert (run.returncode, run.stderr, len(run.stdout.splitlines())) == (23, "", 1)
    assert "a/p%0A::error::1.pddl" in run.stdout
