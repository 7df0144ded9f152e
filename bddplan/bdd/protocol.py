"""What the planner needs of a BDD library. A variable's number is its level, and never changes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Protocol, TypeVar


class Bdd(Protocol):
    def __and__(self, other: "Bdd", /) -> "Bdd": ...
    def __or__(self, other: "Bdd", /) -> "Bdd": ...
    def __invert__(self) -> "Bdd": ...
    def __hash__(self) -> int: ...


class Engine(Protocol):
    """Operations raise MemoryError when the engine is full."""

    true: Bdd
    false: Bdd
    # Whether operations on two threads run at the same time.
    parallel: bool

    def variable(self, number: int) -> Bdd: ...

    def choice(self, test: Bdd, then: Bdd, otherwise: Bdd) -> Bdd: ...

    def quantifier(self, variables: Iterable[int]) -> Callable[[Bdd, Bdd], Bdd]:
        """The fused operation: exists variables. left and right."""

    def renamer(self, renaming: Mapping[int, int]) -> Callable[[Bdd], Bdd]: ...

    def restrict(self, function: Bdd, care: Bdd) -> Bdd:
        """A function, usually smaller, that equals `function` wherever `care` holds."""

    def branches(self, function: Bdd) -> tuple[int, Bdd, Bdd]:
        """The top variable of a non-constant function, and its cofactors for false and true."""

    def holds(self, function: Bdd, true: Iterable[int]) -> bool:
        """The value where these variables are true and all others false."""

    def size(self, function: Bdd) -> int:
        """The number of nodes, with complemented edges and one terminal."""

    def count(self, function: Bdd, variables: int) -> int:
        """The exact number of models of a function that reads at most that many variables."""

    def work(self) -> int:
        """About how many nodes it has handled so far. On one thread, this repeats exactly."""

    def tidy_up(self) -> None:
        """Free unused nodes if enough have gathered."""


Item = TypeVar("Item")


def balanced(operation: Callable[[Item, Item], Item], items: Iterable[Item], empty: Item) -> Item:
    """Fold as a tree, which keeps intermediate BDDs far smaller than folding from one end."""
    level = list(items)
    while len(level) > 1:
        paired = list(map(operation, level[::2], level[1::2]))
        level = [*paired, level[-1]] if len(level) % 2 else paired
    return level[0] if level else empty
