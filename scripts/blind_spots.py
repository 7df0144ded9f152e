"""Writes tasks of the kinds that are hard for a symbolic planner for other reasons than depth.

    python scripts/blind_spots.py ring 15 FOLDER

ring: derived predicates that are deep and wide. crowd: very many actions over few fluents.
walk: very many fluents. carriers: logistics in which a load moves along with its vehicle.
"""

import argparse
import random
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

RING = """(define (domain ring)
  (:types process queue phase)
  (:predicates (in ?p - process ?s - phase) (after ?s ?t - phase) (idle ?p - process)
    (wants ?p - process ?s - phase) (served ?p - process ?s - phase)
    (reads ?p - process ?s - phase ?q - queue) (writes ?p - process ?s - phase ?q - queue)
    (full ?q - queue) (empty ?q - queue) (used ?q - queue) (calm ?q - queue)
    (filling ?q - queue) (draining ?q - queue)
    (waits ?p - process ?s - phase) (blocked ?p - process))
  (:derived (waits ?p - process ?s - phase)
    (exists (?q - queue)
      (and (wants ?p ?s) (calm ?q)
        (or (and (reads ?p ?s ?q) (or (empty ?q) (not (used ?q))))
            (and (writes ?p ?s ?q) (full ?q))))))
  (:derived (blocked ?p - process) (exists (?s - phase) (and (in ?p ?s) (waits ?p ?s))))
  (:action ask :parameters (?p - process ?s - phase)
    :precondition (and (idle ?p) (in ?p ?s) (forall (?q - queue) (calm ?q)))
    :effect (and (not (idle ?p)) (wants ?p ?s)))
  (:action read :parameters (?p - process ?s - phase ?q - queue)
    :precondition (and (wants ?p ?s) (reads ?p ?s ?q) (calm ?q) (used ?q))
    :effect (and (not (wants ?p ?s)) (served ?p ?s) (not (calm ?q)) (draining ?q)))
  (:action write :parameters (?p - process ?s - phase ?q - queue)
    :precondition (and (wants ?p ?s) (writes ?p ?s ?q) (calm ?q))
    :effect (and (not (wants ?p ?s)) (served ?p ?s) (not (calm ?q)) (filling ?q)))
  (:action drain :parameters (?q - queue)
    :precondition (and (draining ?q) (full ?q))
    :effect (and (not (draining ?q)) (calm ?q) (not (full ?q)) (empty ?q)))
  (:action fill :parameters (?q - queue)
    :precondition (and (filling ?q) (empty ?q))
    :effect (and (not (filling ?q)) (calm ?q) (not (empty ?q)) (full ?q) (used ?q)))
  (:action proceed :parameters (?p - process ?s ?t - phase)
    :precondition (and (served ?p ?s) (in ?p ?s) (after ?s ?t) (forall (?q - queue) (calm ?q)))
    :effect (and (not (served ?p ?s)) (not (in ?p ?s)) (in ?p ?t) (idle ?p))))
"""
CROWD = """(define (domain crowd)
  (:types token cell)
  (:predicates (on ?t - token ?c - cell) (near ?a ?b - cell) (apart ?s ?t - token))
  (:action dance :parameters (?s ?t - token ?a ?b ?c ?d - cell)
    :precondition (and (apart ?s ?t) (on ?s ?a) (near ?a ?b) (on ?t ?c) (near ?c ?d))
    :effect (and (not (on ?s ?a)) (on ?s ?b) (not (on ?t ?c)) (on ?t ?d))))
"""
WALK = """(define (domain walk)
  (:types place)
  (:predicates (here ?p - place) (path ?a ?b - place))
  (:action walk :parameters (?a ?b - place)
    :precondition (and (here ?a) (path ?a ?b))
    :effect (and (not (here ?a)) (here ?b))))
"""
CARRIERS = """(define (domain carriers)
  (:types load van place)
  (:predicates (lies ?x - load ?p - place) (stands ?v - van ?p - place) (inside ?x - load ?v - van)
    (carried ?x - load) (serves ?v - van ?p - place))
  (:action take :parameters (?x - load ?v - van ?p - place)
    :precondition (and (lies ?x ?p) (stands ?v ?p) (not (carried ?x)))
    :effect (and (inside ?x ?v) (carried ?x)))
  (:action leave :parameters (?x - load ?v - van)
    :precondition (inside ?x ?v)
    :effect (and (not (inside ?x ?v)) (not (carried ?x))))
  (:action drive :parameters (?v - van ?a ?b - place)
    :precondition (and (stands ?v ?a) (serves ?v ?b))
    :effect (and (not (stands ?v ?a)) (stands ?v ?b)
      (forall (?x - load) (when (inside ?x ?v) (and (not (lies ?x ?a)) (lies ?x ?b)))))))
"""


