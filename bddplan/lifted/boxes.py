"""Small operations on boxes of atoms."""

from collections.abc import Iterable, Sequence

from bddplan.proofs import Box


def is_inside(box: Box, others: Iterable[Box]) -> bool:
    """Whether one of the others has all of its atoms."""
    alike = (other for other in others if other.predicate == box.predicate)
    return any(all(map(frozenset.issubset, box.objects, other.objects)) for other in alike)


def hull(boxes: Sequence[Box]) -> tuple[frozenset[str], ...]:
    """The positions of the least box around some of one predicate."""
    columns = zip(*[box.objects for box in boxes], strict=True)
    return tuple(frozenset[str]().union(*column) for column in columns)


def places_apart(boxes: Sequence[Box]) -> list[int]:
    """The positions at which boxes of one predicate differ."""
    columns = zip(*[box.objects for box in boxes], strict=True)
    return [place for place, column in enumerate(columns) if len(set(column)) > 1]


def merged(boxes: Iterable[Box]) -> list[Box]:
    """The same atoms, in fewer boxes where that is plain to see."""
    kept: list[Box] = []
    for box in boxes:
        if not is_inside(box, kept):
            alike = [other for other in kept if other.predicate == box.predicate]
            beside = [other for other in alike if len(places_apart([box, other])) == 1]
            wider = Box(box.predicate, hull([box, *beside[:1]]))
            kept = [*[other for other in kept if not is_inside(other, [wider])], wider]
    return kept
