"""The passes on a task that holds its actions as objects."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from operator import invert

from bddplan.claims import Relevant
from bddplan.task import TRUE, Action, Formula, Task, atom_of, literals_in, required

Rewriter = Callable[[Action], Action | None]


class Passes:
    def __init__(self, task: Task) -> None:
        self.task = task

    def changed(self) -> tuple[set[int], set[int]]:
        """The atoms that some effect adds, and those that one deletes."""
        added, deleted = set[int](), set[int]()
        for action in self.task.actions:
            for _, adds, deletes in (TRUE, action.adds, action.deletes), *action.effects:
                added.update(adds)
                deleted.update(deletes)
        return added, deleted

    def simplified(
        self, values: Mapping[int, bool], lost: Collection[int], rewritten: Rewriter
    ) -> Sequence[Action]:
        """The actions once some atoms have known values, and without effects on the `lost` fluents.

        `rewritten` does that to one action, and gives None if it can no longer apply.
        """
        return tuple(filter(None, map(rewritten, self.task.actions)))

    def relevant(self) -> Relevant:
        """A literal is wanted if the goal or a kept action's precondition has it.

        A fluent that decides an effect on a wanted fluent is wanted both ways. Any other action can
        only make wanted literals false, so a plan stays a plan without it.
        """
        task, rules = self.task, self.task.rules()
        achievers, deciders = achievers_of(task), dict[int, list[Formula]]()
        for action in task.actions:
            for condition, adds, deletes in action.effects:
                for fluent in adds + deletes:
                    deciders.setdefault(fluent, []).append(condition)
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

    def successors(self) -> dict[int, set[int]]:
        """For each fluent, those that may be added as it is deleted."""
        successors = defaultdict[int, set[int]](set)
        for action in self.task.actions:
            for fluent in action.deletes:
                successors[fluent].update(action.adds)
            for effect in action.effects:
                for fluent in effect.deletes + action.deletes:
                    successors[fluent].update(effect.adds)
        return successors

    def negations_needed(self) -> set[int]:
        """The negations that a precondition or the condition of an effect requires."""
        conditions = [action.precondition for action in self.task.actions]
        conditions += [
            effect.condition for action in self.task.actions for effect in action.effects
        ]
        return {literal for formula in conditions for literal in required(formula) if literal < 0}

    def alike(self) -> Iterable[tuple[int, Action]]:
        """At least the actions that need and do the same as another, with their positions."""
        return enumerate(self.task.actions)

    def conditional(self) -> Iterable[Action]:
        """The actions that have conditional effects."""
        return [action for action in self.task.actions if action.effects]

    def emptying(self, groups: Sequence[Sequence[int]]) -> Iterable[Action]:
        """At least the actions that may delete a member of a group without surely adding one."""
        return self.task.actions


def achievers_of(task: Task) -> defaultdict[int, list[int]]:
    """For each literal, the actions that may make it true."""
    achievers = defaultdict[int, list[int]](list)
    for number, action in enumerate(task.actions):
        for _, adds, deletes in (TRUE, action.adds, action.deletes), *action.effects:
            for fluent in adds:
                achievers[fluent].append(number)
            for fluent in deletes:
                achievers[~fluent].append(number)
    return achievers
