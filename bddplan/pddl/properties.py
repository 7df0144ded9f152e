"""What a model's author believes about it: the checks of a file, and their formulas once read."""

import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bddplan.errors import UnsupportedError
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.files import Input
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import (
    ALWAYS,
    TOTAL_COST,
    Comparison,
    Condition,
    Literal,
    Problem,
    Quantified,
    Variable,
    parts_in,
)
from bddplan.pddl.sexpr import read_expressions
from bddplan.pddl.source import Source
from bddplan.pddl.tree import NEEDS_AND, Group, Node, Word, invalid, unknown, word_at
from bddplan.pddl.vocabulary import Vocabulary, extended
from bddplan.results import Cost

Kind = typing.Literal["always", "never", "reachable", "recoverable", "applies"]
GOAL = "goal"


@dataclass(frozen=True, eq=False)
class Excerpt(Source):
    """A text inside another file. It is indented to its column, and has so many lines above it."""

    lines_above: int = 0

    def line_and_column(self, offset: int) -> tuple[int, int]:
        line, column = super().line_and_column(offset)
        return line + self.lines_above, column


class WrittenCheck(NamedTuple):
    """`kind` is its key in the file, and `place` is where that stands.

    `value` is a formula, a cost, a plan file, or the names of actions, of which none means all.
    """

    name: str
    kind: str
    value: Excerpt | Cost | Input | list[Excerpt]
    place: str


class Property(NamedTuple):
    """One question about the reachable states. `applies` has one `action`, and no condition.

    Where the condition `is_goal`, to reach it is to end a plan, with all constraints fulfilled.
    """

    kind: Kind
    condition: Condition = ALWAYS
    action: str | None = None
    is_goal: bool = False


def read_properties(
    problem: Problem, check: WrittenCheck, warn: Callable[[str], None]
) -> list[Property]:
    """Those that must all hold for a check of a formula or of actions."""
    kind = typing.cast(Kind, check.kind)
    if kind == "applies":
        return [Property(kind, action=name) for name in _actions(problem, check)]
    if (node := _formula(check)) == GOAL:
        [goal] = read_goals(problem, (), warn)
        return [Property(kind, goal.condition, is_goal=kind != "always")]
    condition = ConditionReader(Vocabulary.of(problem, warn)).read(node, {})
    for function in parts_in(tuple(parts_in(condition, Comparison)), Literal):
        if function.predicate == TOTAL_COST and problem.counts_cost_apart:
            message = "unsupported: a property that reads total-cost; use cost or max-cost"
            raise UnsupportedError(function.place.locate(message))
    return [Property(kind, condition)]


def read_premises(problem: Problem, check: WrittenCheck) -> list[Condition]:
    """For each `imply` that a formula demands, that its premise holds of some objects."""
    conditions = ConditionReader(Vocabulary.of(problem, lambda _: None))

    def premises(node: Node, variables: tuple[Variable, ...]) -> Iterator[Condition]:
        if isinstance(node, Word) or conditions.vocabulary.is_atom(node):
            return
        if node.head == "and":
            yield from (premise for part in node[1:] for premise in premises(part, variables))
        elif node.head == "forall" and isinstance(node[1], Group):
            yield from premises(node[2], variables + conditions.vocabulary.variables(node[1]))
        elif node.head in ("imply", "implies"):
            premise = conditions.read(node[1], extended({}, variables))
            yield Quantified(False, variables, premise) if variables else premise

    return list(premises(_formula(check), ()))


def _formula(check: WrittenCheck) -> Node:
    assert isinstance(check.value, Excerpt)
    nodes = read_expressions(check.value)
    if not nodes:
        raise invalid(word_at("", check.value, len(check.value.text)), "expected a formula")
    if len(nodes) > 1:
        raise invalid(nodes[1], f"expected one formula; {NEEDS_AND}")
    return nodes[0]


def _actions(problem: Problem, check: WrittenCheck) -> list[str]:
    assert isinstance(check.value, list)
    known = dict.fromkeys(schema.name for schema in problem.schemas)
    names = [
        word_at(name.text.strip().lower(), name, len(name.text) - len(name.text.lstrip()))
        for name in check.value
    ]
    for name in names:
        if name not in known:
            raise unknown(name, "action", known)
    return list(dict.fromkeys(map(str, names)) or known)
