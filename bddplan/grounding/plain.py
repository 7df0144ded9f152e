"""Grounds a STRIPS schema a literal at a time, which is several times quicker than by instances."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from operator import invert, itemgetter
from typing import Any

from bddplan.pddl.lifted import ALWAYS, EQUALS, Atom, Literal, Schema, conjuncts
from bddplan.task import FALSE, TRUE, Action, Compound, Formula

CONSTANTS = {TRUE, FALSE}


def is_plain(schema: Schema) -> bool:
    """Whether its precondition and its effect are lists of literals."""
    literals = all(isinstance(part, Literal) for part in conjuncts(schema.precondition))
    certain = all(
        not e.variables and not e.choices and e.condition == ALWAYS for e in schema.effects
    )
    return literals and certain and not schema.hidden


def plain_actions(
    schema: Schema, arguments: Sequence[Atom], values: Mapping[Atom, Formula]
) -> Iterator[Action]:
    """The tidy instances that may apply. `values` has the number of each fluent, or TRUE."""
    columns = {v: list(map(itemgetter(n), arguments)) for n, v in enumerate(schema.parameters)}

    def column(literal: Literal) -> list[Formula]:
        terms = [repeat(t) if isinstance(t, str) else columns[t] for t in literal.terms]
        atoms = zip(repeat(literal.predicate, len(arguments)), *terms, strict=False)
        if literal.predicate == EQUALS:
            return [TRUE if left == right else FALSE for _, left, right in atoms]
        return list(map(values.get, atoms, repeat(FALSE)))

    def rows(literals: list[list[Formula]]) -> Iterator[tuple[Any, ...]]:
        return zip(*literals, strict=True) if literals else repeat((), len(arguments))

    conditions = [part for part in conjuncts(schema.precondition) if isinstance(part, Literal)]
    needed = [column(x) if x.positive else list(map(_opposite, column(x))) for x in conditions]
    negates = not all(literal.positive for literal in conditions)
    effects = [literal for effect in schema.effects for literal in effect.literals]
    for objects, needs, added, deleted in zip(
        arguments,
        rows([each for each in needed if each.count(TRUE) < len(each)]),
        rows([column(literal) for literal in effects if literal.positive]),
        rows([column(literal) for literal in effects if not literal.positive]),
        strict=True,
    ):
        known = dict.fromkeys(needs)
        if FALSE in known:
            continue
        known.pop(TRUE, None)
        adds = set(added).difference(known, CONSTANTS)
        deletes = set(deleted).difference(added, CONSTANTS)
        if negates:
            deletes.difference_update(map(invert, known))
        precondition = Compound(True, tuple(known)) if len(known) != 1 else next(iter(known))
        name = schema.name, *objects
        yield Action(name, 1, precondition, tuple(sorted(adds)), tuple(sorted(deletes)))


def _opposite(value: Formula) -> Formula:
    return ~value if isinstance(value, int) else TRUE if value is FALSE else FALSE
