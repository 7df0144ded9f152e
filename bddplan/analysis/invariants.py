"""Groups that no action can make hold twice, found by their shape (Helmert 2009).

It takes time in proportion to the task, where h² takes the square, and it does not look at the
initial state: at most one member holds for ever, if at most one holds at the start.
"""

from collections import deque
from collections.abc import Iterator
from itertools import permutations

from bddplan.task import Action, Group, Task, required

# For each predicate, the positions of the arguments that name the group. One other may vary.
Shape = frozenset[tuple[str, tuple[int, ...]]]
MAX_SHAPES = 400


def groups_by_shape(task: Task) -> list[Group]:
    """Those that start with one member or none, and that some action fills."""
    found = [
        group
        for group in balanced_groups(task)
        if len(task.initial.intersection(group)) <= 1 and task.unknown.isdisjoint(group)
    ]
    groups_of: dict[int, list[int]] = {}
    for number, fluents in enumerate(found):
        for fluent in fluents:
            groups_of.setdefault(fluent, []).append(number)
    emptied, filled = set[int](), set[int]()
    for action in task.actions:
        for _, adds, deletes in action.all_effects():
            filled |= (
                filled_here := {
                    n for fluent in adds + action.adds for n in groups_of.get(fluent, ())
                }
            )
            emptied.update(
                n for fluent in deletes for n in groups_of.get(fluent, ()) if n not in filled_here
            )
    return [
        Group(group, n not in emptied and not task.initial.isdisjoint(group))
        for n, group in enumerate(found)
        if n in filled
    ]


def balanced_groups(task: Task) -> list[tuple[int, ...]]:
    fluents_of: dict[str, list[int]] = {}
    for fluent in task.fluents:
        fluents_of.setdefault(task.atoms[fluent][0], []).append(fluent)
    adders: dict[str, list[Action]] = {}
    for action in task.actions:
        for name in {task.atoms[f][0] for effect in action.all_effects() for f in effect.adds}:
            adders.setdefault(name, []).append(action)

    queue: deque[Shape] = deque()
    for name, fluents in fluents_of.items():
        every = tuple(range(1, len(task.atoms[fluents[0]])))
        for varying in (0, *every):
            queue.append(frozenset({(name, tuple(p for p in every if p != varying))}))
    seen, groups = set(queue), dict[tuple[int, ...], None]()
    for _ in range(MAX_SHAPES + len(queue)):
        if not queue:
            break
        shape = queue.popleft()
        key = {
            fluent: tuple(task.atoms[fluent][position] for position in positions)
            for name, positions in sorted(shape)
            for fluent in fluents_of[name]
        }
        threats = (
            _threat(action, key) for name, _ in sorted(shape) for action in adders.get(name, ())
        )
        if threat := next(filter(None, threats), None):
            fresh = [wider for wider in _widened(task, shape, *threat) if wider not in seen]
            seen.update(fresh)
            queue += fresh
            continue
        members: dict[tuple[str, ...], list[int]] = {}
        for fluent in sorted(key):
            members.setdefault(key[fluent], []).append(fluent)
        groups.update({tuple(group): None for group in members.values() if len(group) > 1})
    return list(groups)


def _threat(
    action: Action, key: dict[int, tuple[str, ...]]
) -> tuple[tuple[str, ...], list[int]] | None:
    """A group that the action may add to without taking away, and what else it takes away."""
    needed = required(action.precondition)
    held = [key[fluent] for fluent in needed if fluent in key]
    if len(set(held)) < len(held):
        return None
    filled = set()
    for condition, adds, deletes in action.all_effects():
        taken = [f for f in needed + required(condition) if f in deletes or f in action.deletes]
        for group in [key[fluent] for fluent in adds if fluent in key]:
            if group in filled:
                return group, []
            filled.add(group)
            if not any(key.get(fluent) == group for fluent in taken):
                return group, taken
    return None


def _widened(task: Task, shape: Shape, group: tuple[str, ...], taken: list[int]) -> Iterator[Shape]:
    for fluent in taken:
        atom = task.atoms[fluent]
        if len(atom) - 1 <= len(group) + 1 and all(name != atom[0] for name, _ in shape):
            for positions in permutations(range(1, len(atom)), len(group)):
                if tuple(atom[position] for position in positions) == group:
                    yield shape | {(atom[0], positions)}
