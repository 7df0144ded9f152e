"""What each kind of trajectory constraint means to the planner: a monitor that observes states.

A monitor's formulas are over four atoms: the constraint's two conditions, and two fluents of its
memory, which start false. Grounding fills them in with formulas, and preferences with conditions.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from bddplan.task import FALSE, TRUE, Compound, Formula

FIRST, SECOND, NOTED, OVER = range(4)

Filling = TypeVar("Filling")


class Monitor(NamedTuple):
    """Where a note's formula holds, its literal of the memory is made true.

    No state may have the `breach`. The last one must also satisfy `goal`, which comes down to
    `observed_goal` if it has been observed too.
    """

    fluents: int
    notes: Sequence[tuple[Formula, int]] = ()
    breach: Formula = FALSE
    goal: Formula = TRUE
    observed_goal: Formula = TRUE


def _both(*parts: Formula) -> Formula:
    return Compound(True, parts)


def _either(*parts: Formula) -> Formula:
    return Compound(False, parts)


MONITORS = {
    "always": Monitor(0, breach=~FIRST),
    "sometime": Monitor(1, [(FIRST, NOTED)], goal=_either(NOTED, FIRST), observed_goal=NOTED),
    "sometime-before": Monitor(1, [(SECOND, NOTED)], breach=_both(FIRST, ~NOTED)),
    "sometime-after": Monitor(
        1,
        [(_both(FIRST, ~SECOND), NOTED), (SECOND, ~NOTED)],
        goal=_either(SECOND, _both(~NOTED, ~FIRST)),
        observed_goal=~NOTED,
    ),
    "at-most-once": Monitor(
        2, [(FIRST, NOTED), (_both(~FIRST, NOTED), OVER)], breach=_both(FIRST, OVER)
    ),
}


def filled(
    formula: Formula,
    atoms: Sequence[Filling],
    join: Callable[[bool, list[Filling]], Filling],
    negate: Callable[[Filling], Filling],
) -> Filling:
    if isinstance(formula, int):
        return atoms[formula] if formula >= 0 else negate(atoms[~formula])
    return join(formula.conjunctive, [filled(part, atoms, join, negate) for part in formula.parts])
