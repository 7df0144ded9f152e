"""Names for the things of a problem that another library holds, where any text is a name."""

import re
from collections.abc import Hashable
from typing import Generic, TypeVar

Thing = TypeVar("Thing", bound=Hashable)


class Names(Generic[Thing]):
    """Each thing gets a word of its own that a plan file can hold, as near its name as possible."""

    def __init__(self, *reserved: str) -> None:
        self._words: dict[Thing, str] = {}
        self._taken = set(reserved)
        self.things: dict[str, Thing] = {}

    def of(self, thing: Thing, name: object) -> str:
        if thing not in self._words:
            word = stem = re.sub(r"[^\w.+-]", "_", str(name).lower()) or "_"
            while word in self._taken:
                word = f"{stem}-{len(self._taken)}" if word == stem else f"{word}_"
            self._taken.add(word)
            self._words[thing], self.things[word] = word, thing
        return self._words[thing]
