"""The `bddplan` command, its subcommands, and how it ends."""

import difflib
import importlib
import io
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

import click
from click.shell_completion import CompletionItem

from bddplan import __version__
from bddplan.cli import interrupts
from bddplan.cli.streams import EXIT_CODES, TerminatedError, say
from bddplan.errors import BddplanError, UsageError

# Each command's module is imported only when it runs.
COMMANDS = {
    "solve": "solve",
    "validate": "validate",
    "explain": "explain",
    "verify": "verify",
    "policy": "policy",
    "check": "check",
    "test": "test",
    "diff": "diff",
    "count": "questions",
    "explore": "questions",
    "distances": "distances",
    "batch": "batch",
    "report": "report",
}
EXAMPLES = """\b
Examples:
  bddplan domain.pddl problem.pddl         print an optimal plan
  bddplan problem.pddl --time-limit 60     find the domain beside the problem
  bddplan problem.pddl -k 10               the ten cheapest plans
  bddplan batch suite/ --output out.jsonl  solve a whole suite

'bddplan solve --help' lists the options for finding a plan.
"""


class Commands(click.Group):
    """Whatever does not start with a command's name is an argument of `solve`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"bddplan.cli.{COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args[:1] == ["help"] and not Path("help").is_file():
            args = [*args[1:2], "--help"]
        named = args and args[0] in (*COMMANDS, "-h", "--help", "--version")
        if args and not (named or ctx.resilient_parsing):
            _refuse_misspelling(args[0], ctx)
        # Every command needs an argument, so a name alone can only mean the file of that name.
        if args and (not named or (len(args) == 1 and Path(args[0]).is_file())):
            args = ["solve", *args]
        return super().parse_args(ctx, args)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        if incomplete.startswith("-") and (solve := self.get_command(ctx, "solve")):
            return solve.shell_complete(click.Context(solve), incomplete)
        commands = super().shell_complete(ctx, incomplete)
        return commands or [CompletionItem(incomplete, type="file")]


def _refuse_misspelling(word: str, ctx: click.Context) -> None:
    """A bare word that is no file, and is nearly a command."""
    if word.isascii() and word.isalpha() and not os.path.lexists(word):
        for name in difflib.get_close_matches(word.lower(), [*COMMANDS, "help"], 1, 0.7):
            raise click.UsageError(f"no such command or file '{word}'; did you mean '{name}'?", ctx)


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from importlib.metadata import version  # It is slow to load.

        libraries = ", ".join(f"{n} {version(n)}" for n in ("oxidd", "dd", "tarski", "clingo"))
        click.echo(f"bddplan {__version__} ({libraries})")
        ctx.exit()


@click.group(
    cls=Commands,
    epilog=EXAMPLES,
    subcommand_metavar="[DOMAIN] PROBLEM | COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the versions of bddplan and its engines.",
)
def bddplan() -> None:
    """Find an optimal plan for a PDDL task, or prove that there is none."""
    interrupts.raise_exception()  # The command's module is loaded by now.


def _terminate(number: int, _: object) -> NoReturn:
    raise TerminatedError(128 + number)


def run() -> NoReturn:
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # It is a plan file, whatever the locale.
    signal.signal(signal.SIGTERM, _terminate)
    try:
        code = bddplan.main(prog_name="bddplan", standalone_mode=False)
    except click.ClickException as error:
        error.show(shown := io.StringIO())
        say(shown.getvalue().rstrip())
        code = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        code = 130
    except BddplanError as error:
        say(str(error))
        code = 2 if isinstance(error, UsageError) else EXIT_CODES[error.status]
    finally:
        interrupts.quit_at_once()
    sys.exit(code)
