"""Interchangeable objects. Beliefs that differ by a swap of such are equally far from the goal."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from bddplan.bdd.protocol import Bdd
from bddplan.checker import Audit
from bddplan.claims import Interchangeable
from bddplan.symbolic.encoding.space import StateSpace

# An object is tried against this many classes of objects that look like it.
MAX_TRIES = 3


class Symmetry:
    """Each fluent of the space is a variable of its own."""

    def __init__(self, space: StateSpace) -> None:
        task, self._space = space.task, space
        self._fluent = {task.atoms[fluent]: fluent for fluent in task.fluents}
        self._mentions: dict[str, list[int]] = {}
        for atom, fluent in sorted(self._fluent.items()):
            for name in dict.fromkeys(atom[1:]):
                self._mentions.setdefault(name, []).append(fluent)
        audit, alike = Audit(lambda _: None), dict[object, list[list[str]]]()
        for name, fluents in self._mentions.items():
            roles = Counter((task.atoms[f][0], task.atoms[f].index(name, 1)) for f in fluents)
            classes = alike.setdefault(frozenset(roles.items()), [])
            fitting = (
                objects
                for objects in classes[:MAX_TRIES]
                if audit.proves(task, Interchangeable(objects[0], name))
            )
            home = next(fitting, None)
            classes.append([name]) if home is None else home.append(name)
        self.classes = [
            objects for classes in alike.values() for objects in classes if len(objects) > 1
        ]
        self._renamer = cache(self._renamer_uncached)

    def canonical(self, belief: Bdd) -> Bdd:
        """The belief with each class's objects sorted by what is known of them.

        Any order would be sound. This one gives most symmetric beliefs the same result.
        """
        moves: list[tuple[str, str]] = []
        for objects in self.classes:
            ranked = sorted(objects, key=lambda name: self._knowledge(belief, name))
            moves += [(old, new) for old, new in zip(ranked, objects, strict=True) if old != new]
        return self._renamer(tuple(moves))(belief) if moves else belief

    def redundant(self, belief: Bdd) -> dict[str, str]:
        """For objects that the belief cannot tell from an earlier one of their class, that one."""
        earlier = {}
        for objects in self.classes:
            last: dict[object, str] = {}
            for name in objects:
                known = self._knowledge(belief, name)
                other = last.get(known)
                if other and self._renamer(((other, name), (name, other)))(belief) == belief:
                    earlier[name] = other
                last[known] = name
        return earlier

    def _knowledge(self, belief: Bdd, name: str) -> tuple[int, ...]:
        space = self._space
        return tuple(space.count(belief & space.satisfying(f)) for f in self._mentions[name])

    def _renamer_uncached(self, moves: Sequence[tuple[str, str]]) -> Callable[[Bdd], Bdd]:
        space, names, renaming = self._space, dict(moves), {}
        for fluent in {fluent for name in names for fluent in self._mentions[name]}:
            predicate, *arguments = space.task.atoms[fluent]
            image = self._fluent[predicate, *[names.get(x, x) for x in arguments]]
            (old,), (new,) = (space.levels(1 << space.owner[f]) for f in (fluent, image))
            renaming[old] = new
        return space.engine.renamer(renaming)
