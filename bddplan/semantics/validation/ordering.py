"""Which happenings of a timed plan must keep their order, and how early that lets each be."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import Atom
from bddplan.semantics.validation.timing import READS, SETS, Use

# An atom or a value.
Key = tuple[bool, Atom]


class Precedence(NamedTuple):
    """`later` comes at least `gap` after `earlier`, and if it is `strict`, a moment more."""

    earlier: int
    later: int
    gap: Fraction = Fraction(0)
    strict: bool = False


@dataclass
class _History:
    """The last writers, which all do the same. What they had to follow, and who has read since."""

    how: str = READS
    writers: list[int] = field(default_factory=list)
    before: list[tuple[int, bool]] = field(default_factory=list)
    readers: list[tuple[int, bool]] = field(default_factory=list)


class Order:
    """Happenings go by numbers. They are told in an order in which they can happen."""

    def __init__(self) -> None:
        self.precedences: list[Precedence] = []
        self._histories: dict[Key, _History] = {}

    def read(self, number: int, keys: Iterable[Key], strict: bool) -> None:
        for key in keys:
            history = self._histories.setdefault(key, _History())
            self._follow(number, [(writer, strict) for writer in history.writers])
            history.readers.append((number, strict))

    def use(self, number: int, uses: Iterable[Use]) -> None:
        hows: dict[Key, str] = {}
        for is_value, atom, how in uses:
            hows[is_value, atom] = how if hows.get((is_value, atom), how) == how else SETS
        self.read(number, [key for key, how in hows.items() if how == READS], strict=True)
        for key, how in [item for item in hows.items() if item[1] != READS]:
            history = self._histories.setdefault(key, _History())
            if history.readers or how != history.how or how == SETS:
                before = [(writer, True) for writer in history.writers] + history.readers
                history = self._histories[key] = _History(how, [], before)
            self._follow(number, history.before)
            history.writers.append(number)

    def _follow(self, number: int, others: Iterable[tuple[int, bool]]) -> None:
        self.precedences += [
            Precedence(x, number, strict=strict) for x, strict in others if x != number
        ]


def earliest(
    lowest: Sequence[Fraction], precedences: Sequence[Precedence], moment: Fraction
) -> list[Fraction] | None:
    """The least times from `lowest` up. None if the precedences run in a circle that takes time."""
    times, raised = list(lowest), [0] * len(lowest)
    after: dict[int, list[tuple[int, Fraction]]] = {}
    for earlier, later, gap, strict in precedences:
        after.setdefault(earlier, []).append((later, gap + moment * strict))
    due = set(range(len(times)))
    while due:
        for number in sorted(due):
            due.discard(number)
            for later, gap in after.get(number, ()):
                if times[number] + gap > times[later]:
                    times[later], raised[later] = times[number] + gap, raised[number] + 1
                    due.add(later)
                    if raised[later] > len(times):
                        return None
    return times


def earliest_settled(
    lowest: Sequence[Fraction],
    precedences: Sequence[Precedence],
    moment: Fraction,
    settlers: Sequence[tuple[Fraction, int]],
    may_wait: Callable[[int, int], bool],
) -> list[Fraction] | None:
    """The same, but from each settler's time on, whatever may wait for that settler does."""
    while (times := earliest(lowest, precedences, moment)) is not None:
        delays = [
            Precedence(settler, number)
            for since, settler in settlers
            for number, time in enumerate(times)
            if since <= time < times[settler] and may_wait(settler, number)
        ]
        if not delays:
            break
        precedences = [*precedences, *delays]
    return times


def anchors(
    times: Sequence[Fraction],
    fixed: Sequence[int],
    precedences: Sequence[Precedence],
    moment: Fraction,
) -> set[int]:
    """The happenings that wait for nothing: no chain of gaps of at most a moment leads to them.

    Chains begin at the `fixed` ones first, as an end that waits for one pulls its start along.
    """
    tied: dict[int, list[int]] = {}
    for earlier, later, gap, _ in precedences:
        if times[later] - times[earlier] - gap <= moment:
            tied.setdefault(earlier, []).append(later)
    found, reached = set[int](), set[int]()
    for first in [*fixed, *sorted(range(len(times)), key=times.__getitem__)]:
        if first not in reached:
            found.add(first)
            pending = [first]
            while pending:
                reached.add(number := pending.pop())
                pending += [later for later in tied.get(number, ()) if later not in reached]
    return found
