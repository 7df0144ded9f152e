"""Random tasks that are solvable, long and tight, so that any wrong pruning changes the answer.

The goal is taken from a far reachable state. Some atoms are added only by actions that never
apply, and are negated in preconditions. Effects of one action feed each other's conditions.
"""

import math
from dataclasses import replace
from itertools import pairwise

from tests.generators.random_tasks import RandomTask, drawn
from tests.reference import Reference

COSTS = ["0", "0", "1", "1", "1", "2", "3", "7"]
HUGE = "1" + "0" * 400


def tight_task(rng, most_states=math.inf):
    while True:
        task = _without_goal(rng)
        steps = Reference(task).distances(unit=True)
        if max(steps.values()) >= 2 and len(steps) <= most_states:
            break
    far = [state for state, n in steps.items() if n >= max(steps.values()) - rng.choice([0, 0, 1])]
    facts = Reference(task).closure(rng.choice(sorted(far or [task.init], key=sorted)))
    share = rng.choice([0.3, 0.6, 1])
    atoms = [(name,) for name in task.arities]
    task.goal = (
        "and",
        *[a for a in atoms if a in facts and rng.random() < (share if a in task.init else 0.85)],
        *[("not", a) for a in atoms if a not in facts and rng.random() < share / 4],
    )
    return task


def _without_goal(rng):
    places = [[(f"at{v}-{i}",) for i in range(rng.randint(2, 4))] for v in range(rng.randint(1, 3))]
    flags = [(f"f{i}",) for i in range(rng.randint(1, 3))]
    dead = [(f"dead{i}",) for i in range(rng.randint(0, 2))]
    basic = [atom for spots in places for atom in spots] + flags
    task = RandomTask({"thing": [], "red": [], "blue": []}, {a[0]: 0 for a in basic + dead})
    task.metric, readable = rng.random() < 0.6, list(basic)
    conditional, sloppy = rng.choice([0, 0.2, 0.6]), rng.choice([0, 0, 0.15, 0.5])
    costs = [*COSTS, HUGE] if rng.random() < 0.05 else COSTS

    def literal(choices, negated=0.25):
        return ("not", rng.choice(choices)) if rng.random() < negated else rng.choice(choices)

    for level in range(rng.choice([0, 0, 1, 2])):
        heads = [(f"d{level}",), (f"e{level}",)]
        rules = [
            (head[0], (), ("or", literal(readable), ("and", literal(readable), rng.choice(heads))))
            for head in heads
        ]
        task.arities |= {head[0]: 0 for head in heads}
        task.strata.append(rules)
        readable += heads

    def add(needs, changes):
        name, cost = f"act{len(task.actions)}", rng.choice(costs)
        task.actions.append((name, (), ("and", *needs), ("and", *changes), cost))

    for _ in range(rng.randint(3, 12)):
        needs, changes = [literal(readable) for _ in range(rng.choice([0, 0, 1, 1, 2]))], []
        if dead and rng.random() < 0.4:
            needs.append(("not", rng.choice(dead)))
        if rng.random() < 0.1:
            needs.append(("or", literal(readable), literal(readable)))
        for spots in rng.choices(places, k=rng.choice([1, 1, 2, 3])):
            old, new = rng.sample(spots, 2)
            move = [new] if rng.random() < sloppy else [("not", old), new]
            if rng.random() < conditional:
                also = [literal(readable) for _ in range(rng.choice([0, 0, 1]))]
                changes.append(("when", ("and", old, *also), ("and", *move)))
            elif not any(need in spots for need in needs):
                needs, changes = needs + [old] * (rng.random() >= sloppy), changes + move
        for _ in range(rng.choice([0, 1, 1, 2])):
            change = literal(flags, 0.45)
            changes.append(
                ("when", literal(readable), change) if rng.random() < conditional else change
            )
        add(needs, changes)
        if rng.random() < 0.1:
            add(needs, changes)
    if rng.random() < 0.2:
        # A relay: each use of one action passes a signal on to the next of its effects.
        links = [(f"link{i}",) for i in range(3)]
        task.arities |= {link[0]: 0 for link in links}
        changes = [("when", a, b) for a, b in pairwise(links)]
        old, new = rng.sample(rng.choice(places), 2)
        add([old], [links[0], ("not", old), new, *rng.sample(changes, len(changes))])
        add([new], [("not", new), old] if rng.random() < 0.5 else [old])
    if rng.random() < 0.15:
        # A trap: one step spoils a flag, unless a guard is set that serves nothing else.
        task.arities["guard"] = 0
        name, _, needs, changes, cost = task.actions.pop(rng.randrange(len(task.actions)))
        spoil = ("when", ("not", ("guard",)), literal(flags, 0.7))
        task.actions.append((name, (), needs, (*changes, spoil), cost))
        add([], [("guard",)])
    for atom in dead:
        add(rng.sample(rng.choice(places), 2), [atom, literal(basic)])
    task.init = frozenset([spots[0] for spots in places] + [f for f in flags if rng.random() < 0.4])
    return task


def made_uncertain(task, rng):
    """Some more initial states. One doubt also mentions an atom that `:init` states."""
    derived = {rule[0] for stratum in task.strata for rule in stratum}
    absent = [(name,) for name in task.arities if name not in derived and (name,) not in task.init]
    stated, a, b = rng.choice(sorted(task.init)), rng.choice(absent), rng.choice(absent)
    choices = [("unknown", a), ("or", ("not", a), b), ("or", stated, b)]
    return replace(task, doubts=rng.sample(choices, rng.randint(1, 3)))


def eight_small_tasks(rng):
    """Joined, their numbers of states multiply."""
    return [tight_task(rng, most_states=30) for _ in range(8)]


def joined(tasks):
    """Independent tasks as one, whose cost is the sum of theirs. A fault in any of them shows."""
    whole = RandomTask(tasks[0].types, {}, metric=True)
    for number, task in enumerate(tasks):

        def renamed(item, names=task.arities, number=number):
            if isinstance(item, str):
                return f"{item}-{number}" if item in names or item.startswith("act") else item
            return tuple(map(renamed, item))

        whole.arities |= {renamed(name): 0 for name in task.arities}
        whole.actions += [(*renamed(a[:4]), a[4] if task.metric else "1") for a in task.actions]
        whole.strata += [list(renamed(stratum)) for stratum in task.strata]
        whole.init |= set(renamed(task.init))
        whole.goal += renamed(task.goal[1:])
    return whole


tight_tasks = drawn(tight_task)
