"""Finds the objects that are interchangeable, and how many of them a cheap plan can need."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cache

from bddplan.claims import Surplus
from bddplan.narrowing.tuples import all_instances
from bddplan.pddl.lifted import Atom, Literal, Problem, parts_in
from bddplan.transforms.signs import Signs


class Census:
    """What the start says about each object. The `named` ones occur in the domain or the goal."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.objects = problem, list(problem.types["object"].objects)
        terms = [term for literal in parts_in(problem.parts, Literal) for term in literal.terms]
        terms += [name for number in problem.weights for name in number[1:]]
        self.named = {term for term in terms if isinstance(term, str)}
        self.facts: dict[str, list[Atom]] = {name: [] for name in self.objects}
        for atom in (*problem.start.true, *problem.values):
            for name in set(atom[1:]):
                self.facts[name].append(atom)

    def types(self, name: str) -> Hashable:
        return tuple([name in kind.objects for kind in self.problem.types.values()])

    def roles(self, name: str) -> Counter[tuple[str, int]]:
        """How often it stands at each place of each predicate or function."""
        return Counter([(atom[0], atom.index(name, 1)) for atom in self.facts[name]])


def interchangeable(census: Census) -> list[list[str]]:
    """Classes of two or more objects, any two of which may swap their names.

    The members are in the order of the problem's objects, which the kernels rely on.
    """
    values = census.problem.values

    def outline(name: str) -> Hashable:
        """It is quick to make, and tells most objects apart."""
        numbers = [values[atom].numerator for atom in census.facts[name] if atom in values]
        return census.types(name), len(census.facts[name]), sum(numbers)

    def portrait(name: str) -> Hashable:
        return frozenset((_renamed(x, {name: ""}), values.get(x)) for x in census.facts[name])

    classes, unnamed = [], [name for name in census.objects if name not in census.named]
    for similar in grouped(unnamed, outline):
        groups = grouped(similar, portrait) if len(similar) > 1 else []
        classes += [group for group in groups if len(group) > 1]
        classes += _linked_classes(census, [group[0] for group in groups if len(group) == 1])
    return classes


def _linked_classes(census: Census, names: Sequence[str]) -> list[list[str]]:
    """Those whose members share facts with each other, as the places of a complete map do."""
    true, values = census.problem.start.true, census.problem.values

    def may_swap(one: str, other: str) -> bool:
        swap = {one: other, other: one}
        return all(
            ((image := _renamed(atom, swap)) in true) == (atom in true)
            and values.get(image) == values.get(atom)
            for name in swap
            for atom in census.facts[name]
        )

    def digest(atom: Atom, name: str) -> int:
        return hash((_renamed(atom, {name: ""}), values.get(atom)))

    def candidates(name: str) -> list[str]:
        """Twins agree on the facts that they do not share. One pass tests that for all others."""
        gaps: dict[str, int] = {}
        for atom in census.facts[name]:
            for other in left.keys() & atom[1:]:
                gaps[other] = gaps.get(other, 0) + digest(atom, name) - digest(atom, other)
        return [other for other, gap in gaps.items() if gap == total(name) - total(other)]

    total = cache(lambda name: sum(digest(atom, name) for atom in census.facts[name]))
    classes, left = [], {name: place for place, name in enumerate(names)}
    for name in names:
        if name in left:
            del left[name]
            if twins := [other for other in candidates(name) if may_swap(name, other)]:
                places = {twin: left.pop(twin) for twin in twins}
                classes.append([name, *sorted(twins, key=places.__getitem__)])
    return classes


def surplus_for(
    problem: Problem, classes: Sequence[Sequence[str]], cost: Fraction, shortest: bool
) -> Surplus | None:
    """Such a plan has few steps, and each names few objects. None if it may need all of them."""
    signs, is_priced = Signs(problem), problem.metric and not shortest
    least = min([signs.least_cost(x.phases()) for x in problem.schemas if is_priced], default=1)
    if least <= 0:
        return None
    steps, instances = math.floor(cost / least), all_instances(problem)

    def needed(name: str) -> int:
        most = max([sum(name in x for x in each.domains) for each in instances], default=0)
        return steps * most

    large = [members for members in classes if needed(members[0]) < len(members)]
    return Surplus(large, [needed(members[0]) for members in large], cost) if large else None


def grouped(names: Iterable[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for name in names:
        groups.setdefault(key(name), []).append(name)
    return list(groups.values())


def _renamed(atom: Atom, names: dict[str, str]) -> Atom:
    return atom[0], *[names.get(name, name) for name in atom[1:]]