def problem(domain: str, objects: dict[str, int], init: Iterable[str], goal: Iterable[str]) -> str:
    """The objects of a type are named by the type and a number from 0."""
    declared = [f"{kind}{n} - {kind}" for kind, count in objects.items() for n in range(count)]
    facts, aims = ("\n    ".join(f"({atom})" for atom in atoms) for atoms in (init, goal))
    return (
        f"(define (problem p) (:domain {domain})\n  (:objects {' '.join(declared)})\n"
        f"  (:init {facts})\n  (:goal (and {aims})))\n"
    )


def ring(size: int) -> tuple[str, str]:
    """Each process fills its own queue, then takes from it and from the next, and puts back."""
    init = [f"after phase{phase} phase{phase % 4 + 1}" for phase in range(5)]
    for n in range(size):
        home_queue, other = f"queue{n}", f"queue{(n + 1) % size}"
        init += [
            f"in process{n} phase0",
            f"idle process{n}",
            f"empty {home_queue}",
            f"calm {home_queue}",
        ]
        steps = [
            ("writes", home_queue),
            ("reads", home_queue),
            ("reads", other),
            ("writes", home_queue),
        ]
        for phase, (verb, queue) in enumerate([*steps, ("writes", other)]):
            init.append(f"{verb} process{n} phase{phase} {queue}")
    goal = [f"blocked process{n}" for n in range(size)]
    return RING, problem("ring", {"process": size, "queue": size, "phase": 5}, init, goal)


def crowd(size: int) -> tuple[str, str]:
    """Five tokens move in pairs on `size` cells, which gives 250 actions for each pair of cells."""
    init = [f"apart token{s} token{t}" for t in range(5) for s in range(t)]
    init += [f"near cell{n} cell{(n + k) % size}" for n in range(size) for k in range(1, 6)]
    init += [f"on token{t} cell{t}" for t in range(5)]
    goal = [f"on token{t} cell{(t + 7) % size}" for t in range(5)]
    return CROWD, problem("crowd", {"token": 5, "cell": size}, init, goal)


def walk(size: int) -> tuple[str, str]:
    """From corner to corner of a square grid of about `size` places."""
    side = round(size**0.5)
    lines = [range(n * side, (n + 1) * side) for n in range(side)]
    lines += [range(n, side * side, side) for n in range(side)]
    links = [pair for line in lines for a, b in pairwise(line) for pair in ((a, b), (b, a))]
    init = ["here place0", *[f"path place{a} place{b}" for a, b in links]]
    return WALK, problem("walk", {"place": side * side}, init, [f"here place{side * side - 1}"])


def carriers(size: int) -> tuple[str, str]:
    """A van in each of `size` towns of two places, and one more that goes between the towns."""
    generator, places = random.Random(0), range(2 * size)
    init = [f"serves van{p // 2} place{p}" for p in places]
    init += [f"serves van{size} place{p}" for p in places[::2]]
    init += [f"stands van{n} place{2 * n % len(places)}" for n in range(size + 1)]
    init += [f"lies load{n} place{generator.choice(places)}" for n in range(size)]
    goal = [f"lies load{n} place{generator.choice(places)}" for n in range(size)]
    objects = {"load": size, "van": size + 1, "place": len(places)}
    return CARRIERS, problem("carriers", objects, init, goal)


KINDS: dict[str, Callable[[int], tuple[str, str]]] = {
    make.__name__: make for make in (ring, crowd, walk, carriers)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("size", type=int)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    if arguments.size < 5:
        parser.error("the size must be at least 5")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    texts = KINDS[arguments.kind](arguments.size)
    for name, text in zip(("domain.pddl", "problem.pddl"), texts, strict=True):
        (arguments.folder / name).write_text(text)
