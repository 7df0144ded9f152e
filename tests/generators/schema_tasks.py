"""Random tasks for the search on schemas: joins, static tables, and objects that are alike."""

import random
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product

from tests.generators.random_tasks import RandomTask, lifted_task
from tests.reference import Reference

RED, BLUE = ["r1", "r2", "r3"], ["b1", "b2"]
FLUENTS, STATICS = {"lit": 0, "free": 1, "done": 1, "at": 2}, {"kind": 1, "link": 2}
MOST_STATES = 120


def plain_task(rng):
    """All of the language that the search on schemas reads, with little structure."""
    while (task := lifted_task(rng)).strata:
        pass
    return task


def schema_task(rng):
    """Its goal is mostly part of a far state, so that any state or step that is lost shows."""
    while True:
        types = {"red": RED, "blue": BLUE, "thing": RED + BLUE}
        actions = [_action(rng, number) for number in range(rng.randint(3, 5))]
        task = RandomTask(types, FLUENTS | STATICS, actions, metric=rng.random() < 0.5)
        _add_start(rng, task)
        if len(states := _reachable(task)) < 8:
            continue
        far = rng.choice(states[-len(states) // 4 :])
        parts = [*sorted(far - task.init), *[("not", x) for x in sorted(task.init - far)][:1]]
        parts = rng.sample(parts, rng.randint(1, min(4, len(parts))))
        if rng.random() < 0.5:
            parts = [_for_any_red(parts)]
        extras = [
            ("done", rng.choice(RED)),
            ("exists", (("?x", ("red",)), ("?y", ("thing",))), ("at", "?x", "?y")),
            ("forall", (("?x", ("blue",)),), ("done", "?x")),
        ]
        return replace(task, goal=("and", *parts, *rng.sample(extras, rng.random() < 0.3)))


def _for_any_red(parts):
    """A goal that names no red object leaves them alike."""
    names = {name: f"?{name}" for part in parts for name in RED if name in str(part)}

    def renamed(part):
        return names.get(part, part) if isinstance(part, str) else tuple(map(renamed, part))

    apart = [("not", ("=", one, other)) for one, other in combinations(names.values(), 2)]
    body = "and", *map(renamed, parts), *apart
    return ("exists", tuple((name, ("red",)) for name in names.values()), body) if names else body


def _action(rng, number):
    names = ["?a", "?b", "?c"][: rng.choice([1, 2, 2, 3, 3])]
    variables = tuple((name, (rng.choice(["red", "red", "blue", "thing"]),)) for name in names)

    def atom(predicates, terms=names):
        name = rng.choice(list(predicates))
        usable = [*terms * 30, "b1"]
        return (name, *[rng.choice(usable) for _ in range(predicates[name])])

    def quantified(word):
        body = (
            rng.choice(["and", "or"]),
            *[atom(FLUENTS | STATICS, [*names, "?x", "?x"]) for _ in "ab"],
        )
        return word, (("?x", (rng.choice(["red", "blue"]),)),), body

    needs = [atom(FLUENTS) for _ in range(rng.randint(1, 2))]
    others = [
        atom(STATICS),
        atom(STATICS),
        ("not", atom(FLUENTS | STATICS)),
        ("not", ("=", names[0], names[-1])) if names[1:] else atom(FLUENTS),
        ("or", atom(FLUENTS), atom(FLUENTS | STATICS)),
        quantified(rng.choice(["exists", "forall"])),
    ]
    effects = [("not", need) for need in needs if rng.random() < 0.7]
    effects += [atom(FLUENTS) for _ in range(rng.randint(1, 2))]
    rare = [
        ("when", atom(FLUENTS), atom(FLUENTS)),
        ("when", ("not", atom(FLUENTS)), ("not", atom(FLUENTS))),
        ("forall", (("?x", ("red",)),), ("when", ("at", "?x", names[0]), ("done", "?x"))),
    ]
    precondition = "and", *needs, *rng.sample(others, rng.randint(0, 2))
    effect = "and", *effects, *rng.sample(rare, rng.random() < 0.3)
    cost = ("toll", rng.choice(names)) if rng.random() < 0.2 else rng.choice(["0", "1", "2", "2.5"])
    return f"act{number}", variables, precondition, effect, cost


def _add_start(rng, task):
    """Objects of one role stand alike in all atoms, but for a few that are then put in."""
    role = {name: name[0] + rng.choice("xxxy") for name in RED + BLUE}
    chances, atoms = {"at": 0.15, "done": 0.1}, set()
    for name, arity in task.arities.items():
        roles = product(sorted(set(role.values())), repeat=arity)
        true = [each for each in roles if rng.random() < chances.get(name, 0.6)]
        rows = product(RED + BLUE, repeat=arity)
        atoms |= {(name, *row) for row in rows if tuple(map(role.get, row)) in true}
    odd = (rng.choice(["at", "link"]), rng.choice(RED), rng.choice(RED + BLUE))
    task.init = frozenset([*atoms, *[odd] * (rng.random() < 0.4)])
    tolls = {each: rng.choice("0123") for each in sorted(set(role.values()))}
    task.tolls = {name: tolls[role[name]] if rng.random() < 0.9 else "4" for name in role}


def _reachable(task):
    """Nearest first, or none if they are too many."""
    reference, states = Reference(task), {task.init: None}
    for state in (due := [task.init]):
        new = {after: None for _, _, after in reference.successors(state) if after not in states}
        due += new
        states |= new
        if len(states) > MOST_STATES:
            return []
    return list(states)


def walking_task(rng):
    """A walker with two coordinates fetches a load. Its landmarks grow in rings."""
    places, types = ["r1", "r2", "r3", "r4"], {"blue": ["b1"]}
    types |= {"red": places, "thing": [*places, "b1"]}
    x, y, to, load = ("?x", ("red",)), ("?y", ("red",)), ("?to", ("red",)), ("?b", ("blue",))
    here, lying, held = ("at", "?x", "?y"), ("lies", "?b", "?x"), ("held", "?b")

    def move(source, *there):
        marks = [("when", ("sight", *there), ("seen", *there))] * (rng.random() < 0.9)
        way = "link", *rng.choice([(source, "?to")] * 4 + [("?to", source)])
        return (x, y, to), ("and", here, way), ("and", ("not", here), ("at", *there), *marks)

    bodies = [
        move("?x", "?to", "?y"),
        move("?y", "?x", "?to"),
        ((x, y, load), ("and", here, lying), ("and", ("not", lying), held)),
        ((x, y, load), ("and", here, held), ("and", ("not", held), lying)),
        *rng.sample([move("?x", "?to", "?to"), move("?y", "?y", "?x")], rng.random() < 0.4),
    ]
    actions = [(f"act{n}", *body, rng.choice("1123")) for n, body in enumerate(bodies)]
    links = [pair for a, b in pairwise(places) for pair in ((a, b), (b, a)) if rng.random() < 0.9]
    links += [tuple(rng.sample(places, 2))] * (rng.random() < 0.3)
    init = [("at", *rng.choices(places, k=2)), ("lies", "b1", rng.choice(places))]
    goals = [(name, *rng.choices(places, k=2)) for name in ("seen", "at")]
    goals = rng.sample([*goals, ("lies", "b1", rng.choice(places))], rng.randint(1, 3))
    arities = {"at": 2, "seen": 2, "sight": 2, "link": 2, "lies": 2, "held": 1}
    init += [("link", *pair) for pair in links]
    init += [("sight", *goal[1:]) for goal in goals if goal[0] == "seen"]
    return RandomTask(types, arities, actions, [], frozenset(init), ("and", *goals), metric=True)


@cache
def any_task(seed):
    return [schema_task, plain_task, schema_task, walking_task][seed % 4](random.Random(seed))
