"""Whether what the analyses found for one start also holds from another.

Each of their claims was verified by induction: it holds at the start, and every step keeps it. So
it holds from any state that satisfies them all.
"""

from collections.abc import Iterable, Sequence
from collections.abc import Set as AbstractSet

from bddplan import claims
from bddplan.analysis.bitsets import bitset
from bddplan.pddl.lifted import Atom
from bddplan.task import Task


class Assumptions:
    """`task` is the result of these reductions, and of a grounding that found its atoms."""

    def __init__(
        self, task: Task, derived: AbstractSet[str], reductions: Sequence[claims.Reduction]
    ) -> None:
        self._numbers = {atom: n for n, atom in enumerate(task.atoms) if atom[0] not in derived}
        self._fluents, self._reductions = frozenset(task.fluents), reductions
        self._constant = task.initial.intersection(self._numbers.values()) - self._fluents

    def fluents_of(self, atoms: Iterable[Atom]) -> frozenset[int] | None:
        """None if the state breaks an assumption."""
        holding = frozenset([self._numbers.get(atom, -1) for atom in atoms])
        fits = holding - self._fluents == self._constant and all(
            self._keeps(claim, holding) for claim in self._reductions
        )
        return holding & self._fluents if fits else None

    @staticmethod
    def _keeps(claim: claims.Reduction, holding: frozenset[int]) -> bool:
        if isinstance(claim, claims.Groups | claims.Balanced):
            return all(whole <= len(holding & set(group)) <= 1 for group, whole in claim.groups)
        if isinstance(claim, claims.Implications):
            return all(c in holding for a, b, c in claim.triples if a in holding and b in holding)
        if isinstance(claim, claims.Reachable):
            return _has_no_mutex(claim, holding)
        return isinstance(claim, claims.Constants)


def _has_no_mutex(claim: claims.Reachable, holding: frozenset[int]) -> bool:
    """A fact's row has a bit for each fact that may hold beside it, itself included."""
    places = [
        place
        for place, fact in enumerate(claim.facts)
        if (fact in holding if fact >= 0 else ~fact not in holding)
    ]
    state = bitset(places)
    return all(claim.rows[place] & state == state for place in places)
