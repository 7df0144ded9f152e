"""Removes what cannot help to reach the goal. An optimal plan is kept, but not every plan."""

from dataclasses import replace

from bddplan.analysis.constants import restricted
from bddplan.checking.audit import Audit
from bddplan.checking.claims import Relevant, Twins
from bddplan.task import Formula, Task, atom_of, literals_in


def keep_relevant(task: Task, audit: Audit, all_effects: bool = False) -> Task:
    """Keep the actions that achieve a wanted literal, and the fluents that those read.

    With `all_effects`, the kept actions stay whole. Mutexes can then still see where a thing goes
    when it goes somewhere useless, and so prove the action that sends it there hopeless.
    """
    relevant = _relevant(task)
    if not audit.accepts(task, relevant):
        return task
    actions = [task.actions[number] for number in sorted(relevant.actions)]
    if all_effects:
        return replace(task, actions=tuple(actions))
    atoms = set(map(atom_of, relevant.wanted))
    task = replace(
        task,
        fluents=tuple(fluent for fluent in task.fluents if fluent in atoms),
        actions=tuple(
            a if atoms.issuperset(a.touched()) else restricted(a, atoms) for a in actions
        ),
        strata=tuple({h: b for h, b in stratum.items() if h in atoms} for stratum in task.strata),
    )
    twins = _twins(task)
    return task.without(twins.actions) if audit.accepts(task, twins) else task


def _relevant(task: Task) -> Relevant:
    """A literal is wanted if the goal or a kept action's precondition has it.

    A fluent that decides an effect on a wanted fluent is wanted both ways. Any other action can
    only make wanted literals false, so a plan stays a plan without it.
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
    return Relevant(wanted, kept)


def _twins(task: Task) -> Twins:
    alike: dict[tuple[object, ...], list[int]] = {}
    for number, action in enumerate(task.actions):
        behaviour = action.precondition, action.adds, action.deletes, action.effects
        alike.setdefault(behaviour, []).append(number)
    twins = {}
    for numbers in alike.values():
        if len(numbers) > 1:
            cheapest = min(numbers, key=lambda number: task.actions[number].cost)
            twins.update({number: cheapest for number in numbers if number != cheapest})
    return Twins(twins)
