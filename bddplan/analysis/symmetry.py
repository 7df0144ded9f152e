"""Finds objects that differ only in name, such as two empty trays in one kitchen."""

from collections.abc import Iterator

from bddplan.analysis.mutexes import Mutexes
from bddplan.checker import Audit
from bddplan.claims import Swap
from bddplan.task import Task, atom_of, literals_in

# Objects that look alike may still differ, as the cells of a grid do. So many pairs are tried.
MAX_FAILURES = 1_500


def find_swaps(task: Task, mutexes: Mutexes, audit: Audit) -> Iterator[Swap]:
    """In each class of interchangeable objects, the swap of each with the one before it."""
    atoms = sorted({*map(atom_of, mutexes.facts), *task.rules()})
    numbers = {task.atoms[atom]: atom for atom in atoms}
    about: dict[str, list[int]] = {}
    for atom in atoms:
        for name in dict.fromkeys(task.atoms[atom][1:]):
            about.setdefault(name, []).append(atom)
    goal, fluents = set(map(atom_of, literals_in(task.goal))), set(task.fluents)

    def looks(name: str) -> tuple[object, ...]:
        def role(atom: int) -> tuple[object, ...]:
            predicate, *names = task.atoms[atom]
            row = mutexes.on_plans[mutexes.number_of[atom]] if atom in mutexes.number_of else 0
            return predicate, names.index(name), atom in goal, atom in fluents, row.bit_count()

        return tuple(sorted(map(role, about[name])))

    def swap(one: str, other: str) -> Swap | None:
        names, pairs = {one: other, other: one}, set()
        for atom in about[one]:
            predicate, *arguments = task.atoms[atom]
            if (image := numbers.get((predicate, *map(names.get, arguments, arguments)))) is None:
                return None
            pairs.add((min(atom, image), max(atom, image)))
        return Swap(sorted(pairs))

    # For each look, the last object of each class.
    lasts: dict[tuple[object, ...], list[str]] = {}
    failures = 0
    for name in [name for name in about if not fluents.isdisjoint(about[name])]:
        alike = lasts.setdefault(looks(name), [])
        for other in alike[::-1] if failures < MAX_FAILURES else ():
            if (guess := swap(other, name)) and audit.proves(task, guess):
                alike.remove(other)
                yield guess
                break
            failures += 1
        alike.append(name)
