"""What `check` answers."""

from dataclasses import dataclass

from bddplan.results import Outcome


@dataclass(frozen=True)
class Finding:
    """`place` is `file:line:column`, and `severity` is "error" or "warning"."""

    place: str
    severity: str
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.severity}: {self.text}"

    def position(self) -> tuple[str, list[int]]:
        """The file, and the line and the column. Findings are in this order."""
        name, *numbers = self.place.rsplit(":", 2)
        return name, [int(number) for number in numbers if number.isdigit()]


@dataclass(frozen=True, kw_only=True)
class Review(Outcome):
    """What `check` has found. The status is "solved" if none of it is an error."""

    findings: tuple[Finding, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "solved" and not self.findings
