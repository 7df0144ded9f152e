"""A bit matrix over facts, as the checker reads it."""

from collections.abc import Iterable, Sequence

from bddplan.claims import require


class Matrix:
    """Sets of facts are bit sets. A literal that is no fact is one that nothing is known of."""

    def __init__(self, facts: Sequence[int], rows: Sequence[int]) -> None:
        square = len(set(facts)) == len(facts) == len(rows)
        require(square and not any(row >> len(facts) for row in rows), "the mutexes are misshapen")
        self.facts, self.rows = facts, rows
        self.row = dict(zip(facts, rows, strict=True))
        self.bit = {fact: 1 << position for position, fact in enumerate(facts)}
        self.possible = sum(self.row[fact] & self.bit[fact] for fact in facts)

    def set_of(self, literals: Iterable[int]) -> int:
        bits, bit = 0, self.bit
        for literal in literals:
            if literal in bit:
                bits |= bit[literal]
        return bits

    def beside(self, literals: Iterable[int]) -> int | None:
        """The facts that may hold where all the literals do. None if they never all hold."""
        facts, needed, row = self.possible, 0, self.row
        for literal in literals:
            if literal in row:
                facts &= row[literal]
                needed |= self.bit[literal]
        return facts if facts & needed == needed else None

    def require_symmetry(self) -> None:
        """Transpose by swapping ever smaller blocks across the diagonal, and compare."""
        size = 1 << len(self.rows).bit_length()
        rows = [*self.rows, *[0] * (size - len(self.rows))]
        width = size // 2
        left = (1 << width) - 1
        while width:
            for upper in range(size):
                if not upper & width:
                    swapped = (rows[upper] >> width ^ rows[upper + width]) & left
                    rows[upper] ^= swapped << width
                    rows[upper + width] ^= swapped
            width //= 2
            left ^= left << width
        require(rows[: len(self.rows)] == list(self.rows), "the mutexes are not symmetric")
