"""`bddplan solve`: one plan, many plans, or a plan for each of many goals."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import click

from bddplan import api
from bddplan.cli import flags as shared
from bddplan.cli.flags import PATH, Sectioned, section
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import EXIT_CODES, say
from bddplan.errors import LimitError
from bddplan.outputs import write_whole
from bddplan.results import Plan, Result, cost_text
from bddplan.wording import counted

EXAMPLES = """\b
Examples:
  bddplan domain.pddl problem.pddl --plan-file plan.txt
  bddplan problem.pddl --time-limit 60 --memory-limit 4G --json
  bddplan problem.pddl --goal "(at ball1 roomb)" --goal "(at ball2 roomb)"

\b
Exit codes: 0 solved, 11 no plan, 22 memory, 23 time, 31 bad input,
32 planner fault, 34 unsupported PDDL.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@shared.task_arguments
@section(
    "Output", ("--plan-file", "Also write the plan there; several go to FILE.1, FILE.2, ...", PATH)
)
@shared.output_flags
@shared.picture_flags
@shared.limit_flags
@section(
    "Task",
    (
        "--goal goals",
        "Replace the goal. Repeat it to answer many.",
        {"multiple": True, "metavar": "FORMULA"},
    ),
    ("--goals goals_file", "The same, with a formula on each line.", PATH),
)
@shared.shortest_flag
@shared.brave_flag
@shared.many_plans_flags
@shared.search_flags
def solve(**flags: Any) -> int:
    """Find an optimal plan. The name 'solve' may be left out."""
    goals = [*flags["goals"], *([Path(flags["goals_file"])] if flags["goals_file"] else [])]
    many = flags["plans"] or flags["sample"]
    shared.check_many_plans(flags)
    if many and (len(goals) > 1 or flags["dot"]):
        raise click.UsageError("--plans and --sample take one goal, and no --dot")
    call = Invocation(flags)
    return call.run(lambda: _many_plans(call, goals) if many else _each_goal(call, goals))


def _each_goal(call: Invocation, goals: list[api.GoalSource]) -> int:
    dot = bool(call.flags["dot"])
    results: Iterator[Result]
    if goals:
        results = api.solve_goals(*call.task, goals, call.options, dot=dot, progress=call.progress)
    else:
        results = iter([api.solve(*call.task, call.options, dot=dot, progress=call.progress)])
    first, second = next(results), next(results, None)
    if second is None:
        _deliver(call, first.plan)
        call.print_json(first)
        return call.conclude(first, _describe(first.plan) if first.plan else None)

    solved, worst = 0, first
    for number, result in enumerate(chain([first, second], results), 1):
        call.print(f"; goal {number}: {result.goal}\n")
        _deliver(call, result.plan, number)
        if result.plan is None:
            call.print(f"; {result.message}\n")
        call.print_json(result)
        solved += result.plan is not None
        worst = max(worst, result, key=lambda each: EXIT_CODES[each.status])
    ending = replace(worst, stats=result.stats, warnings=result.warnings, dot=result.dot)
    return call.conclude(ending, f"{solved} of {number} goals have a plan")


def _many_plans(call: Invocation, goals: list[api.GoalSource]) -> int:
    request = shared.request_from(call.flags, goals[0] if goals else None)
    found = request.many_plans(*call.task, call.progress)
    kept, number = [], 0
    with contextlib.closing(found), contextlib.suppress(LimitError):
        for number, plan in enumerate(found, 1):
            _deliver(call, plan, number)
            if call.as_json:
                kept.append(plan)
    assert found.result
    call.print_json(found.result, kept)
    return call.conclude(found.result, counted(number, "plan"))


def _deliver(call: Invocation, plan: Plan | None, number: int | None = None) -> None:
    """Each of the two destinations gets the plan, even if the other fails."""
    if plan is None:
        return
    text = str(plan)
    if plan.initial_state is not None:
        call.clear()
        say("The plan works from this initial state, and may fail from the other possible ones:")
        say(f"  {' '.join(plan.initial_state)}")
    try:
        if call.flags["plan_file"]:
            write_whole(Path(call.flags["plan_file"] + (f".{number}" if number else "")), text)
    finally:
        call.print(text)


def _describe(plan: Plan) -> str:
    return f"optimal plan: {counted(len(plan.steps), 'step')}, cost {cost_text(plan.cost)}"
