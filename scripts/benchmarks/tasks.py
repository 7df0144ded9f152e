"""Reads lists of tasks."""

import argparse
import csv
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bddplan.batch.discovery import find_problems
from bddplan.pddl.files import find_domain
from benchmarks.contenders import Limits


class Task(NamedTuple):
    name: str
    domain: str
    files: list[str]
    known: str = ""


def read_tasks(paths: Sequence[Path], pattern: str) -> list[Task]:
    tasks = []
    for table in [path for path in paths if path.suffix == ".tsv"]:
        for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
            folder = table.resolve().parent
            folder /= "" if "/" in row["problem_file"] else row["domain"]
            files = [str(folder / row["domain_file"]), str(folder / row["problem_file"])]
            name = f"{row['domain']}/{row['problem_file'].removeprefix(row['domain'] + '/')}"
            tasks.append(Task(name, row["domain"], files, row.get("optimal_cost", "")))
    if others := [path.resolve() for path in paths if path.suffix != ".tsv"]:
        for name, domain, problem in find_problems(others):
            if found := find_domain(problem):
                tasks.append(Task(name, domain, [str(found), str(problem)]))
    return [task for task in tasks if re.search(pattern, task.name)]


def tasks_and_limits(
    arguments: argparse.Namespace, seconds: float = 20
) -> tuple[list[Task], Limits]:
    """`seconds` is the time limit unless the command line gives one."""
    if not arguments.paths:
        sys.exit("this measure needs tasks")
    limits = Limits(float(arguments.time_limit or seconds), arguments.memory_limit >> 20)
    return read_tasks(arguments.paths, arguments.only), limits
