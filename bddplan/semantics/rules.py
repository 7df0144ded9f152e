"""The rules of derived predicates: which a predicate needs, and which a new atom may wake."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Comparison,
    Condition,
    Junction,
    Literal,
    Quantified,
    Rule,
    conjuncts,
    literals_in,
)


class Use(NamedTuple):
    """A positive literal in a rule, with the body cut down to the disjuncts that contain it.

    `bindable` says that no `forall` encloses it, so that a match may bind all its variables.
    """

    rule: Rule
    literal: Literal
    branch: Condition
    bindable: bool


class Rules:
    def __init__(self, strata: Sequence[Sequence[Rule]]) -> None:
        self.strata = strata
        self.uses: dict[str, list[Use]] = {}
        self._reads: dict[str, set[str]] = {}
        for rule in [rule for stratum in strata for rule in stratum]:
            read = self._reads.setdefault(rule.head.predicate, set())
            read.update(literal.predicate for literal in literals_in(rule.body))
            for use in [Use(rule, *found) for found in _uses(rule.body)]:
                self.uses.setdefault(use.literal.predicate, []).append(use)
        self.derived = frozenset(self._reads)

    def needed_for(self, predicate: str) -> set[str]:
        """The predicate, and all that its rules read, however indirectly."""
        needed, pending = {predicate}, [predicate]
        while pending:
            more = self._reads.get(pending.pop(), set()) - needed
            needed |= more
            pending += more
        return needed


def _uses(condition: Condition) -> Iterator[tuple[Literal, Condition, bool]]:
    if isinstance(condition, Literal):
        if condition.positive:
            yield condition, condition, True
    elif isinstance(condition, Comparison):
        return
    elif isinstance(condition, Quantified):
        for literal, branch, bindable in _uses(condition.body):
            if condition.universal:
                yield literal, condition, False
            else:
                yield literal, condition._replace(body=branch), bindable
    else:
        for index, part in enumerate(condition.parts):
            others = condition.parts[:index] + condition.parts[index + 1 :]
            for literal, branch, bindable in _uses(part):
                whole = Junction(True, conjuncts(branch) + others)
                yield literal, whole if condition.conjunctive else branch, bindable
