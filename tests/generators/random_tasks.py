"""Small random tasks, as nested tuples that `pddl_text` writes and `reference` interprets."""

import random
from dataclasses import dataclass, field
from itertools import product

from hypothesis import strategies as st


@dataclass
class RandomTask:
    """`types` maps a type to its objects. A variable list is a tuple of (name, types)."""

    types: dict
    arities: dict
    actions: list = field(default_factory=list)  # (name, variables, precondition, effect, cost)
    strata: list = field(default_factory=list)  # lists of (predicate, variables, body)
    init: frozenset = frozenset()
    goal: tuple = ("and",)
    metric: bool = False
    tolls: dict = field(default_factory=dict)
    doubts: list = field(default_factory=list)

    def __repr__(self):
        return "\n".join(pddl_text(self))


def text(item):
    return item if isinstance(item, str) else f"({' '.join(map(formula_text, item))})"


def variables_text(variables):
    return " ".join(
        f"{name} - {kinds[0] if len(kinds) == 1 else text(('either', *kinds))}"
        for name, kinds in variables
    )


def formula_text(formula):
    if not isinstance(formula, str) and formula[0] in ("forall", "exists"):
        return f"({formula[0]} ({variables_text(formula[1])}) {formula_text(formula[2])})"
    return text(formula)


def pddl_text(task):
    predicates = [(name, *[f"?a{i}" for i in range(n)]) for name, n in task.arities.items()]
    by_type = {"red": [], "blue": [], "thing": []}
    for name in task.types["thing"]:
        by_type[next(kind for kind in by_type if name in task.types[kind])].append(name)
    lines = [
        "(define (domain random) (:types red blue - thing)",
        f"(:constants {' '.join(f'{o} - {kind}' for kind in by_type for o in by_type[kind])})",
        text((":predicates", *predicates)),
        "(:functions (total-cost) (toll ?x))",
    ]
    for name, variables, body in [rule for stratum in task.strata for rule in stratum]:
        lines.append(f"(:derived ({name} {variables_text(variables)}) {formula_text(body)})")
    for name, variables, precondition, effect, cost in task.actions:
        priced = ("and", effect, ("increase", ("total-cost",), cost))
        lines.append(
            f"(:action {name} :parameters ({variables_text(variables)})"
            f" :precondition {formula_text(precondition)} :effect {formula_text(priced)})"
        )
    tolls = [("=", ("toll", name), value) for name, value in task.tolls.items()]
    problem = [
        "(define (problem random) (:domain random)",
        text((":init", *sorted(task.init), *tolls, *task.doubts)),
        f"(:goal {formula_text(task.goal)})",
        "(:metric minimize (total-cost))" if task.metric else "",
    ]
    return "\n".join(lines) + ")", "\n".join(problem) + ")"


COSTS = ["0", "0", "1", "1", "2", "3", "0.5", "1000"]


def lifted_task(rng):
    """All of the language, with little structure."""
    objects = ["a", "b", "c"][: rng.randint(2, 3)]
    kind = {name: rng.choice(["red", "red", "blue", "thing"]) for name in objects}
    types = {k: [o for o in objects if kind[o] == k] for k in ("red", "blue")} | {"thing": objects}
    basic = {"p": 0, "q": 0, "r": 1, "s": 1}
    task = RandomTask(types, basic | {"link": 2}, metric=rng.random() < 0.6)

    def variables(count):
        kinds = [("thing",), ("thing",), ("red",), ("blue",), ("red", "blue")]
        return tuple((name, rng.choice(kinds)) for name in rng.sample(["?x", "?y", "?z"], count))

    def terms(count, scope):
        return [rng.choice([name for name, _ in scope] * 3 + objects) for _ in range(count)]

    def atom(names, scope):
        name = rng.choice(list(names))
        return (name, *terms(task.arities[name], scope))

    def condition(depth, scope, names, recursive=()):
        """Predicates in `recursive` occur only positively."""
        shape = rng.choice(["atom", "atom", "not", "and", "or", "imply", "forall", "exists", "="])
        if depth == 0 or shape == "atom":
            return atom([*names, *recursive, *recursive], scope)
        if shape == "=":
            return ("=", *terms(2, scope))
        if shape == "not":
            return ("not", condition(depth - 1, scope, names))
        if shape == "imply":
            return (
                shape,
                condition(depth - 1, scope, names),
                condition(depth - 1, scope, names, recursive),
            )
        if shape in ("and", "or"):
            count = rng.choice([0, 1, 2, 2, 2, 2, 3, 3])
            return (shape, *[condition(depth - 1, scope, names, recursive) for _ in range(count)])
        bound = variables(rng.randint(1, 2))
        return (shape, bound, condition(depth - 1, scope + bound, names, recursive))

    def effect(depth, scope):
        shape = rng.choice(["add", "add", "delete", "delete", "and", "when", "forall"])
        if depth == 0 or shape in ("add", "delete"):
            return ("not", atom(basic, scope)) if shape == "delete" else atom(basic, scope)
        if shape == "and":
            return ("and", effect(depth - 1, scope), effect(depth - 1, scope))
        if shape == "when":
            return ("when", condition(2, scope, task.arities), effect(depth - 1, scope))
        bound = variables(1)
        return ("forall", bound, effect(depth - 1, scope + bound))

    for level in range(rng.randint(0, 2)):
        lower, heads = list(task.arities), {f"d{level}": rng.randint(0, 2), f"e{level}": 1}
        task.arities |= heads
        rules = [(name, variables(heads[name])) for name in [*heads, f"d{level}"]]
        task.strata.append([(name, v, condition(3, v, lower, list(heads))) for name, v in rules])
    for number in range(rng.randint(2, 5)):
        scope = variables(rng.randint(0, 2))
        cost = ("toll", *terms(1, scope)) if rng.random() < 0.3 else rng.choice(COSTS)
        both = ("and", effect(3, scope), effect(1, scope))
        task.actions.append((f"act{number}", scope, condition(2, scope, task.arities), both, cost))
    task.tolls = {name: rng.choice(COSTS) for name in objects}
    task.init = frozenset(
        (name, *arguments)
        for name in [*basic, "link"]
        for arguments in product(objects, repeat=task.arities[name])
        if rng.random() < 0.35
    )
    wanted = [atom(basic, ()) for _ in range(rng.randint(1, 3))]
    wanted = [("not", fact) if fact in task.init else fact for fact in wanted]
    task.goal = ("and", *wanted, *[condition(2, (), task.arities)][: rng.randint(0, 1)])
    return task


