"""The instances of a task's constraints and preferences, and which of them a change concerns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Binding,
    Condition,
    Constraint,
    Junction,
    Problem,
    Quantified,
)
from bddplan.semantics.validation.ordering import Key
from bddplan.semantics.validation.timing import reads
from bddplan.semantics.world import bindings


class Subject(NamedTuple):
    constraint: Constraint
    binding: Binding


class Subjects:
    """Those that look at more than the last state are numbered. The others are `final`."""

    def __init__(self, problem: Problem, constraints: Iterable[Constraint]) -> None:
        every = [subject for whole in constraints for subject in _instances(whole, {})]
        self.final = [subject for subject in every if subject.constraint.kind == "at end"]
        self.numbered = [subject for subject in every if subject.constraint.kind != "at end"]
        self._readers = defaultdict[Key, set[int]](set)
        for number, (constraint, binding) in enumerate(self.numbered):
            for key in keys_of(problem, constraint.conditions, binding):
                self._readers[key].add(number)

    def reading(self, keys: Iterable[Key]) -> set[int]:
        return {number for key in keys for number in self._readers.get(key, ())}


def keys_of(problem: Problem, conditions: Iterable[Condition], binding: Binding) -> set[Key]:
    return {
        (is_value, x) for each in conditions for is_value, x, _ in reads(problem, each, binding)
    }


def _instances(constraint: Constraint, outer: Binding) -> Iterator[Subject]:
    """Each part of what must always hold stands alone, so that it ties fewer steps together."""
    for binding in bindings(constraint.variables, outer):
        whole = constraint.conditions[0] if constraint.kind == "always" else None
        parts = list(constraint.parts)
        if isinstance(whole, Junction) and whole.conjunctive:
            parts = [constraint._replace(variables=(), conditions=(x,)) for x in whole.parts]
        elif isinstance(whole, Quantified) and whole.universal:
            parts = [constraint._replace(variables=whole.variables, conditions=(whole.body,))]
        elif constraint.kind != "and":
            yield Subject(constraint, binding)
        for part in parts:
            yield from _instances(part, binding)
