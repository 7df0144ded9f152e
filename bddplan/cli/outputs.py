"""The files that one command writes. One that fails costs neither the answer nor another file."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from bddplan.cli.deadline import within
from bddplan.cli.streams import EXIT_CODES, say
from bddplan.errors import BddplanError, InvalidInputError, LimitError, UsageError, require_extra
from bddplan.formats.destinations import check_destinations
from bddplan.formats.files import is_stream, numbered_files, old_plans, remove_plan, write_whole
from bddplan.formats.permissions import Permissions, strictest

FLAGS = {
    "plan_file": "--plan-file",
    "plot": "--plot",
    "dot": "--dot",
    "certificate": "--certificate",
}
# A search that uses up the time limit still leaves so long for its chart and its pipes.
GRACE_SECONDS = 2.0
# The chart of a long plan gets more.
SECONDS_FOR_A_STEP, MOST_GRACE_SECONDS = 0.006, 5.0


class OutputFiles:
    def __init__(self, flags: dict[str, Any], time_limit: float | None) -> None:
        self._named = {flag: Path(flags[key]) for key, flag in FLAGS.items() if flags.get(key)}
        self._plan_file = self._named.get("--plan-file")
        self._numbers_plans = any(map(flags.get, ("plans", "sample", "goals_file"))) or (
            len(flags.get("goals", ())) > 1
        )
        self._time_limit, self._began = time_limit, time.monotonic()
        self._removed: dict[Path, Permissions | None] = {}
        self._of_new_plans: Permissions | None = None
        self._has_removed = self._is_late = False
        # Why each of these files is not as it should be.
        self._failures: dict[Path, BddplanError] = {}

    def check(self, inputs: Callable[[], Sequence[Path]]) -> None:
        if not self._named:
            return
        read, outputs = inputs(), list(self._named.items())
        if self._plan_file and self._numbers_plans:
            numbered = numbered_files(self._plan_file, [*self._named.values(), *read])
            outputs += [("--plan-file", path) for path in numbered]
        check_destinations(outputs, read)
        if plot := self._named.get("--plot"):
            require_extra("plot", "matplotlib", "--plot")
            if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
                raise UsageError(f"{plot}: a plot's name must end in .png, .svg or .pdf")
        if self._plan_file:
            self._of_new_plans = strictest([self._plan_file, Path(f"{self._plan_file}.1")])

    def remove_old_plans(self, inputs: Callable[[], Sequence[Path]]) -> None:
        """They would pass for new ones. Those that take their place get their permissions."""
        if self._plan_file and not self._has_removed:
            self._has_removed = True
            for path in old_plans(self._plan_file, inputs()):
                with self._attempt(path):
                    self._removed[path] = remove_plan(path)

    def write_plan(self, text: str, number: int | None = None) -> None:
        if self._plan_file:
            path = Path(f"{self._plan_file}.{number}") if number else self._plan_file
            self.write(path, text, self._removed.get(path) or self._of_new_plans)

    def save_best_plan(self, text: str) -> None:
        """A pipe or a device gets only the last plan."""
        if self._plan_file and not is_stream(self._plan_file):
            self.write_plan(text)

    def write(
        self, path: Path, content: str | bytes, permissions: Permissions | None = None
    ) -> None:
        with self._attempt(path), self._in_time(path, is_stream(path)):
            write_whole(path, content, permissions)
            self._failures.pop(path, None)

    def draw(self, path: Path, picture: Callable[[], bytes], steps: int = 0) -> None:
        grace = min(GRACE_SECONDS + steps * SECONDS_FOR_A_STEP, MOST_GRACE_SECONDS)
        with self._attempt(path):
            with self._in_time(path, True, grace):
                content = picture()
            self.write(path, content)

    def report_failures(self) -> int:
        """Returns the exit code that they call for."""
        for failure in self._failures.values():
            say(str(failure))
        return max([EXIT_CODES[failure.status] for failure in self._failures.values()], default=0)

    def _in_time(
        self, path: Path, may_last: bool, grace: float = GRACE_SECONDS
    ) -> contextlib.AbstractContextManager[None]:
        if self._time_limit is None or not may_last:
            return contextlib.nullcontext()
        left = self._time_limit - (time.monotonic() - self._began)
        message = f"{path} was not written: the time limit of {self._time_limit:g} s was reached"
        return within(max(left, 0.01 if self._is_late else grace), message)

    @contextlib.contextmanager
    def _attempt(self, path: Path) -> Iterator[None]:
        try:
            yield
        except (InvalidInputError, LimitError) as error:
            self._is_late |= isinstance(error, LimitError)
            self._failures[path] = error
