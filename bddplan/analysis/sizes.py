"""Guesses how many states a task has, from random ones that its mutexes allow (Knuth 1975)."""

import random
from collections.abc import Sequence

from bddplan.analysis.mutexes import Mutexes
from bddplan.task import Group

SAMPLES = 20


def has_fewer_states(most: int, variables: Sequence[Group], mutexes: Mutexes) -> bool:
    """Each sample picks one value after another. The product of its choices is its guess."""
    chance, total = random.Random(0), 0
    for _ in range(SAMPLES):
        possible, guess = (1 << len(mutexes.facts)) - 1, 1
        for variable in variables:
            facts = [fact for fact in mutexes.numbers(variable.fluents) if possible >> fact & 1]
            guess *= (choices := len(facts) + (not variable.exactly_one))
            if not 0 < guess <= SAMPLES * most:
                break
            if (choice := chance.randrange(choices)) < len(facts):
                possible &= mutexes.reachable[facts[choice]]
        if (total := total + guess) > SAMPLES * most:
            return False
    return total > 0
