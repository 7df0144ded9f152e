"""Finds the numbers that keep their first value, although some instances update them.

All fluents and numbers are supposed constant, and each that an instance could then change is not.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from bddplan.checker.ground.instances import Instance, Instances
from bddplan.checker.ground.numbers import ADDITIVE, new_value
from bddplan.pddl.lifted import Atom, Literal, parts_in, value_of
from bddplan.proofs import Tick
from bddplan.semantics.world import COMPARE
from bddplan.task import FALSE, TRUE, Task, substitute


def constant_numbers(
    task: Task, instances: Instances, every: Sequence[Instance], tick: Tick
) -> set[Atom]:
    start, moving = instances.problem.values, set[Atom]()
    fixed = {fluent: fluent in task.initial for fluent in set(task.fluents) - task.unknown}
    while True:
        sizes, known = (len(fixed), len(moving)), dict(fixed)
        for test, (operator, left, right, _) in instances.comparisons.items():
            if not _reads((left, right), moving):
                a, b = value_of(left, {}, start), value_of(right, {}, start)
                known[test] = a is not None and b is not None and COMPARE[operator](a, b)
        for instance in every:
            tick()
            if substitute(instance.precondition, known) == FALSE:
                continue
            moving |= set(_moved(instance, known, start, moving))
            for condition, adds, deletes in instance.effects:
                if substitute(condition, known) != FALSE:
                    lost = [x for x in adds if not fixed.get(x, True)]
                    for fluent in lost + [x for x in deletes if fixed.get(x, False)]:
                        fixed.pop(fluent, None)
        if sizes == (len(fixed), len(moving)):
            return start.keys() - moving


def _reads(expressions: object, numbers: set[Atom]) -> bool:
    return any(number.atom({}) in numbers for number in parts_in(expressions, Literal))


def _moved(
    instance: Instance, known: Mapping[int, bool], start: Mapping[Atom, Fraction], moving: set[Atom]
) -> Iterator[Atom]:
    """Increases and decreases that surely happen may cancel out."""
    net: dict[Atom, Fraction] = {}
    for condition, operator, number, amount in instance.updates:
        if (happens := substitute(condition, known)) == FALSE:
            continue
        atom, new = number.atom({}), value_of(new_value(operator, number, amount), {}, start)
        if new is None or atom not in start or _reads(amount, moving):
            yield atom
        elif operator in ADDITIVE and happens == TRUE:
            net[atom] = net.get(atom, 0) + new - start[atom]
        elif new != start[atom]:
            yield atom
    yield from (atom for atom, change in net.items() if change)
