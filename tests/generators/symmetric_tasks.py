"""Random tasks whose actions name no object, so objects differ only in start and goal."""

import random
from dataclasses import replace

from hypothesis import strategies as st

from tests.generators.random_tasks import RandomTask
from tests.reference import Reference

RED, BLUE = ["r1", "r2", "r3"], ["b1", "b2"]
VARIABLES = (("?r", ("red",)), ("?b", ("blue",)))
MOVES = [
    ((("free", "?r"), ("empty", "?b")), (("in", "?r", "?b"),)),
    ((("in", "?r", "?b"),), (("free", "?r"), ("empty", "?b"))),
]
MARKS = [("done", "?r"), ("seen", "?b"), ("lit",)]


def symmetric_task(rng):
    def literal():
        mark = rng.choice(MARKS)
        return mark if rng.random() < 0.65 else ("not", mark)

    actions = []
    for number in range(rng.randint(3, 5)):
        taken, given = MOVES[number] if number < 2 else rng.choice([*MOVES, ((), ())])
        needs = "and", *taken, *[literal()] * (rng.random() < 0.4)
        marks = [
            ("when", literal(), literal()) if rng.random() < 0.2 else literal()
            for _ in range(rng.randint(0, 2))
        ]
        effect = "and", *[("not", atom) for atom in taken], *given, *marks
        actions.append((f"act{number}", VARIABLES, needs, effect, rng.choice("1125")))
    inside = [("in", "r1", "b1")] * (rng.random() < 0.4)
    init = [("free", x) for x in RED[len(inside) :]] + [("empty", x) for x in BLUE[len(inside) :]]
    task = RandomTask(
        {"red": RED, "blue": BLUE, "thing": RED + BLUE},
        {"free": 1, "empty": 1, "in": 2, "done": 1, "seen": 1, "lit": 0},
        actions,
        init=frozenset(init + inside + [("done", "r2")] * (rng.random() < 0.3)),
        metric=True,
    )
    parts = [("done", x) for x in RED[rng.randint(0, 1) :]] + [
        ("free", x) for x in RED
    ] * rng.randint(0, 1)
    parts += [("seen", x) for x in BLUE] * rng.randint(0, 1) + [
        literal for literal in [("lit",)] if rng.random() < 0.3
    ]
    task = replace(task, goal=("and", *parts))
    return task if Reference(task).optimal_cost() or rng.random() < 0.03 else symmetric_task(rng)


symmetric_tasks = st.integers(0, 2**32).map(random.Random).map(symmetric_task)
