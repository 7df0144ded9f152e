"""Transition relations T(z, z'), and images under them."""

from collections.abc import Callable, Generator, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from bddplan.bdd.protocol import Bdd
from bddplan.effort import finished
from bddplan.symbolic.encoding.space import StateSpace

# Uniting relations smaller than this is too quick to be worth a pause.
PAUSE_NODES = 1_000
ALL_VARIABLES = ~0
# Larger parts mean fewer images, but uniting two of them cannot be stopped and can take minutes.
# At 100,000 nodes, competition tasks with many actions never got as far as searching.
DEFAULT_THRESHOLD = 15_000

# The fused operation for each factor, with that factor, and the renaming.
Schedule = tuple[list[tuple[Callable[[Bdd, Bdd], Bdd], Bdd]], Callable[[Bdd], Bdd]]


class Factor(NamedTuple):
    """One conjunct of a relation, with the bit sets of state variables that it sets and reads."""

    bdd: Bdd
    changes: int
    reads: int = ALL_VARIABLES


class Relation:
    """A conjunction of factors; usually there is one.

    It has z' only for the variables that it changes. All others keep their value without a frame
    axiom, because an image neither quantifies nor renames them.
    """

    def __init__(self, space: StateSpace, factors: Sequence[Factor]) -> None:
        self.space, self.factors = space, factors
        self.changes = sum([factor.changes for factor in factors])
        self._nodes = 0

    @property
    def nodes(self) -> int:
        self._nodes = self._nodes or sum([self.space.engine.size(f.bdd) for f in self.factors])
        return self._nodes

    def image(self, states: Bdd) -> Bdd:
        """The successors: exists z. states(z) and T(z, z'), with z' renamed to z."""
        steps, rename = self._forward
        for and_exists, factor in steps:
            states = and_exists(states, factor)
        return rename(states)

    def preimage(self, states: Bdd) -> Bdd:
        """The predecessors: exists z'. states(z') and T(z, z')."""
        steps, rename = self._backward
        states = rename(states)
        for and_exists, factor in steps:
            states = and_exists(states, factor)
        return states

    def preimage_fits(self, states: Bdd, nodes: int) -> bool:
        """Whether a preimage's first operation takes fewer nodes. Finding out takes no more."""
        from bddplan.bdd.scratch import and_exists_fits

        space, first = self.space, self.factors[0]
        primed = [z + 1 for z in space.levels(first.changes)]
        renamed = self._backward[1](states)
        return and_exists_fits(space.engine, renamed, first.bdd, primed, 2 * space.bits, nodes)

    def where(self, condition: Bdd) -> "Relation":
        """The transitions that also satisfy a condition. It goes first, where all z still exist."""
        first, *rest = self.factors
        return Relation(self.space, [first._replace(bdd=first.bdd & condition), *rest])

    @cached_property
    def _forward(self) -> Schedule:
        """Each z is quantified as early as possible: with the last factor that reads it."""
        engine, levels = self.space.engine, self.space.levels
        steps, left = [], self.changes
        for factor in reversed(self.factors):
            last_use = left if factor is self.factors[0] else left & factor.reads
            steps.append((engine.quantifier(levels(last_use)), factor.bdd))
            left &= ~last_use
        return steps[::-1], engine.renamer({z + 1: z for z in levels(self.changes)})

    @cached_property
    def _backward(self) -> Schedule:
        engine, levels = self.space.engine, self.space.levels
        steps = [
            (engine.quantifier([z + 1 for z in levels(factor.changes)]), factor.bdd)
            for factor in self.factors
        ]
        return steps, engine.renamer({z: z + 1 for z in levels(self.changes)})


def merge(relations: Iterable[Relation], threshold: float) -> Generator[None, None, list[Relation]]:
    """Unite relations pairwise, as a tree, while the result stays within the threshold.

    It yields after each sizeable step, so that its caller can give up or do something else.
    """
    done: list[Relation] = []
    level: list[Relation] = []
    for relation in sorted(relations, key=lambda relation: relation.changes):
        (level if len(relation.factors) == 1 else done).append(relation)
    while len(level) > 1:
        merged = []
        for left, right in zip(level[::2], level[1::2], strict=False):
            united = _unite(left, right) if left.nodes + right.nodes <= threshold else None
            if united is not None and united.nodes <= threshold:
                merged.append(united)
            else:
                smaller, larger = (left, right) if left.nodes <= right.nodes else (right, left)
                merged.append(smaller)
                done.append(larger)
            if left.nodes + right.nodes > PAUSE_NODES:
                yield
        level = merged + level[2 * len(merged) :]
    return done + level


def merge_at_once(
    relations: Iterable[Relation], threshold: float = DEFAULT_THRESHOLD
) -> list[Relation]:
    return finished(merge(relations, threshold))


def _unite(left: Relation, right: Relation) -> Relation:
    """Each side gets frame axioms for the variables that only the other changes."""
    space, changes = left.space, left.changes | right.changes
    a, b = left.factors[0].bdd, right.factors[0].bdd
    if left.changes != right.changes:
        a, b = a & space.frame(changes & ~left.changes), b & space.frame(changes & ~right.changes)
    return Relation(space, [Factor(a | b, changes)])
