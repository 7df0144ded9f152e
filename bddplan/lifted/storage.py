"""Makes the arrays of the atoms, and lets arrays grow. A kernel returns when one is full."""

from array import array
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from bddplan.lifted.kernels import atoms
from bddplan.lifted.kernels.atoms import Boxes, Store, enter
from bddplan.lifted.kernels.rows import Rows, refile
from bddplan.lifted.queries import Compiler
from bddplan.lifted.task import MOST_VARIABLES, LiftedTask
from bddplan.native.arrays import grow, in_runs, ints, longs, zeros
from bddplan.pddl.lifted import Atom, Literal
from bddplan.proofs import Box, Landmark

# Arrays are indexed by numbers of 31 bits.
MOST_PLACES = 2**31 - 1
ROW = MOST_VARIABLES + 1


def roomier(capacity: int, used: int, needed: int = 1) -> int:
    """The capacity that a table should have, where one step may add `needed`."""
    if used + needed < capacity * 7 // 8:
        return capacity
    return _addressable((used + needed) * 3 // 2 + 256)


def _addressable(places: int) -> int:
    if places > MOST_PLACES:
        raise MemoryError
    return places


def new_rows() -> Rows:
    return Rows(0, 0, 0, longs([1]), zeros("q", 2), ints(), ints())


def grown_rows(rows: Rows, more_rows: int, more_items: int) -> Rows:
    count = rows.count[0]
    most_rows = roomier(rows.most_rows, count, more_rows)
    most_items = roomier(rows.most_items, rows.first[count], more_items)
    grow(rows.first, most_rows + 1)
    grow(rows.items, most_items)
    rows = rows._replace(most_rows=most_rows, most_items=most_items)
    if (slots := 2 << (most_rows * 3 // 4).bit_length()) > len(rows.slots):
        rows = rows._replace(slot_mask=slots - 1, slots=zeros("i", slots))
        refile.expect(20 * count)(rows)
    return rows


def row_of(rows: Rows, number: int) -> Sequence[int]:
    return list(rows.items[rows.first[number] : rows.first[number + 1]])


def grown_store(store: Store, more_atoms: int = 1, more_items: int = ROW) -> Store:
    rows = grown_rows(store.atoms, more_atoms, more_items)
    most = rows.most_rows + 1
    for values in store.holds, store.role, store.first_mark, store.is_linked:
        grow(values, most)
    grow(store.links, _addressable(most << store.shift))
    # An atom may be flipped in the state, and again in a successor.
    grow(store.trail, 2 * most)
    marks = roomier(store.most_marks, store.first_mark[rows.count[0]], store.landmarks)
    grow(store.marks, marks)
    return store._replace(atoms=rows, most_marks=marks)


def goal_literals(task: LiftedTask) -> list[Literal]:
    """The parts of the goal that the store counts."""
    parts = [x for x in task.goal_parts if isinstance(x, Literal)]
    return [literal for literal in parts if literal.predicate in task.tables.changing]


def new_store(
    task: LiftedTask,
    compiler: Compiler,
    wanted: Mapping[bool, Sequence[Box]],
    landmarks: Sequence[Landmark],
    others: Iterable[Atom],
) -> tuple[Store, Mapping[Atom, int]]:
    """With the start loaded. Also gives the numbers of its atoms, the goal's and the `others`.

    The compiler must have all its queries by now.
    """
    known, listings = task.tables.atoms, compiler.listings[::-1]
    goals = {(literal.atom({}), literal.positive): None for literal in goal_literals(task)}
    asked = dict.fromkeys([*[atom for atom, _ in goals], *others])
    more = [*listings, *[atom for atom in asked if atom not in known]]
    numbers = ChainMap(known, {atom: n for n, atom in enumerate(more, len(known) + 1)})
    first, items = task.start.first[:], task.start.items[:]
    for atom in more:
        items.extend(compiler.row(atom))
        first.append(len(items))
    roles = {True: atoms.WANTED_TRUE, False: atoms.WANTED_FALSE}
    labelled = [(-roles[sign], box) for sign, boxes in wanted.items() for box in boxes]
    labelled += [(n, box) for n, landmark in enumerate(landmarks) for box in landmark.boxes]
    count, true = len(known) + len(more), len(known) + len(listings)
    store = _empty_store(compiler, _boxes(compiler, labelled), len(landmarks), count)
    store = grown_store(store, count, len(items))
    while enter.expect(50 * len(items))(store, first, items, count, true) < count:
        store = grown_store(store)
    for atom, sign in goals:
        store.role[numbers[atom]] |= atoms.GOAL_TRUE if sign else atoms.GOAL_FALSE
        store.tally[atoms.UNMET] += store.holds[numbers[atom]] != sign
    return store, numbers


def _boxes(compiler: Compiler, labelled: Sequence[tuple[int, Box]]) -> Boxes:
    runs: dict[int, list[int]] = {}
    for label, box in labelled:
        sets = [
            compiler.objects[min(objects)] if len(objects) == 1 else ~compiler.set_of(objects)
            for objects in box.objects
        ]
        runs.setdefault(compiler.predicate(box.predicate), []).extend([label, *sets])
    first, numbers = in_runs(runs.get(n, ()) for n in range(len(compiler.predicates)))
    return Boxes(first, numbers, array("b", compiler.member))


def _empty_store(compiler: Compiler, boxes: Boxes, landmarks: int, expected: int) -> Store:
    indexes = [list(compiler.indexes.get(n, ())) for n in range(len(compiler.predicates))]
    shift = (max(1, *map(len, indexes)) - 1).bit_length()
    heads = 1 << max(16, (expected << shift).bit_length())
    return Store(
        atoms=new_rows(),
        boxes=boxes,
        tally=zeros("q", atoms.TURNS + 1),
        row=zeros("i", ROW),
        holds=array("b"),
        role=array("b"),
        landmarks=landmarks,
        most_marks=0,
        first_mark=zeros("i", 2),
        marks=ints(),
        holding=zeros("i", landmarks),
        first_index=in_runs(indexes)[0],
        indexes=longs(positions for own in indexes for positions in own),
        shift=shift,
        head_mask=heads - 1,
        heads=zeros("i", heads),
        links=ints(),
        is_linked=array("b"),
        trail=ints(),
    )


def bytes_in(*tuples: tuple[Any, ...]) -> int:
    return sum(len(values) * values.itemsize for values in _arrays(tuples))


def _arrays(values: Iterable[Any]) -> Iterator["array[int]"]:
    for value in values:
        if isinstance(value, tuple):
            yield from _arrays(value)
        elif isinstance(value, array):
            yield value
