"""Proves invariants by induction: they hold at the start, and nothing that can happen breaks one.

It looks at no reachable state, so there may be infinitely many. Each start, end, event and timed
literal counts as a step that may come whenever its own condition holds.
"""

from collections.abc import Iterator, Sequence

from bddplan.checker.properties.arithmetic import (
    Statement,
    is_refuted,
    joined,
    subjects,
)
from bddplan.checker.properties.successors import NOTHING, Effects, Successors
from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    negate,
    parts_in,
)
from bddplan.pddl.properties import Property
from bddplan.proofs import Tick


def inductive(problem: Problem, guesses: Sequence[Property], tick: Tick) -> set[int]:
    """The positions of the `always` and `never` properties that prove each other."""
    reader = Successors(problem, tick)
    kept = {n: x for n, x in enumerate(guesses) if x.kind in ("always", "never")}
    # Each is a condition that must keep a truth value, for one value of its outer variables.
    said = [
        (reader.may_be(*part, NOTHING), part, number)
        for number, guess in kept.items()
        for part in _parts(reader, guess.condition, {}, guess.kind == "always")
    ]
    about: dict[Atom, list[int]] = {}
    derived: list[int] = []
    for position, (_, (condition, binding, value), number) in enumerate(said):
        broken = reader.may_be(condition, binding, not value, NOTHING)
        if not is_refuted(joined(True, [broken, *map(reader.at_first, subjects(broken))]), tick):
            kept.pop(number, None)
        derived += [position] * any(
            x.predicate in reader.derived for x in parts_in(condition, Literal)
        )
        for subject in reader.read_by(condition, binding):
            about.setdefault(subject, []).append(position)

    def breaks(needed: Statement, step: Effects, position: int) -> bool:
        condition, binding, value = said[position][1]
        broken = joined(True, [reader.may_be(condition, binding, not value, step), needed])
        near = {x: None for subject in subjects(broken) for x in about.get(subject, ())}
        known = [said[x][0] for x in {position: None} | near if said[x][2] in kept]
        return not is_refuted(joined(True, [broken, *known]), tick)

    before = None
    while kept and before != len(kept):
        before = len(kept)
        for needed, step in reader.steps():
            touched = {
                x for subject in (*step.literals, *step.updates) for x in about.get(subject, ())
            }
            for position in touched.union(derived):
                if said[position][2] in kept and breaks(needed, step, position):
                    del kept[said[position][2]]
            if not kept:
                break
    return set(kept)


def _parts(
    reader: Successors, condition: Condition, binding: Binding, value: bool
) -> Iterator[tuple[Condition, Binding, bool]]:
    if isinstance(condition, Junction) and condition.conjunctive == value:
        for part in condition.parts:
            yield from _parts(reader, part, binding, value)
    elif isinstance(condition, Quantified) and condition.universal == value:
        breaking = negate(condition.body) if value else condition.body
        for full in reader.instances(condition.variables, breaking, binding):
            yield from _parts(reader, condition.body, full, value)
    else:
        yield condition, binding, value
