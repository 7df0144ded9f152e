"""Whether two versions with outcomes leave the same choices to a policy, which sees each outcome.

The same sequences may apply in both, although only one has an outcome that is a dead end.
"""

from collections.abc import Hashable, Iterator

from bddplan.semantics.behaviour import Behaviour, Belief, Possibility, Sight

Located = tuple[Behaviour, Possibility]
# What is seen of a step, or of ending the plan, and the states that may follow.
Branches = list[tuple[Hashable, Sight, Belief]]


def branch_alike(old: Behaviour, new: Behaviour) -> bool:
    """Whether they are bisimilar. Both must have finitely many states."""
    graph = dict(entry for version in (old, new) for entry in _states(version))
    classes, count = dict.fromkeys(graph, 0), 0
    while count != (count := len(set(classes.values()))):
        numbers: dict[Hashable, int] = {}
        futures = {
            (version, state): frozenset(
                (step, sight, frozenset(classes[version, x] for x in after))
                for step, sight, after in branches
            )
            for (version, state), branches in graph.items()
        }
        classes = {x: numbers.setdefault(future, len(numbers)) for x, future in futures.items()}
    first, second = ({classes[version, x] for x in version.start()} for version in (old, new))
    return first == second


def _states(version: Behaviour) -> Iterator[tuple[Located, Branches]]:
    due = list(seen := set(version.start()))
    for state in due:
        alone = frozenset([state])
        steps = [(step, *version.after(alone, step)) for step in version.steps(alone)]
        branches: Branches = [(step, sight, after) for step, sight, after in steps if after]
        due += (new := {x for *_, after in branches for x in after} - seen)
        seen |= new
        yield (version, state), [*branches, (None, version.ending(alone), frozenset())]
