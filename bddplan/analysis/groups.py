"""Groups of fluents of which at most one holds in any reachable state."""

from collections import defaultdict
from collections.abc import Sequence

from bddplan.analysis.bitsets import bitset, lowest, members
from bddplan.analysis.mutexes import Mutexes
from bddplan.analysis.passes import passes_over
from bddplan.task import Action, Group, Task, required

# Once the groups have so many members in all, a further one is grown only for a fluent in none.
MANY_MEMBERS = 100_000


def find_groups(task: Task, mutexes: Mutexes) -> list[Group]:
    """Cliques of mutexes, grown along transitions.

    A transition deletes one fluent and adds another that excludes it, as when a thing moves. Each
    transition ends up inside some group, so overlapping groups are all found, unless they are many.
    """
    rows = mutexes.reachable
    live = bitset(fact for fact in mutexes.numbers(task.fluents) if rows[fact] >> fact & 1)
    linked = dict.fromkeys(members(live), 0)
    for fluent, successors in passes_over(task).successors().items():
        old = mutexes.number_of[fluent]
        for new in mutexes.numbers(successors):
            if old in linked and new in linked and not rows[old] >> new & 1:
                linked[old] |= 1 << new
                linked[new] |= 1 << old
    # Those that never turn into anything may still exclude others of their own predicate.
    loose: dict[str, int] = {}
    for fact in [fact for fact, others in linked.items() if not others]:
        name = task.atoms[mutexes.facts[fact]][0]
        loose[name] = loose.get(name, 0) | 1 << fact
    for facts in loose.values():
        linked.update({fact: facts & ~rows[fact] for fact in members(facts)})

    def never_empty(fluents: tuple[int, ...]) -> bool:
        """Whether one holds at the start, and whatever deletes the one that holds adds another."""
        inside = set(fluents)
        return not inside.isdisjoint(task.initial) and all(
            mutexes.excludes([fluent, *required(action.precondition), *required(effect.condition)])
            for fluent in fluents
            for action in deleters[fluent]
            if inside.isdisjoint(action.adds)
            for effect in action.all_effects()
            if fluent in effect.deletes and inside.isdisjoint(effect.adds)
        )

    cliques, size, grouped = [], 0, 0
    uncovered = dict(linked)
    for seed in linked:
        while uncovered[seed] and (size < MANY_MEMBERS or not grouped >> seed & 1):
            clique, candidates, near = 1 << seed, live & ~rows[seed], linked[seed]
            choice = uncovered[seed]
            while choice:
                fact = lowest(choice)
                clique |= 1 << fact
                candidates &= ~rows[fact]
                near |= linked[fact]
                choice = candidates & near
            for fact in members(clique):
                uncovered[fact] &= ~clique
            cliques.append(tuple(mutexes.facts[fact] for fact in members(clique)))
            size, grouped = size + len(cliques[-1]), grouped | clique
    deleters = _deleters(task, cliques)
    return [Group(fluents, never_empty(fluents)) for fluents in cliques]


def _deleters(task: Task, groups: Sequence[Sequence[int]]) -> dict[int, list[Action]]:
    """For each fluent, at least the actions that may delete it and so empty one of its groups."""
    deleters = defaultdict[int, list[Action]](list)
    for action in passes_over(task).emptying(groups):
        gone = action.deletes
        if action.effects:
            gone = tuple({fluent for effect in action.all_effects() for fluent in effect.deletes})
        for fluent in gone:
            deleters[fluent].append(action)
    return deleters
