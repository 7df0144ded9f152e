"""The options that several commands share, and help that lists them in groups."""

import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import click

from bddplan.errors import UsageError
from bddplan.options import CHOICES, GUARANTEES, TECHNIQUES, Options, Restriction, parse_size
from bddplan.worker.requests import ChartTypes, Enumerate, Goals, Sample, Solve

Function = TypeVar("Function", bound=Callable[..., Any])
# Files are opened by the planner, which reports a missing one with exit code 31.
FILE = click.Path(readable=False, allow_dash=True)


class Flag(click.Option):
    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Other"), []).append(row)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


def section(title: str, *flags: tuple[str, str, dict[str, Any]]) -> Callable[[Function], Function]:
    """A decorator that adds options, each given as its names, its help and its settings."""

    def decorate(function: Function) -> Function:
        for names, text, settings in reversed(flags):
            add = click.option(*names.split(), cls=Flag, section=title, help=text, **settings)
            function = add(function)
        return function

    return decorate


def _size(text: str) -> int:
    try:
        return parse_size(text)
    except UsageError as error:
        raise click.BadParameter(str(error)) from None


def _seconds(text: str) -> float:
    found = re.fullmatch(r"(.*?)\s*(s|sec|m|min|h|)\s*", text.lower())
    try:
        return float(found[1]) * {"m": 60, "h": 3600}.get(found[2][:1], 1) if found else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a time such as 90, 5m or 1.5h") from None


def _threshold(text: str) -> int | str:
    if text != "none" and not (text.isascii() and text.isdigit()):
        raise click.BadParameter(f"{text!r} is neither a number of nodes nor 'none'")
    return text if text == "none" else int(text)


