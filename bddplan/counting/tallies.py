"""Functions from states to whole numbers, made of BDDs."""

from collections.abc import Iterable
from functools import partial
from itertools import zip_longest

from bddplan.analysis.bitsets import members
from bddplan.bdd.protocol import Bdd, balanced
from bddplan.symbolic.encoding.space import StateSpace

# Item j holds the states whose number has bit j set.
Sliced = list[Bdd]
# A state's number is the sum of the weights of the sets that hold it.
Weighted = dict[int, Bdd]


def total(space: StateSpace, summands: Iterable[Sliced]) -> Sliced:
    return balanced(partial(_add, space.false), summands, [])


def times(space: StateSpace, number: Sliced, factor: int) -> Sliced:
    if len(number) == 1:
        return [number[0] if factor >> j & 1 else space.false for j in range(factor.bit_length())]
    return total(space, [[space.false] * shift + number for shift in members(factor)])


def weighted(space: StateSpace, number: Sliced) -> Weighted:
    """One set for each value, or one for each bit, whichever is fewer."""
    bits = {1 << j: states for j, states in enumerate(number) if states != space.false}
    classes = {0: space.union(bits.values())}
    for weight, states in bits.items():
        classes = {
            value + extra: part
            for value, alike in classes.items()
            for extra, part in ((0, alike & ~states), (weight, alike & states))
            if part != space.false
        }
        if len(classes) > len(bits):
            return bits
    return classes if bits else {}


def _add(false: Bdd, left: Sliced, right: Sliced) -> Sliced:
    """A ripple-carry adder, for all states at once."""
    result, carry = [], false
    for a, b in zip_longest(left, right, fillvalue=false):
        both, one = a & b, _differ(a, b, false)
        result.append(_differ(one, carry, false))
        carry = both | one & carry
    return result if carry == false else [*result, carry]


def _differ(a: Bdd, b: Bdd, false: Bdd) -> Bdd:
    return a if b == false else b if a == false else (a | b) & ~(a & b)
