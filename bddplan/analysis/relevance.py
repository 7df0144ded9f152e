"""Removes what cannot help to reach the goal. An optimal plan is kept, but not every plan."""

from dataclasses import replace

from bddplan.analysis.constants import restricted
from bddplan.task import Action, Formula, Task, atom_of, literals_in


def keep_relevant(task: Task, all_effects: bool = False) -> Task:
    """Keep the actions that achieve a wanted literal, and the fluents that those read.

    A literal is wanted if the goal or a kept action's precondition has it. A fluent that decides
    an effect on a kept fluent is wanted both ways. Any other action can only make wanted literals
    false, so a plan stays a plan without it.

    With `all_effects`, the kept actions stay whole. Mutexes can then still see where a thing goes
    when it goes somewhere useless, and so prove the action that sends it there hopeless.
    """
    achievers: dict[int, list[int]] = {}
    deciders: dict[int, list[Formula]] = {}
    for number, action in enumerate(task.actions):
        for condition, adds, deletes in action.all_effects():
            for literal in (*adds, *[~fluent for fluent in deletes]):
                achievers.setdefault(literal, []).append(number)
                if action.effects:
                    deciders.setdefault(atom_of(literal), []).append(condition)

    rules = task.rules()
    wanted: set[int] = set()
    kept: set[int] = set()
    pending = [*literals_in(task.goal), *task.unknown]
    while pending:
        literal = pending.pop()
        if literal in wanted:
            continue
        wanted.add(literal)
        if atom_of(literal) in rules:
            body = literals_in(rules[atom_of(literal)])
            pending += [part if literal >= 0 else ~part for part in body]
        for condition in deciders.pop(atom_of(literal), ()):
            pending += [either for part in literals_in(condition) for either in (part, ~part)]
        for number in achievers.get(literal, ()):
            if number not in kept:
                kept.add(number)
                pending += literals_in(task.actions[number].precondition)

    if all_effects:
        return replace(task, actions=tuple(task.actions[number] for number in sorted(kept)))
    atoms = set(map(atom_of, wanted))
    cheapest: dict[tuple[object, ...], Action] = {}
    for number in sorted(kept):
        action = task.actions[number]
        if not atoms.issuperset(action.touched()):
            action = restricted(action, atoms)
        behaviour = action.precondition, action.adds, action.deletes, action.effects
        if cheapest.setdefault(behaviour, action).cost > action.cost:
            cheapest[behaviour] = action
    return replace(
        task,
        fluents=tuple(fluent for fluent in task.fluents if fluent in atoms),
        actions=tuple(cheapest.values()),
        strata=tuple({h: b for h, b in stratum.items() if h in atoms} for stratum in task.strata),
    )
