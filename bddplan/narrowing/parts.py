"""Guesses ever larger parts of a problem in which a plan may be found. They prove nothing."""

from collections.abc import Iterator, Sequence

from bddplan.narrowing.classes import Census, grouped
from bddplan.narrowing.relaxed import relaxed_plan, to_atoms_of
from bddplan.narrowing.restricting import Restrictions, lean, restricted, to_objects
from bddplan.pddl.lifted import Problem

# The search for a relaxed plan gives up after so many rows, which take some hundred megabytes.
MAX_ROWS = 1_000_000
# Each part has so many times more objects of each kind than the one before.
GROWTH = 4


def ever_larger(
    census: Census, classes: Sequence[Sequence[str]], helpful: Restrictions
) -> Iterator[Problem]:
    """Those in which the goal can be reached without deletes. Each is made when it is asked for."""
    for part in map(lean, _guesses(census, classes, helpful)):
        if relaxed_plan(part, MAX_ROWS) is not None:
            yield part


def _guesses(
    census: Census, classes: Sequence[Sequence[str]], helpful: Restrictions
) -> Iterator[Problem]:
    """The first has the objects of the goal, and one more of each kind.

    The second has the atoms of a relaxed plan. The others have that plan's objects, and ever more,
    up to all that may help.
    """
    problem, core = census.problem, census.named

    def with_objects(objects: set[str]) -> Problem:
        return restricted(problem, helpful, to_objects(problem, objects))

    yield with_objects(kept := _Surroundings(census, classes, core).first(1))
    spare = {name for members in classes for name in members[len(core) + 1 :]}
    few = with_objects(set(census.objects) - spare)
    if plan := relaxed_plan(few, MAX_ROWS):
        yield restricted(few, to_atoms_of(few, plan))
        core = core | plan.objects
    surroundings, count = _Surroundings(census, classes, core), 1
    while len(wider := surroundings.first(count)) < len(census.objects):
        if wider != kept:
            yield with_objects(kept := wider)
        count *= GROWTH
    yield restricted(problem, helpful)


class _Surroundings:
    """The objects around a core. Two are neighbours if they share a fact of the start.

    Those of a kind play the same roles. They come one of each class first, and the nearest first.
    """

    def __init__(self, census: Census, classes: Sequence[Sequence[str]], core: set[str]) -> None:
        self._census, self._core = census, core
        order, self._inward = [x for x in census.objects if x in core], dict[str, str]()
        for name in order:
            for other in [x for atom in census.facts[name] for x in atom[1:]]:
                if other not in core and other not in self._inward:
                    self._inward[other] = name
                    order.append(other)
        rank = {name: place for members in classes for place, name in enumerate(members)}
        around = [name for name in dict.fromkeys([*order, *census.objects]) if name not in core]
        around.sort(key=lambda name: rank.get(name, 0))
        self._kinds = grouped(around, lambda x: (census.types(x), frozenset(census.roles(x))))

    def first(self, count: int) -> set[str]:
        """The core, so many of each kind, and the objects that link those to it.

        An object also brings those of each role that it plays only once, such as its place.
        """
        kept = self._core.union(*[kind[:count] for kind in self._kinds])
        for name in list(kept):
            roles = self._census.roles(name)
            for atom in self._census.facts[name]:
                if roles[atom[0], atom.index(name, 1)] == 1:
                    kept.update(atom[1:])
        for name in list(kept):
            while name in self._inward and (name := self._inward[name]) not in kept:
                kept.add(name)
        return kept
