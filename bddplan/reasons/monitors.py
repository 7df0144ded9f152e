"""Which variants of a plan meet the goal and the constraints, but for those that name times."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

from bddplan.pddl.lifted import (
    ALWAYS,
    Atom,
    Binding,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    parts_in,
)
from bddplan.reasons.grounds import Bound, Grounds
from bddplan.reasons.subjects import Subjects
from bddplan.reasons.variants import Variants
from bddplan.semantics.trajectories import BROKEN, OWED, remembered


class Monitors:
    """Each instance of a constraint has the variants for each value of its memory.

    Those that are not `hopeful` have missed a part of the goal for good, and need not be run on.
    """

    def __init__(self, problem: Problem, variants: Variants) -> None:
        self._variants, self.hopeful = variants, variants.all
        self._subjects = Subjects(problem, [x for x in problem.constraints if not x.times])
        self._memories = {n: {0: variants.all} for n in range(len(self._subjects.numbered))}
        self._look_at(list(self._memories))

    def observe(self) -> None:
        """Takes in the state that the variants have now."""
        self._look_at(self._subjects.reading(self._variants.written))
        self._variants.written.clear()

    def require(self, parts: Iterable[Bound]) -> None:
        for part in parts:
            self.hopeful = self._variants.holds(*part, self.hopeful)

    def _look_at(self, numbers: Iterable[int]) -> None:
        variants = self._variants
        for number in numbers:
            constraint, binding = self._subjects.numbered[number]
            truths = [variants.holds(x, binding, variants.all) for x in constraint.conditions]
            after = defaultdict[int, int](int)
            for memory, having in self._memories[number].items():
                for values in product((False, True), repeat=len(truths)):
                    among = having
                    for value, truth in zip(values, truths, strict=True):
                        among &= truth if value else ~truth
                    is_lost = memory == BROKEN
                    after[BROKEN if is_lost else remembered(constraint.kind, memory, *values)] |= (
                        among
                    )
            variants.put(self._memories, number, after)

    def valid(self, goal: Condition) -> int:
        """The variants that may end here."""
        among = self._variants.holds(goal, {}, self.hopeful)
        for constraint, binding in self._subjects.final:
            among = self._variants.holds(constraint.conditions[0], binding, among)
        for number, memory in self._memories.items():
            owed = OWED.get(self._subjects.numbered[number].constraint.kind, BROKEN)
            among &= ~(memory.get(BROKEN, 0) | memory.get(owed, 0))
        return among


def last_chances(
    problem: Problem, grounds: Grounds, moments: Sequence[Iterable[tuple[Schema, Binding]]]
) -> list[list[Bound]]:
    """For each moment, the facts of the goal that nothing after it can change."""
    last: dict[Atom, int] = {}
    for moment, happenings in enumerate(moments):
        for effect, binding in [
            (x, binding) for phase, binding in happenings for x in phase.effects
        ]:
            for full in grounds.candidates(effect.variables, effect.condition, binding):
                last |= dict.fromkeys([literal.atom(full) for literal in effect.literals], moment)
    of_events = {literal.predicate for literal in parts_in(problem.events, Literal)}
    chances: list[list[Bound]] = [[] for _ in moments]
    pending: list[Bound] = [(problem.goal or ALWAYS, {})]
    while pending:
        part, binding = pending.pop()
        if isinstance(part, Junction | Quantified):
            needs_all, parts = grounds.parts(part, binding)
            pending += parts * needs_all
        elif isinstance(part, Literal) and part.predicate not in of_events:
            moment = last.get(part.atom(binding), -1)
            if moment >= 0:
                chances[moment].append((part, binding))
    return chances
