"""Removes what cannot help to reach the goal. An optimal plan is kept, but not every plan."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from operator import invert

from bddplan.analysis.constants import projected
from bddplan.checker import Audit
from bddplan.claims import Projected, Relevant, Twins
from bddplan.task import TRUE, Action, Formula, Table, Task, atom_of, literals_in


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
            if not self._audit.accepts(task, relevant := _relevant(task)):
                return None
            self._last = task, relevant
        return self._last[1]


def _relevant(task: Task) -> Relevant:
    """A literal is wanted if the goal or a kept action's precondition has it.

    A fluent that decides an effect on a wanted fluent is wanted both ways. Any other action can
    only make wanted literals false, so a plan stays a plan without it.
    """
    if isinstance(task.actions, Table):
        from bddplan.analysis.large import passes

        return passes.relevant(task)
    achievers, deciders = _achievers(task), dict[int, list[Formula]]()
    for action in task.actions:
        for condition, adds, deletes in action.effects:
            for fluent in adds + deletes:
                deciders.setdefault(fluent, []).append(condition)

    rules = task.rules()
    wanted, kept = {*literals_in(task.goal), *task.unknown}, set[int]()
    pending = list(wanted)
    while pending:
        literal, more = pending.pop(), set[int]()
        if atom_of(literal) in rules:
            body = literals_in(rules[atom_of(literal)])
            more.update(body if literal >= 0 else map(invert, body))
        for condition in deciders.pop(atom_of(literal), ()):
            more.update(either for part in literals_in(condition) for either in (part, ~part))
        for number in set(achievers[literal]) - kept:
            kept.add(number)
            more.update(literals_in(task.actions[number].precondition))
        pending += more - wanted
        wanted |= more
    return Relevant(wanted, kept)


def _achievers(task: Task) -> defaultdict[int, list[int]]:
    """For each literal, the actions that may make it true."""
    achievers = defaultdict[int, list[int]](list)
    for number, action in enumerate(task.actions):
        for _, adds, deletes in (TRUE, action.adds, action.deletes), *action.effects:
            for fluent in adds:
                achievers[fluent].append(number)
            for fluent in deletes:
                achievers[~fluent].append(number)
    return achievers


def _twins(task: Task) -> Twins:
    actions: Iterable[tuple[int, Action]] = ()
    if isinstance(task.actions, Table):
        from bddplan.analysis.large import passes

        actions = passes.alike(task)
    alike: dict[object, list[tuple[int, int]]] = {}
    for number, a in actions or enumerate(task.actions):
        alike.setdefault((a.precondition, a.adds, a.deletes, a.effects), []).append(
            (a.cost, number)
        )
    ranked = [sorted(twins) for twins in alike.values() if len(twins) > 1]
    return Twins({number: cheapest for (_, cheapest), *rest in ranked for _, number in rest})
