"""The deadlines and windows of a task, as a chart marks them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from bddplan.pddl.lifted import (
    Atom,
    Constraint,
    Literal,
    Problem,
    atom_text,
    condition_text,
    parts_in,
)
from bddplan.results.charts import Mark


def marks_of(problem: Problem, makespan: Fraction) -> list[Mark]:
    constraints = _with_parts([*problem.constraints, *problem.preferences])
    return [*_of_constraints(constraints, makespan), *_of_timeline(problem)]


def _with_parts(constraints: Sequence[Constraint]) -> Iterator[Constraint]:
    for constraint in constraints:
        yield constraint
        for part in _with_parts(constraint.parts):
            yield part._replace(variables=(*constraint.variables, *part.variables))


def _of_constraints(constraints: Iterator[Constraint], makespan: Fraction) -> Iterator[Mark]:
    for constraint in constraints:
        if constraint.kind not in ("within", "hold-during", "hold-after"):
            continue
        (condition,), start = constraint.conditions, constraint.times[0]
        text = condition_text(condition, {x: x.name for x in constraint.variables})
        terms = [term for literal in parts_in(condition, Literal) for term in literal.terms]
        objects = tuple(term for term in terms if isinstance(term, str))
        if constraint.kind == "within":
            yield Mark("deadline", start, start, text, objects)
        else:
            end = constraint.times[1] if constraint.kind == "hold-during" else max(makespan, start)
            yield Mark("hold", start, end, text, objects)


def _of_timeline(problem: Problem) -> Iterator[Mark]:
    """An atom is closed while it is false, or if conditions only want it false, while it is true.

    One that closes for good is a deadline.
    """
    conditions = tuple(happening.precondition for happening in problem.happenings)
    wanted = {(x.predicate, x.positive) for x in parts_in(conditions, Literal)}
    changes: dict[Atom, list[tuple[Fraction, bool]]] = {}
    for timed in problem.timeline:
        for literal in [x for effect in timed.effects for x in effect.literals]:
            changes.setdefault(literal.atom({}), []).append(
                (timed.time or Fraction(), literal.positive)
            )
    for atom, values in changes.items():
        opening = (atom[0], True) in wanted or (atom[0], False) not in wanted
        text = atom_text(atom)
        closed, closing = (f"no {text}", f"{text} ends") if opening else (text, f"{text} begins")
        # Where the first change closes it, a step may have opened it before.
        is_closed = (atom in problem.start.true) != opening and values[0][1] == opening
        since = Fraction() if is_closed else None
        for time, value in values:
            if value == opening and since is not None:
                yield Mark("closed", since, time, closed, atom[1:])
                since = None
            elif value != opening and since is None:
                since = time
        if since is not None:
            yield Mark("deadline", since, since, closing, atom[1:])
