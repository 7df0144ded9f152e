"""The search on plain values for a problem as written, and the checking of what it finds."""

from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from bddplan.explicit.numeric.moves import NumericMove
from bddplan.explicit.numeric.search import FoundSequence, Prepared, Sequencer
from bddplan.grounding.deadlines import without_times
from bddplan.pddl.lifted import Condition, Problem
from bddplan.transforms.preferences import as_costs

Checked = TypeVar("Checked")


class NumericSearch(Generic[Checked]):
    """`check` makes a plan of some moves, or gives None if they are none after all."""

    def __init__(
        self,
        problem: Problem,
        goal: Condition,
        shortest: bool,
        check: Callable[[list[NumericMove]], Checked | None],
    ) -> None:
        self.real, self._check = {schema.name for schema in problem.schemas}, check
        untimed = without_times(problem)
        priced, settling = as_costs(untimed, goal, shortest, untimed.constraints)
        self._prepared = Prepared(priced, self.real, settling, shortest)
        self._accepted: FoundSequence | None = None

    def searcher(self, seed: int) -> Iterator[float]:
        """Each may run on a thread of its own."""
        yield from Sequencer(self._prepared, seed).steps

    def has_news(self) -> bool:
        return self._prepared.best is not self._accepted

    def news(self) -> Checked | None:
        """The best sequence, if it is new and passes the check. If it fails, it is forgotten."""
        prepared = self._prepared
        if (found := prepared.best) is None or found is self._accepted:
            return None
        if (checked := self._check([prepared.repertoire.moves[n] for n in found.moves])) is None:
            prepared.rejected.add(found.moves)
            prepared.best = self._accepted
        else:
            self._accepted = found
        return checked
