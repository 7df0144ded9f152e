"""The exceptions that bddplan raises. Each carries the `status` that `--json` reports."""

from importlib.util import find_spec


class BddplanError(Exception):
    """The base of all of bddplan's exceptions."""

    status = "error"


class InvalidInputError(BddplanError):
    """A file is missing or wrong, or past a stated input limit."""

    status = "invalid"


class PlanSyntaxError(InvalidInputError):
    """A file that should hold a plan does not read as one."""


class UnsupportedError(BddplanError):
    """The input is PDDL beyond classical planning."""

    status = "unsupported"


class RewardError(UnsupportedError):
    """A step improves the metric, which only the search for one best plan can take."""


class PlannerError(BddplanError):
    """A fault of the planner itself."""


class RefutedError(PlannerError):
    """What a search has claimed to prove is false, or does not follow from its proof."""

    def __str__(self) -> str:
        return f"a fault of the planner: {self.args[0]}"


class UsageError(BddplanError, ValueError):
    """The options are wrong, or ask for something that is not installed."""


class LimitError(BddplanError):
    """A limit ended an iterator early, so more plans may exist."""

    def __init__(self, message: str | None, status: str = "timeout") -> None:
        super().__init__(message)
        self.status = status


def require_extra(
    extra: str, library: str, feature: str, error: type[Exception] = UsageError
) -> None:
    if find_spec(library) is None:
        advice = f'run pip install {library}, or in a clone of bddplan, pip install ".[{extra}]"'
        raise error(f'{feature} needs the "{extra}" extra: {advice}')
