"""Explains a missing plan by parts of the goal that cannot hold together."""

from collections.abc import Callable, Sequence


def minimal_conflict(parts: Sequence[int], possible: Callable[[Sequence[int]], bool]) -> list[int]:
    """A subset that is impossible, while each smaller one is possible. All `parts` are impossible.

    Halving (Junker's QuickXplain) needs few tests, and most are of small sets, which are quick.
    """

    def needed(kept: list[int], candidates: Sequence[int], grew: bool) -> list[int]:
        if grew and not possible(kept):
            return []
        if len(candidates) == 1:
            return list(candidates)
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_second = needed([*kept, *first], second, True)
        return needed(kept + of_second, first, bool(of_second)) + of_second

    return needed([], parts, False)
