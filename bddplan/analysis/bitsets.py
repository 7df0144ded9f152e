"""Sets of small numbers as Python integers."""

from collections.abc import Iterable


def bitset(numbers: Iterable[int]) -> int:
    bits = 0
    for number in numbers:
        bits |= 1 << number
    return bits


def members(bits: int) -> list[int]:
    """The members, in ascending order."""
    if not bits & (bits - 1):
        return [bits.bit_length() - 1] if bits else []
    digits = f"{bits:b}"[::-1]
    found = []
    position = digits.find("1")
    while position >= 0:
        found.append(position)
        position = digits.find("1", position + 1)
    return found


def lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
