"""Narrows down what a misspelt name may mean, so that many slips among many names stay quick."""

from collections.abc import Collection, Iterable

# To compare a word with every name finds the best hint. That is done for a table of at most so
# many names, and for the first few slips in any table.
FEW_NAMES, FIRST_SLIPS = 100, 3
# A name takes the square of its length in the index.
LONGEST_INDEXED = 60


class Spelling:
    """Of one table of names, which may grow."""

    def __init__(self) -> None:
        self._by_key: dict[str, list[str]] = {}
        self._indexed: set[str] = set()
        self._slips = 0

    def candidates(self, word: str, names: Collection[str]) -> Collection[str]:
        """All names, or those from which the word differs by a letter, a swap or a comma."""
        self._slips += 1
        if len(names) <= FEW_NAMES or self._slips <= FIRST_SLIPS:
            return names
        if len(self._indexed) < len(names):
            self._index(names)
        return {name: None for key in _keys(word) for name in self._by_key.get(key, ())}

    def _index(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._indexed:
                self._indexed.add(name)
                for key in dict.fromkeys([*_keys(name), *name.split(",")]):
                    self._by_key.setdefault(key, []).append(name)


def _keys(word: str) -> list[str]:
    """Words that are one slip apart become equal when each loses at most one letter."""
    gaps = range(len(word) if len(word) <= LONGEST_INDEXED else 0)
    return [word, *[word[:gap] + word[gap + 1 :] for gap in gaps]]
