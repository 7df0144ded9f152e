"""Reads clingo's answer for a large task into matrices of objects."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bddplan.columns.arrays import Array

# In the answer's numbers, these stand for the first letter of an action and of a predicate.
MARKS = {"a": -1, "p": -2}


class Rows(Sequence[tuple[str, ...]]):
    """Tuples of objects, as a matrix of their numbers."""

    def __init__(self, numbers: Array, objects: Sequence[str]) -> None:
        self.numbers, self.objects = numbers, objects

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return map(tuple, np.array(self.objects, object)[self.numbers].tolist())

    def __getitem__(self, row: Any) -> Any:
        return tuple(self.objects[number] for number in self.numbers[row])


class Answer:
    """Atoms such as `a3(14,15)` and `p0`, in one text."""

    def __init__(self, text: str, objects: Sequence[str]) -> None:
        text = text.translate(str.maketrans("(),", "   "))
        for letter, mark in MARKS.items():
            text = text.replace(letter, f"{mark} ")
        self._numbers, self._objects = np.fromstring(text, np.int32, sep=" "), objects
        self._atoms = np.flatnonzero(self._numbers < 0)
        self._names = self._numbers[self._atoms], self._numbers[self._atoms + 1]

    def tuples(self, name: str, arity: int) -> Rows:
        marks, numbers = self._names
        offsets = self._atoms[(marks == MARKS[name[0]]) & (numbers == int(name[1:]))]
        rows = self._numbers[offsets[:, None] + 2 + np.arange(arity)]
        return Rows(rows[np.lexsort(rows.T[::-1])] if arity else rows, self._objects)
