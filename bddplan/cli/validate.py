"""`bddplan validate`: one plan or policy, or a folder of them."""

import contextlib
from pathlib import Path
from typing import Any

import click

from bddplan import api
from bddplan.batch.discovery import natural_order
from bddplan.cli import flags as shared
from bddplan.cli.deadline import within
from bddplan.cli.flags import FILE, Sectioned, section
from bddplan.cli.invocation import Invocation
from bddplan.cli.streams import emit, say
from bddplan.cli.summary import verdict_text
from bddplan.errors import InvalidInputError, LimitError, PlanSyntaxError
from bddplan.formats.records import failed, to_json, to_record
from bddplan.pddl.files import Input, load
from bddplan.results import Validation
from bddplan.worker.replies import as_kind, outcome_of
from bddplan.worker.requests import Validate, one_goal
from bddplan.worker.supervisor import Supervisor


@click.command(cls=Sectioned, epilog="Example: bddplan validate domain.pddl problem.pddl plan.txt")
@click.argument("files", type=FILE, nargs=-1, metavar="[DOMAIN] PROBLEM PLAN")
@section("Task", ("--plans folder", "In place of PLAN: judge every file there.", shared.FOLDER))
@shared.output_flags
@shared.limit_flags
@shared.goal_flag
@shared.shortest_flag
@shared.conformant_flag
@shared.guarantee_flag
def validate(files: tuple[str, ...], **flags: Any) -> int:
    """Check any planner's plan or policy. Exits 0 if it is valid, else 1."""
    if flags["folder"] is not None:
        if len(files) not in (1, 2):
            raise click.UsageError("with --plans, expected a domain and a problem")
        call = Invocation(flags | shared.task_before((*files, ""), "plan"))
        return call.run(lambda: _each_file(call, Path(flags["folder"])))
    call = Invocation(flags | shared.task_before(files, "plan"))

    def work() -> int:
        verdict = api.validate(
            *call.task,
            Path(files[-1]),
            call.options,
            guarantee=flags["guarantee"],
            goal=flags["goal"],
            progress=call.progress,
        )
        return call.judge(verdict, verdict_text(verdict) if verdict.valid else None)

    return call.run(work)


def _each_file(call: Invocation, folder: Path) -> int:
    """One worker judges them all. The limits hold for each."""
    try:
        names = sorted(
            [x.name for x in folder.iterdir() if not (x.is_dir() or x.name.startswith("."))],
            key=natural_order,
        )
    except OSError as error:
        raise InvalidInputError(
            f"{folder}: cannot read the folder of plans: {error.strerror}"
        ) from None
    if not names:
        raise InvalidInputError(f"{folder}: holds no files")
    goals, valid = one_goal(call.flags["goal"]), 0
    with contextlib.closing(Supervisor(*call.task, call.options)) as supervisor:
        for name in names:
            try:
                question = Validate(goals, _plan_file(folder / name, call), call.flags["guarantee"])
                verdict = outcome_of(Validation, supervisor.ask(question, call.progress))
            except (PlanSyntaxError, LimitError) as error:
                verdict = as_kind(Validation, failed(error))
            valid += verdict.valid
            call.clear()
            line = (
                to_json({"file": name} | to_record(verdict))
                if call.as_json
                else f"{name}: {verdict_text(verdict)}"
            )
            emit(line + "\n")
    if not call.flags["quiet"]:
        say(f"{valid:,} of {len(names):,} are valid")
    return int(valid < len(names))


def _plan_file(path: Path, call: Invocation) -> Input:
    try:
        with within(call.options.time_limit, "the time limit was reached while it was read"):
            return load(path, "plan")._replace(name=path.name)
    except InvalidInputError as error:
        raise PlanSyntaxError(str(error)) from None
