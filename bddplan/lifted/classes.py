"""Classes of objects that nothing in the task tells apart."""

from collections.abc import Hashable

from bddplan.lifted.task import LiftedTask
from bddplan.pddl.lifted import Literal, Variable, parts_in


def interchangeable(task: LiftedTask) -> list[list[str]]:
    """Neither a schema nor the goal names them, and they stand alike in all atoms and values."""
    problem, written = task.problem, (task.problem.schemas, task.goal)
    named = {term for literal in parts_in(written, Literal) for term in literal.terms}
    traits: dict[str, set[Hashable]] = {name: set() for name in task.objects if name not in named}
    for kind in {variable.type for variable in parts_in(written, Variable)}:
        for name in traits.keys() & kind.objects:
            traits[name].add(kind)
    for atom, value in [*dict.fromkeys(problem.start.true).items(), *problem.values.items()]:
        for name in atom[1:]:
            if name in traits:
                traits[name].add((value, atom[0], *[None if x == name else x for x in atom[1:]]))
    classes: dict[frozenset[Hashable], list[str]] = {}
    for name, own in traits.items():
        classes.setdefault(frozenset(own), []).append(name)
    return [members for members in classes.values() if len(members) > 1]
