"""Tasks as people write them: random ones, and real ones from public repositories."""

import csv
import json
import random
from fractions import Fraction

import pytest

from tests import comparisons
from tests.generators.extended_tasks import TooLargeError
from tests.generators.written_tasks import expected, written_task
from tests.running import command, examples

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
    for seed in range(examples(0.6)):
        task = written_task(random.Random(-1 - seed))
        try:
            right[f"{seed}/problem.pddl"] = expected(task)
        except TooLargeError:
            continue
        (folder := tmp_path / "tasks" / str(seed)).mkdir(parents=True)
        (folder / "domain.pddl").write_text(task.domain)
        (folder / "problem.pddl").write_text(task.problem)
    assert len(right) >= examples(0.5)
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


@pytest.mark.parametrize("share", range(SHARES))
def test_models_from_public_repositories(competitions, share):
    with (competitions / "people" / "expected.tsv").open() as table:
        cases = list(csv.DictReader(table, delimiter="\t"))[share::SHARES]
    assert len(cases) > 50
    for case in cases:
        folder, codes = competitions / "people" / case["case"], case["exit"].split("|")
        limit = "--time-limit", 1 if "23" in codes else 100
        files = folder / "domain.pddl", folder / "problem.pddl"
        run = command(*case["options"].split(), *files, *limit, "--quiet", "--json")
        assert str(run.returncode) in codes, case
        if case["cost"] and run.returncode == 0:
            assert json.loads(run.stdout, parse_float=Fraction)["cost"] == Fraction(case["cost"]), (
                case
            )
        for phrase in case["message_holds"].split("|"):
            assert phrase in run.stderr.lower(), case
