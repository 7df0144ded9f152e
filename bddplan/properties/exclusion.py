"""Takes out of a formula the cases that the mutexes and the groups rule out."""

from bddplan.analysis.pipeline import Analysed
from bddplan.task import FALSE, Compound, Formula, Group, combine, required


class Exclusion:
    def __init__(self, analysed: Analysed) -> None:
        self._mutexes, self._groups = analysed.mutexes, dict[int, list[Group]]()
        for group in [group for group in analysed.groups if group.exactly_one]:
            for fluent in group.fluents:
                self._groups.setdefault(fluent, []).append(group)

    def pruned(self, formula: Formula, given: frozenset[int] = frozenset()) -> Formula:
        """It holds in the same reachable states, among those with the `given` literals."""
        if isinstance(formula, Compound) and not formula.conjunctive:
            return combine(False, [self.pruned(part, given) for part in formula.parts])
        if self._are_impossible(literals := given.union(required(formula))):
            return FALSE
        if isinstance(formula, int) or len(literals) - len(given) == len(formula.parts):
            return formula
        return combine(
            True, [x if isinstance(x, int) else self.pruned(x, literals) for x in formula.parts]
        )

    def _are_impossible(self, literals: frozenset[int]) -> bool:
        """Two of them exclude each other, or they leave a group without a member."""
        mutexes, listed = self._mutexes, list(literals)
        if (mutexes and mutexes.excludes(listed)) or any(~x in literals for x in literals):
            return True
        return any(
            all(
                ~x in literals or (mutexes and mutexes.excludes([*listed, x]))
                for x in group.fluents
            )
            for literal in literals
            for group in self._groups.get(~literal, ())
        )
