"""Prints a problem of any size for a bundled domain.

python scripts/generate.py gripper 42 > balls-42.pddl
"""

import argparse
import textwrap
from collections.abc import Callable
from itertools import combinations, pairwise
from typing import NamedTuple


class Parts(NamedTuple):
    """`objects` maps a type, or "" for none, to its objects. Facts lack their outer parentheses."""

    objects: dict[str, list[str]]
    init: list[str]
    goal: list[str]
    metric: bool = False


def named(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def gripper(size: int) -> Parts:
    balls = named("ball", size)
    init = ["room rooma", "room roomb", "gripper left", "gripper right"]
    init += ["robot-in rooma", "free left", "free right"]
    init += [fact for ball in balls for fact in (f"ball {ball}", f"at {ball} rooma")]
    objects = {"": ["rooma", "roomb", "left", "right", *balls]}
    return Parts(objects, init, [f"at {ball} roomb" for ball in balls])


def blocksworld(size: int) -> Parts:
    """Two towers, of the odd and the even blocks, become one."""
    blocks, init = named("b", size), ["hand-empty"]
    for tower in filter(None, (blocks[::2], blocks[1::2])):
        init += [f"clear {tower[0]}", *[f"on {a} {b}" for a, b in pairwise(tower)]]
        init.append(f"on-table {tower[-1]}")
    return Parts({"block": blocks}, init, [f"on {a} {b}" for a, b in pairwise(blocks)])


def hanoi(size: int) -> Parts:
    discs, pegs = named("d", size), ["left", "middle", "right"]
    init = [f"fits {a} {b}" for a, b in combinations(discs + pegs, 2) if a in discs]
    init += ["clear d1", "clear middle", "clear right"]
    init += [f"on {a} {b}" for a, b in pairwise([*discs, "left"])]
    goal = [f"on {a} {b}" for a, b in pairwise([*discs, "right"])]
    return Parts({"disc": discs, "peg": pegs}, init, goal)


def logistics(size: int) -> Parts:
    """Each parcel goes from a depot to the next town's."""
    count = 2 + size // 4
    towns, vans, airports, depots = (named(p, count) for p in ("town", "van", "airport", "depot"))
    parcels, init = named("parcel", size), ["at plane1 airport1"]
    for town, van, airport, depot in zip(towns, vans, airports, depots, strict=True):
        init += [f"part-of {airport} {town}", f"part-of {depot} {town}", f"at {van} {depot}"]
    init += [f"at {parcel} {depots[i % count]}" for i, parcel in enumerate(parcels)]
    goal = [f"at {parcel} {depots[(i + 1) % count]}" for i, parcel in enumerate(parcels)]
    objects = {"town": towns, "van": vans, "airport": airports, "place": depots}
    return Parts(objects | {"plane": ["plane1"], "parcel": parcels}, init, goal)


def sliding_puzzle(size: int) -> Parts:
    """Two rows of `size` cells, at least two. The goal swaps two tiles, which no moves can do."""
    size = max(size, 2)
    cells, tiles = named("c", 2 * size), named("t", 2 * size - 1)
    sides = [
        *pairwise(cells[:size]),
        *pairwise(cells[size:]),
        *zip(cells, cells[size:], strict=False),
    ]
    init = [f"next-to {a} {b}" for side in sides for a, b in (side, side[::-1])]
    init += [f"gap {cells[-1]}", *[f"at {t} {c}" for t, c in zip(tiles, cells, strict=False)]]
    goal = [f"at {t} {c}" for t, c in zip([tiles[1], tiles[0], *tiles[2:]], cells, strict=False)]
    return Parts({"tile": tiles, "cell": cells}, init, goal)


def briefcase(size: int) -> Parts:
    items, places = named("item", size), named("place", size)
    init = ["case-at home", *[f"at {i} {p}" for i, p in zip(items, places, strict=True)]]
    return Parts({"item": items, "place": ["home", *places]}, init, [f"at {i} home" for i in items])


def courier(size: int) -> Parts:
    """A street of houses, a long bypass, and a one-way lane to the quarry."""
    houses, letters = named("house", size + 1), named("letter", size)
    roads = {(a, b): 2 for pair in pairwise(["office", *houses]) for a, b in (pair, pair[::-1])}
    roads |= {("office", houses[-1]): 3 * size + 3, ("house1", "quarry"): 1}
    init = ["courier-at office", "= (total-cost) 0", *[f"lies {x} office" for x in letters]]
    for (a, b), length in roads.items():
        init += [f"road {a} {b}", f"= (distance {a} {b}) {length}"]
    goal = [f"lies {x} {house}" for x, house in zip(letters, houses[1:], strict=True)]
    return Parts({"place": ["office", "quarry", *houses], "letter": letters}, init, goal, True)


def power_grid(size: int) -> Parts:
    """A ring that is fed from one side, with a fault in the middle."""
    nodes = named("n", size)
    ring, faulty = list(pairwise(["station", *nodes, "station"])), nodes[size // 2]
    init = ["plant station", f"faulty {faulty}", *[f"line {a} {b}" for a, b in ring]]
    init += [f"closed {a} {b}" for a, b in ring[:-1]]
    goal = ["safe", *[f"live {node}" for node in nodes if node != faulty]]
    return Parts({"node": ["station", *nodes]}, init, goal)


def pancakes(size: int) -> Parts:
    """Two pancakes of each size, sorted and then flipped at every fifth height from the top."""
    sizes, heights = named("s", (size + 1) // 2), named("h", size)
    cakes = [sizes[number // 2] for number in range(size)]
    stack = list(cakes)
    for depth in range(size, 1, -5):
        stack[:depth] = reversed(stack[:depth])
    init = [f"lies {cake} {height}" for cake, height in zip(stack, heights, strict=True)]
    for depth, spatula in enumerate(heights, 1):
        mirrored = zip(heights[:depth], reversed(heights[:depth]), strict=True)
        init += [f"swaps {spatula} {a} {b}" for a, b in mirrored if a != b]
    goal = [f"lies {cake} {height}" for cake, height in zip(cakes, heights, strict=True)]
    return Parts({"size": sizes, "height": heights}, init, goal)


DOMAINS: dict[str, Callable[[int], Parts]] = {
    make.__name__.replace("_", "-"): make
    for make in (
        gripper,
        blocksworld,
        hanoi,
        logistics,
        sliding_puzzle,
        briefcase,
        courier,
        power_grid,
        pancakes,
    )
}


def problem_text(domain: str, size: int) -> str:
    objects, init, goal, metric = DOMAINS[domain](size)

    def block(items: list[str]) -> str:
        unbroken = " ".join(item.replace(" ", "\0") for item in items)
        lines = textwrap.wrap(unbroken, 92, break_on_hyphens=False, break_long_words=False)
        return "".join(f"\n    {line}" for line in lines).replace("\0", " ")

    declared = "".join(
        block([*names, f"- {kind}"] if kind else names) for kind, names in objects.items()
    )
    sections = [
        f"(:domain {domain})",
        f"(:objects{declared})",
        f"(:init{block([f'({fact})' for fact in init])})",
        f"(:goal (and{block([f'({fact})' for fact in goal])}))",
        *(["(:metric minimize (total-cost))"] if metric else []),
    ]
    return "\n  ".join([f"(define (problem {domain}-{size})", *sections]) + ")\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("domain", choices=DOMAINS)
    parser.add_argument("size", type=int)
    arguments = parser.parse_args()
    if arguments.size < 1:
        parser.error("the size must be at least 1")
    print(problem_text(arguments.domain, arguments.size), end="")
