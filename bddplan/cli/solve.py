"""`bddplan solve`: one plan, many plans, or a plan for each of many goals."""

import contextlib
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import click

from bddplan.cli import flags as shared
from bddplan.cli.flags import PATH, Sectioned, section
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import EXIT_CODES, say
from bddplan.cli.summary import contrast_text, metric_text
from bddplan.formats.dialects import popf_text, vscode_text
from bddplan.results import LIMITS, Plan, Result, cost_text, counted, gap_percent
from bddplan.worker.replies import as_kind, in_order
from bddplan.worker.requests import Solve
from bddplan.worker.supervisor import Reply

Replies = Generator[Reply, None, None]
EXAMPLES = """\b
Examples:
  bddplan domain.pddl problem.pddl --plan-file plan.txt
  bddplan problem.pddl --time-limit 60 --memory-limit 4G --json
  bddplan problem.pddl --anytime --time-limit 60
  bddplan problem.pddl --goal "(at ball1 roomb)" --goal "(at ball2 roomb)"

\b
Exit codes: 0 solved, 11 no plan, 22 memory, 23 time, 31 bad input,
32 planner fault, 34 unsupported PDDL.
"""


@click.command(cls=Sectioned, epilog=EXAMPLES)
@shared.task_arguments
@section(
    "Output",
    ("--plan-file", "Also write the plan there; several go to FILE.1, FILE.2, ...", PATH),
    (
        "--format",
        "'popf' is for PlanSys2 and ROSPlan, and 'vscode' for the PDDL extension.",
        {"type": click.Choice(["text", "popf", "vscode"])},
    ),
)
@shared.output_flags
@shared.picture_flags
@section(
    "Output",
    ("--lanes", "With --plot, a lane for each object of this type.", {"metavar": "TYPE"}),
    ("--colour --color colour", "With --plot, by 'action' or by a type.", {"metavar": "TYPE"}),
)
@shared.limit_flags
@shared.verify_flag
@section("Proof", ("--certificate", "--verify always, and write the proof there.", PATH))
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
@shared.conformant_flag
@shared.restriction_flags
@section("What if", ("--start-from given_plan", "Improve this plan, or prove it optimal.", PATH))
@shared.improving_flags
@shared.many_plans_flags
@shared.search_flags
def solve(**flags: Any) -> int:
    """Find an optimal plan. The name 'solve' may be left out."""
    goals = (*flags["goals"], *([Path(flags["goals_file"])] if flags["goals_file"] else []))
    shared.check_many_plans(flags)
    question = shared.question_from(flags, goals)
    if not isinstance(question, Solve) and (len(goals) > 1 or flags["dot"]):
        raise click.UsageError("--plans and --sample take one goal, and no --dot")
    if flags["format"] and flags["as_json"]:
        raise click.UsageError("--format and --json exclude each other")
    if not flags["plot"] and (flags["lanes"], flags["colour"]) != (None, None):
        raise click.UsageError("--lanes and --colour need --plot")
    is_several = len(goals) > 1 or any(map(flags.get, ("goals_file", "plans", "sample")))
    if (flags["plans"] or flags["sample"]) and (flags["lanes"] or flags["colour"]):
        raise click.UsageError("a Gantt chart is of one plan, not of --plans or --sample")
    if flags["format"] == "popf" and is_several:
        raise click.UsageError("--format popf prints one plan: a robot would run several as one")
    call = Invocation(flags)
    replies = call.ask(question)
    work = _many_plans if not isinstance(question, Solve) else _each_goal
    return call.run(
        lambda: work(call, replies), lambda answer: _one_result(call, as_kind(Result, answer))
    )


def _each_goal(call: Invocation, replies: Replies) -> int:
    results = in_order(_saving(call, replies))
    first, second = next(results), next(results, None)
    if second is None:
        return _one_result(call, first)

    solved, worst, proofs = 0, first, set()
    for number, result in enumerate(chain([first, second], results), 1):
        call.print(f"; goal {number}: {result.goal}\n")
        _deliver(call, result.plan, number, result)
        if result.plan is None:
            call.print(f"; {result.message}\n")
        solved += result.plan is not None
        proofs.add(result.verified)
        worst = max(worst, result, key=lambda each: EXIT_CODES[each.status])
    ending = replace(worst, stats=result.stats, warnings=result.warnings, dot=result.dot)
    ending = replace(ending, verified=min(proofs - {None}, key=bool, default=None))
    return call.conclude(ending, f"{solved} of {number} goals have a plan")


def _one_result(call: Invocation, result: Result) -> int:
    try:
        _deliver(call, result.plan, None, result)
    finally:
        if result.certificate:
            call.files.write(Path(call.flags["certificate"]), result.certificate)
    headline = _describe(result.plan) if result.plan else None
    is_restricted = call.flags["avoid"] or call.flags["use"]
    if headline and is_restricted:
        headline = headline.replace("plan:", "plan under the restriction:")
    code = call.conclude(result, headline)
    if headline and is_restricted and not call.flags["quiet"]:
        say(contrast_text(result.contrast))
    if call.flags["certificate"] and not result.certificate:
        say(f"{call.flags['certificate']} was not written: there is no verified proof")
    if result.status in LIMITS and not (call.options.improves or call.options.conformant):
        say("--anytime or --quick may give a plan, though not one that is proved optimal")
    return code


def _saving(call: Invocation, replies: Replies) -> Iterator[Reply]:
    """Each better plan replaces the plan file at once, so that not even a kill loses it."""
    with contextlib.closing(replies):
        for reply in replies:
            if isinstance(reply, Plan):
                call.files.save_best_plan(str(reply))
            yield reply


def _many_plans(call: Invocation, replies: Replies) -> int:
    kept, number = [], 0
    with contextlib.closing(replies):
        for reply in replies:
            if isinstance(reply, Plan):
                number += 1
                _deliver(call, reply, number)
                if call.as_json:
                    kept.append(reply)
    result = as_kind(Result, reply)
    call.print_json(result, kept)
    return call.conclude(result, counted(number, "plan"))


def _deliver(
    call: Invocation, plan: Plan | None, number: int | None, result: Result | None = None
) -> None:
    """The plan is printed first, and its file is written even if that fails."""
    if plan and plan.initial_state is not None:
        call.clear()
        say("The plan works from this initial state, and may fail from the other possible ones:")
        say(f"  {' '.join(plan.initial_state)}")
        say("--conformant finds one that works from all of them.")
    text = str(plan) if plan else ""
    try:
        if plan and result is not None and call.flags["format"] == "popf":
            call.print(popf_text(plan, result.stats.seconds.get("total", 0)))
        else:
            call.print(vscode_text(plan) if plan and call.flags["format"] == "vscode" else text)
        if result is not None:
            call.print_json(result)
    finally:
        if plan:
            call.files.write_plan(text, number)


def _describe(plan: Plan) -> str:
    size = f"{counted(len(plan.steps), 'step')}, cost {cost_text(plan.cost)}"
    if (
        plan.metric is not None
        and plan.times is None
        and (plan.maximises or plan.violated is not None)
    ):
        size += f", {metric_text(plan)}"
    if plan.lower_bound is None:
        return f"optimal plan: {size}"
    return f"plan: {size}, gap {float(gap_percent(plan.cost, plan.lower_bound)):.1f}%"
