"""The actions of a schema that has only literals in its precondition and its effects.

Most schemas are of this kind. Each literal is looked up for all instances at once.
"""

from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from operator import itemgetter
from typing import TypeVar

from bddplan.checker.ground.instances import Instances
from bddplan.checker.ground.joins import Row
from bddplan.pddl.lifted import ALWAYS, EQUALS, Atom, Literal, Schema, conjuncts
from bddplan.task import FALSE, TRUE, Compound, Formula

Item = TypeVar("Item")
# The objects of an instance, its precondition, and what it adds and deletes.
Plain = tuple[Row, Formula, tuple[int, ...], tuple[int, ...]]


def is_plain(schema: Schema) -> bool:
    return all(isinstance(part, Literal) for part in conjuncts(schema.precondition)) and all(
        effect.condition == ALWAYS and not effect.variables for effect in schema.effects
    )


def plain_instances(instances: Instances, schema: Schema, rows: Sequence[Row]) -> Iterator[Plain]:
    """Those of the rows that may apply, in the form of `in_normal_form`."""
    needed = [part for part in conjuncts(schema.precondition) if isinstance(part, Literal)]
    columns = [_values(instances, literal, _atoms(schema, literal, rows)) for literal in needed]
    possible = [FALSE not in values for values in _by_row(columns, rows)]
    rows = list(compress(rows, possible))
    changing = [list(compress(x, possible)) for x in columns if x.count(TRUE) < len(x)]
    added, deleted = list[list[int | None]](), list[list[int | None]]()
    for literal in [literal for effect in schema.effects for literal in effect.literals]:
        atoms = _atoms(schema, literal, rows)
        fluents = list(map(instances.fluents.get, atoms))
        if literal.positive and None in fluents:
            instances.missing.update(atom for atom in atoms if atom not in instances.fluents)
        (added if literal.positive else deleted).append(fluents)
    for row, values, adds, deletes in zip(
        rows, _by_row(changing, rows), _by_row(added, rows), _by_row(deleted, rows), strict=True
    ):
        needs = tuple({value: None for value in values if value is not TRUE})
        yield (
            row,
            needs[0] if len(needs) == 1 else Compound(True, needs),
            tuple({f for f in adds if f is not None and f not in needs}),
            tuple({f for f in deletes if f is not None and f not in adds and ~f not in needs}),
        )


def _atoms(schema: Schema, literal: Literal, rows: Sequence[Row]) -> list[Atom]:
    variables = schema.parameters + schema.hidden
    columns = [
        repeat(term) if isinstance(term, str) else map(itemgetter(variables.index(term)), rows)
        for term in literal.terms
    ]
    return list(zip(repeat(literal.predicate, len(rows)), *columns, strict=False))


def _values(instances: Instances, literal: Literal, atoms: Sequence[Atom]) -> list[Formula]:
    if literal.predicate == EQUALS:
        return [TRUE if (atom[1] == atom[2]) == literal.positive else FALSE for atom in atoms]
    values = list(map(instances.values.get, atoms, repeat(FALSE)))
    if literal.positive:
        return values
    return [~x if isinstance(x, int) else TRUE if x is FALSE else FALSE for x in values]


def _by_row(columns: Sequence[Sequence[Item]], rows: Sequence[Row]) -> Iterator[tuple[Item, ...]]:
    return zip(*columns, strict=True) if columns else repeat((), len(rows))
