"""What `policy` answers."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bddplan.results import Cost, Outcome, cost_text


@dataclass(frozen=True)
class Rule:
    """Where all the literals hold, take the action."""

    literals: tuple[str, ...]
    action: str

    def __str__(self) -> str:
        return f"(when ({' '.join(['and', *self.literals])}) {self.action})"


@dataclass(frozen=True)
class Policy:
    """A checked policy. `cost` is the worst case if it is strong, and the best if it is weak."""

    rules: tuple[Rule, ...]
    guarantee: str
    cost: Cost | None = None

    def action(self, state: Iterable[str]) -> str | None:
        """The first rule's action in a state that is no goal, given as the atoms that hold."""
        atoms = {f"({' '.join(atom.lower().strip().strip('()').split())})" for atom in state}
        for rule in self.rules:
            if all(
                x[5:-1] not in atoms if x.startswith("(not (") else x in atoms
                for x in rule.literals
            ):
                return rule.action
        return None

    def __str__(self) -> str:
        lines = list(map(str, self.rules))
        if self.cost is not None:
            case = "worst" if self.guarantee == "strong" else "best"
            lines.append(f"; cost = {cost_text(self.cost)} ({case} case)")
        return "".join(f"{line}\n" for line in lines)


@dataclass(frozen=True, kw_only=True)
class PolicyResult(Outcome):
    """A policy, or the proof that there is none. `dot` draws it, if that was asked for."""

    policy: Policy | None = None
    guarantee: str | None = None
    dot: str | None = field(default=None, repr=False)
