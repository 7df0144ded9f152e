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


def transposed(rows: list[int]) -> list[int]:
    """The columns of a square bit matrix. String slicing does the work at the speed of C."""
    size = len(rows)
    digits = "".join([f"{row:0{size}b}" for row in reversed(rows)])
    return [int(digits[size - 1 - column :: size], 2) for column in range(size)]