def _only_one(ctx: click.Context, flag: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(values) > 1 and not ctx.resilient_parsing:
        raise click.UsageError(f"{ctx.command.name} takes {flag.opts[-1]} only once", ctx)
    return values[0] if values else None


def _choice(name: str, text: str) -> tuple[str, str, dict[str, Any]]:
    return f"--{name}", text, {"type": click.Choice(CHOICES[name])}


SWITCH = {"is_flag": True}
NUMBER = {"type": click.IntRange(min=1), "metavar": "N"}
# For a goal, a file or a command. A second one would drop the first without a word.
ONCE = {"multiple": True, "callback": _only_one}
PATH = ONCE | {"type": FILE, "metavar": "FILE"}
FOLDER = PATH | {"metavar": "FOLDER"}

output_flags = section(
    "Output",
    ("--json as_json", "Print one JSON object on one line, for every outcome.", SWITCH),
    ("-q --quiet", "No statistics or progress. Warnings and errors remain.", SWITCH),
)
format_flag = section(
    "Output",
    (
        "--format",
        "'github' prints workflow commands, which mark the lines.",
        {"type": click.Choice(["text", "github"])},
    ),
)
picture_flags = section(
    "Output",
    ("--plot", "Draw the layers' sizes or a timed plan, as .png, .svg or .pdf.", PATH),
    ("--dot", "Write the largest layer's BDD for Graphviz.", PATH),
)
limit_flags = section(
    "Limits",
    (
        "--time-limit",
        "Wall clock for the whole run: seconds, or such as 5m.",
        {"type": _seconds, "metavar": "TIME"},
    ),
    ("--memory-limit", "Such as 500M or 4G.", {"type": _size, "metavar": "SIZE"}),
    ("--threads", "Cores to use. The default follows the machine.", NUMBER),
)
verify_flag = section(
    "Proof", _choice("verify", "When to verify the proof. 'auto' does if that is quick.")
)
shortest_flag = section(
    "Task",
    ("--shortest", "Ignore costs: fewest steps.", SWITCH),
    ("--sequential", "Run durative actions one at a time.", SWITCH),
)
brave_flag = section("Task", ("--brave", "Accept an incompletely known initial state.", SWITCH))
conformant_flag = section(
    "Task", ("--conformant", "One plan for every start and every outcome.", SWITCH)
)
guarantee_flag = section(
    "Policy", ("--guarantee", "The default is strong-cyclic.", {"type": click.Choice(GUARANTEES)})
)
universal_flag = section(
    "Policy", ("--universal", "Cover every reachable state that can be.", SWITCH)
)
goal_flag = section(
    "Task", ("--goal", "Replace the problem's goal.", ONCE | {"metavar": "FORMULA"})
)
STEPS = {"multiple": True, "metavar": "STEP"}
restriction_flags = section(
    "What if",
    ("--avoid", "Only plans without this step, such as '(move a *)'. Repeatable.", STEPS),
    ("--use", "Only plans with this step. Repeatable.", STEPS),
)
many_plans_flags = section(
    "Many plans",
    ("-k --plans", "The N cheapest plans, in order of cost.", NUMBER),
    ("--loopless", "With --plans, only plans that repeat no state.", SWITCH),
    ("--sample", "N plans drawn uniformly from all optimal plans.", NUMBER),
    ("--seed", "With --sample; the default is 0.", {"type": int, "metavar": "S"}),
)
improving_flags = section(
    "Any plan",
    ("--quick", "Stop at the first plan.", SWITCH),
    ("--anytime", "Go on to cheaper plans. At a limit or Ctrl-C, print the best.", SWITCH),
    (
        "--gap",
        "--anytime, until the bound is this close to the cost.",
        {"type": float, "metavar": "PERCENT"},
    ),
)
search_flags = section(
    "Search",
    ("--repeatable", "The same plan and BDD sizes on every run.", SWITCH),
    _choice("reader", "Who parses and grounds."),
    ("--paper", "Hölldobler and Störr's method and nothing else.", SWITCH),
    _choice("engine", "The BDD library."),
    _choice("order", "The variable order."),
    _choice("encoding", "'fluents' is one BDD variable for each fluent."),
    _choice("direction", "The direction of search."),
    _choice("frontier", "Which set is expanded."),
    (
        "--partition-threshold",
        "Merge relations up to this size. 'none' gives one.",
        {"type": _threshold, "metavar": "NODES"},
    ),
    (
        "--without",
        f"Switch one off, to measure it: {', '.join(TECHNIQUES)}.",
        {"type": click.Choice(TECHNIQUES), "multiple": True, "metavar": "TECHNIQUE"},
    ),
)


def check_many_plans(flags: dict[str, Any]) -> None:
    for wrong, message in (
        (flags["plans"] and flags["sample"], "--plans and --sample exclude each other"),
        (
            (flags["plans"] or flags["sample"]) and flags["certificate"],
            "a certificate is for one plan, and goes with neither --plans nor --sample",
        ),
        (
            (flags["plans"] or flags["sample"])
            and any(map(flags.get, ("avoid", "use", "given_plan"))),
            "--plans and --sample go with none of --avoid, --use and --start-from",
        ),
        (flags["loopless"] and not flags["plans"], "--loopless needs --plans"),
        (flags["seed"] is not None and not flags["sample"], "--seed needs --sample"),
        (
            (flags["plans"] or flags["sample"]) and options_from(flags).improves,
            "--plans and --sample go with none of --quick, --anytime and --gap",
        ),
    ):
        if wrong:
            raise click.UsageError(message)


def options_from(flags: dict[str, Any]) -> Options:
    names = [field.name for field in fields(Options)]
    options = Options(**{name: flags[name] for name in names if flags.get(name) is not None})
    return options.certifying() if flags.get("certificate") else options


def question_from(flags: dict[str, Any], goals: Goals) -> Solve | Enumerate | Sample:
    if flags["sample"]:
        return Sample(goals, flags["sample"], flags["seed"] or 0)
    if flags["plans"]:
        return Enumerate(goals, flags["plans"], flags["loopless"])
    return Solve(
        goals,
        bool(flags.get("dot")),
        certify=bool(flags.get("certificate")),
        restriction=Restriction.of(flags["avoid"], flags["use"]),
        start_from=None if flags.get("given_plan") is None else Path(flags["given_plan"]),
        chart=chart_types(flags),
    )


def chart_types(flags: dict[str, Any]) -> ChartTypes | None:
    types = ChartTypes(flags.get("lanes"), flags.get("colour"))
    return None if types == ChartTypes() else types


def task_arguments(function: Function) -> Function:
    with_problem = click.argument("problem", type=FILE, required=False, metavar="PROBLEM")(function)
    return click.argument("domain", type=FILE, metavar="[DOMAIN]")(with_problem)


def task_before(files: tuple[str, ...], last: str) -> dict[str, str | None]:
    """The task's arguments, where one more file follows them."""
    if len(files) not in (2, 3):
        raise click.UsageError(f"expected a domain, a problem and a {last}")
    return {"domain": files[0], "problem": files[1] if len(files) == 3 else None}
