"""What `policy` answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bddplan.errors import InvalidInputError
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
    """A checked policy. `cost` is the worst case if it is strong, and the best if it is weak.

    `arities` and `objects` are the names of its task, if they are known.
    """

    rules: tuple[Rule, ...]
    guarantee: str
    cost: Cost | None = None
    arities: Mapping[str, int] | None = field(default=None, repr=False, compare=False)
    objects: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    def action(self, state: Iterable[str]) -> str | None:
        """The first rule's action in a state that is no goal, given as the atoms that hold."""
        if isinstance(state, str):
            raise TypeError('a state must be a collection of atoms, such as ["(at home)"]')
        atoms = set(map(self._atom, state))
        for rule in self.rules:
            if all(
                x[5:-1] not in atoms if x.startswith("(not (") else x in atoms
                for x in rule.literals
            ):
                return rule.action
        return None

    def _atom(self, text: str) -> str:
        if not isinstance(text, str):
            raise TypeError(f"an atom must be a str, not {type(text).__name__}")
        name, *arguments = text.lower().strip().strip("()").split() or [""]
        if self.arities is not None and not (
            self.arities.get(name) == len(arguments) and self.objects.issuperset(arguments)
        ):
            raise InvalidInputError(f"the task has no such atom as {text!r}")
        return f"({' '.join([name, *arguments])})"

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
