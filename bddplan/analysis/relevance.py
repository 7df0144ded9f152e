"""Removes what cannot help to reach the goal. An optimal plan is kept, but not every plan."""

from dataclasses import replace

from bddplan.analysis.constants import projected
from bddplan.analysis.passes import passes_over
from bddplan.checker import Audit
from bddplan.claims import Projected, Relevant, Twins
from bddplan.task import Task, atom_of


class Relevance:
    """It remembers its last claim, as the analyses between two uses often change nothing."""

    def __init__(self, audit: Audit) -> None:
        self._audit = audit
        self._last: tuple[Task, Relevant] | None = None

    def actions(self, task: Task) -> Task:
        """Keep the actions that achieve a wanted literal, with all their effects.

        Mutexes can then still see where a thing goes when it goes somewhere useless, and so prove
        the action that sends it there hopeless.
        """
        relevant = self._verified(task)
        if relevant is None or len(relevant.actions) == len(task.actions):
            return task
        return task.keeping(relevant.actions)

    def actions_and_fluents(self, task: Task) -> Task:
        """Also keep only the fluents that those actions read, and one of any twins."""
        if (relevant := self._verified(task)) is None:
            return task
        task, atoms = self.actions(task), set(map(atom_of, relevant.wanted))
        self._audit.note(Projected(relevant.wanted))
        if not atoms.issuperset(task.fluents):
            task = replace(task, actions=projected(task, atoms))
        task = replace(
            task,
            fluents=tuple(fluent for fluent in task.fluents if fluent in atoms),
            strata=tuple(
                {h: b for h, b in stratum.items() if h in atoms} for stratum in task.strata
            ),
        )
        twins = _twins(task)
        return task.without(twins.actions) if self._audit.accepts(task, twins) else task

    def _verified(self, task: Task) -> Relevant | None:
        if self._last is None or self._last[0] is not task:
            if not self._audit.accepts(task, relevant := passes_over(task).relevant()):
                return None
            self._last = task, relevant
        return self._last[1]


def _twins(task: Task) -> Twins:
    alike: dict[object, list[tuple[int, int]]] = {}
    for number, a in passes_over(task).alike():
        alike.setdefault((a.precondition, a.adds, a.deletes, a.effects), []).append(
            (a.cost, number)
        )
    ranked = [sorted(twins) for twins in alike.values() if len(twins) > 1]
    return Twins({number: cheapest for (_, cheapest), *rest in ranked for _, number in rest})
