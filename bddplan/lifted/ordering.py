"""Puts the literals of a join in order: next comes the one that is expected to give fewest rows."""

from collections.abc import Callable, Collection, Sequence
from math import prod
from typing import NamedTuple

from bddplan.lifted.tables import Domains, objects_at
from bddplan.pddl.lifted import EQUALS, Condition, Literal, Variable, free_variables

# A scan that binds no output only repeats solutions, so its rows count this many times.
WITNESS_PENALTY = 4


class Level(NamedTuple):
    """It binds `variables` by a literal, or else the one variable by its domain. Then it tests."""

    literal: Literal | None
    variables: tuple[Variable, ...]
    tests: list[Condition]


def in_order(
    parts: Sequence[Condition],
    domains: Domains,
    unbound: Collection[Variable],
    outputs: Collection[Variable],
    size_of: Callable[[Literal], float],
) -> list[Level]:
    """The first level binds nothing. `size_of` gives the rows that fit a literal's domains."""
    unbound = dict.fromkeys(unbound)
    waiting = {n: {v for v in free_variables(part) if v in unbound} for n, part in enumerate(parts)}
    scans = {
        n: (part, size_of(part))
        for n, part in enumerate(parts)
        if isinstance(part, Literal) and part.positive and part.predicate != EQUALS and waiting[n]
    }

    def rows(n: int) -> float:
        literal, size = scans[n]
        known = [term for term in literal.terms if term not in waiting[n]]
        size /= prod(len(objects_at(term, domains)) or 1 for term in known)
        return size * WITNESS_PENALTY if size > 1 and waiting[n].isdisjoint(outputs) else size

    levels = [Level(None, (), [])]
    while True:
        for n in list(waiting):
            waiting[n].difference_update(levels[-1].variables)
            if not waiting[n]:
                levels[-1].tests.append(parts[n])
                del waiting[n]
        levels[-1].tests.sort(key=_effort)
        for variable in levels[-1].variables:
            del unbound[variable]
        if not unbound:
            return levels
        if (best := min((n for n in scans if n in waiting), key=rows, default=None)) is None:
            levels.append(Level(None, (min(unbound, key=lambda v: len(domains[v])),), []))
        else:
            literal, new = scans[best][0], waiting.pop(best)
            levels.append(Level(literal, tuple(v for v in free_variables(literal) if v in new), []))


def _effort(test: Condition) -> int:
    return 2 if not isinstance(test, Literal) else int(test.predicate != EQUALS)
