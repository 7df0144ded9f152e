"""Looks for objects that satisfy a condition as far as the mutexes can tell, without grounding it.

Each chosen fact narrows the choice of the next, so most combinations of objects are never formed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bddplan.analysis.pipeline import Analysed
from bddplan.grounding.formulas import FormulaCompiler
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Binding,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Variable,
    free_variables,
)
from bddplan.properties.exclusion import Exclusion
from bddplan.task import FALSE, TRUE, Formula, combine

# It gives up on a condition once it has looked at so many parts.
MAX_STEPS = 200_000


class _Case(NamedTuple):
    """`literals` hold, and `parts` must too. `excluded` has the mutexes' facts that then cannot."""

    parts: Sequence[Condition]
    binding: Binding
    literals: tuple[int, ...] = ()
    excluded: int = 0


class _Matches(NamedTuple):
    """The ways to bind an atom's variables, each with its bit among the mutexes' facts, or 0."""

    ways: list[tuple[Binding, int]]
    bits: int


class Witnesses:
    def __init__(self, problem: Problem, analysed: Analysed, exclusion: Exclusion) -> None:
        task, mutexes, self._exclusion = analysed.task, analysed.mutexes, exclusion
        values: dict[Atom, Formula] = dict.fromkeys(problem.start.true, TRUE)
        values |= {task.atoms[atom]: TRUE for atom in task.initial}
        values |= {task.atoms[atom]: atom for atom in (*task.fluents, *task.rules())}
        self._compiler, self._matches = FormulaCompiler(values), dict[Atom, _Matches]()
        self._bits: dict[Formula, int] = (
            {x: 1 << n for n, x in enumerate(mutexes.facts)} if mutexes else {}
        )
        self._rows = dict(zip(mutexes.facts, mutexes.reachable, strict=True)) if mutexes else {}

    def may_exist(self, condition: Condition) -> bool:
        """If not, it holds in no reachable state."""
        variables = list(_quantified_in(condition))
        if len(set(variables)) < len(variables):
            return True
        due, steps = [_Case([condition], {})], 0
        while due and steps < MAX_STEPS:
            steps += len(due[-1].parts)
            if case := self._simplified(due.pop()):
                if (cases := self._split(case)) is not None:
                    due += cases
                elif self._survives(case):
                    return True
        return bool(due)

    def _simplified(self, case: _Case) -> _Case | None:
        """Without `and`, `exists` and ground literals. None if it is impossible."""
        due, left = list(case.parts), list[Condition]()
        _, binding, literals, excluded = case
        for part in due:
            if isinstance(part, Junction) and part.conjunctive:
                due += part.parts
            elif isinstance(part, Quantified) and not part.universal:
                due.append(part.body)
            elif not isinstance(part, Literal) or Variable in map(type, atom := part.atom(binding)):
                left.append(part)
            elif part.predicate == EQUALS:
                if (atom[1] == atom[2]) != part.positive:
                    return None
            elif isinstance(value := self._compiler.values.get(atom, FALSE), int):
                literal = value if part.positive else ~value
                literals, excluded = (*literals, literal), excluded | ~self._rows.get(literal, -1)
                if self._bits.get(literal, 0) & excluded:
                    return None
            elif (value == TRUE) != part.positive:
                return None
        return _Case(left, binding, literals, excluded)

    def _split(self, case: _Case) -> list[_Case] | None:
        """On the `or` or the atom with the fewest options, or else on any variable left."""
        parts, binding, literals, excluded = case
        choices: list[tuple[int, int, Junction | _Matches]] = []
        for position, part in enumerate(parts):
            if isinstance(part, Junction):
                choices.append((len(part.parts), position, part))
            elif isinstance(part, Literal) and part.positive and part.predicate != EQUALS:
                ways, bits = matches = self._matching(part.atom(binding))
                choices.append((len(ways) - (bits & excluded).bit_count(), position, matches))
        if choices:
            count, position, choice = min(choices)
            if isinstance(choice, Junction):
                others = [*parts[:position], *parts[position + 1 :]]
                return [_Case([x, *others], binding, literals, excluded) for x in choice.parts]
            options = [way for way, bit in choice.ways if not bit & excluded] if count else []
        elif unbound := [x for part in parts for x in free_variables(part) if x not in binding]:
            options = [{unbound[0]: name} for name in unbound[0].type.objects]
        else:
            return None
        return [_Case(parts, binding | option, literals, excluded) for option in options]

    def _matching(self, pattern: Atom) -> _Matches:
        """Some of the pattern's terms are still variables."""
        if pattern not in self._matches:
            compiler, literal = self._compiler, Literal(pattern[0], pattern[1:])
            variables, value = free_variables(literal), compiler.condition(literal)
            instances, full = compiler.instances(variables, literal), dict(compiler.blank_binding)
            ways: list[tuple[Binding, int]] = [
                ({x: full[x] for x in variables}, self._bits.get(value(full), 0))
                for _ in instances(full)
            ]
            self._matches[pattern] = _Matches(ways, sum(bit for _, bit in ways))
        return self._matches[pattern]

    def _survives(self, case: _Case) -> bool:
        """Only `forall` is left, which is grounded."""
        rest = self._compiler.condition(Junction(True, tuple(case.parts)))
        formula = combine(True, [*case.literals, rest(self._compiler.blank_binding | case.binding)])
        return self._exclusion.pruned(formula) != FALSE


def _quantified_in(condition: Condition) -> Iterator[Variable]:
    if isinstance(condition, Quantified):
        yield from condition.variables
        yield from _quantified_in(condition.body)
    elif isinstance(condition, Junction):
        for part in condition.parts:
            yield from _quantified_in(part)
