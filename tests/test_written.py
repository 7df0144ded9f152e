"""Tasks as people write them: random ones, and real ones from public repositories."""

import csv
import json
import random
from fractions import Fraction

import pytest

from tests import comparisons
from tests.generators.extended_tasks import TooLargeError
from tests.generators.written_tasks import expected, written_task
from tests.running import ask, command, examples

SHARES = 4


@pytest.mark.parametrize("share", range(SHARES))
def test_random_tasks(share):
    seeds, compared = range(share, examples(2), SHARES), 0
    for seed in seeds:
        with comparisons.restless(seed % 3 == 0):
            question = ["quick", "anytime", *["solve"] * 5][seed % 7]
            compared += comparisons.written(written_task(random.Random(seed)), question)
    assert compared >= 0.85 * len(seeds)


def test_random_tasks_through_the_whole_command(tmp_path):
    right = {}
    for seed in range(examples(0.2)):
        task = written_task(random.Random(-1 - seed))
        try:
            right[f"{seed}/problem.pddl"] = expected(task)
        except TooLargeError:
            continue
        (folder := tmp_path / "tasks" / str(seed)).mkdir(parents=True)
        (folder / "domain.pddl").write_text(task.domain)
        (folder / "problem.pddl").write_text(task.problem)
    assert len(right) >= examples(0.15)
    flags = "--sequential", "--certificates", tmp_path / "proofs", "--json", "--quiet"
    run = command("batch", tmp_path / "tasks", *flags)
    lines = [json.loads(line, parse_float=Fraction) for line in run.stdout.splitlines()]
    assert (run.returncode, len(lines)) == (0, len(right))
    for line in lines:
        cost, may_be_refused, must_be_refused = right[line["task"]]
        if line["status"] == "invalid":
            assert may_be_refused
        else:
            assert (line["cost"], line["verified"], must_be_refused) == (cost, True, False)
            assert (tmp_path / "proofs" / f"{line['task']}.json").is_file()


def public_models(competitions, has_plan):
    with (competitions / "people" / "expected.tsv").open() as table:
        for case in csv.DictReader(table, delimiter="\t"):
            if (case["exit"] == "0") == has_plan:
                folder = competitions / "people" / case["case"]
                yield case, (folder / "domain.pddl", folder / "problem.pddl")


@pytest.mark.parametrize("share", range(SHARES))
def test_public_models_with_a_plan(competitions, share):
    models = list(public_models(competitions, has_plan=True))[share::SHARES]
    assert len(models) > 40
    for case, files in models:
        options = {flag.removeprefix("--"): True for flag in case["options"].split()}
        result, _ = ask(files, verify="auto", memory_limit=2**31, **options)
        assert result.status == "solved", case
        assert not case["cost"] or result.cost == Fraction(case["cost"]), case


def test_public_models_that_are_faulty_hard_or_without_a_plan(competitions):
    models = list(public_models(competitions, has_plan=False))
    assert len(models) > 40
    for case, files in models:
        codes = case["exit"].split("|")
        limit = "--time-limit", 1 if "23" in codes else 100
        run = command(*case["options"].split(), *files, *limit, "--quiet")
        assert str(run.returncode) in codes, case
        for phrase in case["message_holds"].split("|"):
            assert phrase in run.stderr.lower(), case