def structured_task(rng):
    """Tokens that move between places, so that there are mutexes, invariants and dead ends."""
    places = [[(f"at{v}-{i}",) for i in range(rng.randint(2, 4))] for v in range(rng.randint(2, 4))]
    flags = [("f",), ("g",)]
    atoms = [fact for spots in places for fact in spots] + flags
    task = RandomTask({"thing": [], "red": [], "blue": []}, {fact[0]: 0 for fact in atoms})
    task.metric, readable = rng.random() < 0.6, atoms
    if rng.random() < 0.3:
        task.arities["derived"], readable = 0, [*atoms, ("derived",)]
        task.strata.append([("derived", (), ("or", *rng.sample(atoms, 2)))])

    def literal(choices):
        return ("not", rng.choice(choices)) if rng.random() < 0.25 else rng.choice(choices)

    for number in range(rng.randint(6, 18)):
        needs, changes = [literal(readable) for _ in range(rng.choice([0, 0, 1]))], []
        for spots in rng.sample(places, rng.choice([1, 1, 2])):
            (old, new), style = rng.sample(spots, 2), rng.random()
            move = [("not", old), new]
            if style < 0.7:
                needs, changes = [*needs, old], changes + move
            elif style < 0.82:
                changes.append(("when", ("and", old, literal(readable)), ("and", *move)))
            elif style < 0.92:
                changes += [new, *[("when", fact, ("not", fact)) for fact in spots]]
            else:
                changes.append(
                    ("not", old) if style < 0.96 else ("when", literal(atoms), ("not", old))
                )
        changes += [literal(flags) for _ in range(rng.choice([0, 0, 1]))]
        task.actions.append(
            (f"act{number}", (), ("and", *needs), ("and", *changes), rng.choice(COSTS))
        )
    task.init = frozenset([spots[0] for spots in places] + flags[: rng.randint(0, 1)])
    wanted = [rng.choice(spots[1:]) for spots in rng.sample(places, rng.randint(1, len(places)))]
    task.goal = ("and", *wanted, *[literal(readable) for _ in range(rng.choice([0, 0, 1]))])
    return task


def uncertain_task(rng):
    task = rng.choice([lifted_task, structured_task])(rng)
    derived = {rule[0] for stratum in task.strata for rule in stratum}
    atoms = [
        (name, *arguments)
        for name, arity in task.arities.items()
        for arguments in product(task.types["thing"], repeat=arity)
        if name not in derived
    ]
    a, b, c, d = rng.sample(atoms, 4)
    choices = [("unknown", a), ("oneof", a, b, c), ("or", ("not", c), d)]
    task.doubts = rng.sample(choices, rng.randint(1, 3))
    task.init -= {a, b, c, d}
    return task


def drawn(make):
    return st.integers(0, 2**32).map(lambda seed: make(random.Random(seed)))


structured_tasks = drawn(structured_task)
uncertain_tasks = drawn(uncertain_task)
tasks = st.one_of(drawn(lifted_task), structured_tasks)
