"""Random formulas about a task, and random changes to its text."""

import re
from copy import deepcopy

from bddplan.pddl.lifted import atom_text

LISTS = ("and", "or", ":init")


def parsed(text):
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", text):
        if token == "(":
            stack[-1].append(group := [])
            stack.append(group)
        elif token == ")":
            stack.pop()
        else:
            stack[-1].append(token)
    return stack[0][0]


def written(node):
    return node if isinstance(node, str) else f"({' '.join(map(written, node))})"


def groups(node):
    if isinstance(node, list):
        yield node
        for item in node:
            yield from groups(item)


def formula(rng, problem, depth=2):
    """Over the problem's own atoms and numbers."""
    shape = rng.choice(["atom", "not", *["and", "and", "or", "imply", "all", "some"] * bool(depth)])
    if shape in ("and", "or", "imply"):
        return f"({shape} {formula(rng, problem, depth - 1)} {formula(rng, problem, depth - 1)})"
    numbers = sorted(number for number in problem.values if number != ("total-cost",))
    if "numeric fluents" in problem.extensions and numbers and rng.random() < 0.4:
        number = rng.choice([*map(atom_text, numbers), *["(x)"] * ("x" in problem.functions)])
        return f"({rng.choice(['<', '<=', '=', '>=', '>'])} {number} {rng.choice('0123')})"
    name, types = rng.choice(
        [x for x in problem.predicates.items() if all(y.objects for y in x[1])]
    )
    terms = [rng.choice(list(kind.objects)) for kind in types]
    if shape in ("all", "some") and terms:
        atom = atom_text((name, "?v", *terms[1:]))
        body = f"({rng.choice(['and', 'or', 'imply'])} {atom} {formula(rng, problem, 0)})"
        return f"({'forall' if shape == 'all' else 'exists'} (?v - {types[0].name}) {body})"
    return f"(not {atom_text((name, *terms))})" if shape == "not" else atom_text((name, *terms))


def disguised(rng, files, problem):
    """The same task in another order, and with other names for its predicates and variables."""
    names = [name for name in problem.predicates if name != "at"]
    renaming = dict(zip(names, rng.sample([*names, "zig", "zag"], len(names)), strict=True))
    trees = [parsed(text) for text in files]
    for group in [group for tree in trees for group in groups(tree)]:
        if group and group[0] in LISTS:
            group[1:] = rng.sample(group[1:], len(group) - 1)
        group[:1] = [renaming.get(x, x) if isinstance(x, str) else x for x in group[:1]]
    trees[0][2:] = rng.sample(trees[0][2:], len(trees[0]) - 2)
    return [re.sub(r"\?(?!duration)", "?my", written(tree)) for tree in trees]


def changed(rng, files):
    """With one slip, which may or may not matter. It may also be no PDDL any more."""
    trees = [parsed(text) for text in files]
    parts = [x for tree in trees for x in tree[2:] if x[0] not in (":predicates", ":functions")]
    every = [group for part in parts for group in groups(part) if len(group) > 1]
    lists = [group for group in every if group[0] in LISTS]
    group, kind = rng.choice(lists), rng.choice(["drop", "drop", "add", "deny", "word", "action"])
    position = rng.randrange(1, len(group))
    if kind == "drop":
        del group[position]
    elif kind == "add":
        group.append(deepcopy(rng.choice(rng.choice(lists)[1:])))
    elif kind == "deny":
        part = group[position]
        group[position] = part[1] if part[:1] == ["not"] else ["not", part]
    elif kind == "action":
        trees[0].remove(rng.choice([x for x in trees[0][2:] if x[0].endswith("action")]))
    else:
        swaps = {"1": "2", "2": "1", "0": "1", "<": "<=", ">=": ">", "home": "yard", "box": "thing"}
        swaps |= {"thing": "red", "red": "thing", "increase": "decrease", "a": "b"}
        words = [(x, n) for x in every for n, word in enumerate(x) if str(word) in swaps]
        group, position = rng.choice(words)
        group[position] = swaps[group[position]]
    return list(map(written, trees))
