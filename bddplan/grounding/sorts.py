"""Groups objects into sorts, for the sort ordering, also where a file declares no types."""

from collections.abc import Iterable, Mapping

from bddplan.pddl.lifted import Atom, Problem


def infer_sorts(
    problem: Problem, fluents: Iterable[Atom], static: Iterable[Atom]
) -> tuple[tuple[str, ...], ...]:
    """The sorts of the objects that fluents mention, the largest first.

    Two objects share a sort if argument positions link them and they have the same widest kind.
    A kind is a declared type, or a static predicate of one argument, that not all objects have.
    """
    objects = problem.types["object"].objects
    unary: dict[str, dict[str, None]] = {}
    for atom in static:
        if len(atom) == 2:
            unary.setdefault(atom[0], {})[atom[1]] = None
    kinds: list[Mapping[str, None]] = [kind.objects for kind in problem.types.values()]
    kinds = sorted([*kinds, *unary.values()], key=len)
    widest = {name: i for i, kind in enumerate(kinds) if len(kind) < len(objects) for name in kind}

    leader: dict[str, str] = {}

    def find(name: str) -> str:
        while leader.setdefault(name, name) != name:
            leader[name] = leader[leader[name]]
            name = leader[name]
        return name

    first_at: dict[tuple[str, int], str] = {}
    for atom in fluents:
        for position, name in enumerate(atom[1:]):
            leader[find(name)] = find(first_at.setdefault((atom[0], position), name))

    sorts: dict[tuple[str, int | None], list[str]] = {}
    for name in objects:
        if name in leader:
            sorts.setdefault((find(name), widest.get(name)), []).append(name)
    return tuple(sorted(map(tuple, sorts.values()), key=len, reverse=True))
