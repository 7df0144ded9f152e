"""What the truth of a condition rests on: the facts and comparisons that must stay as they are."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Quantified,
    Rule,
    Variable,
    literals_in,
    negate,
)
from bddplan.semantics.rules import Rules
from bddplan.semantics.steps import Dynamics, State
from bddplan.semantics.world import World

Bound = tuple[Condition, Binding]


class Fact(NamedTuple):
    atom: Atom
    holds: bool


class Compared(NamedTuple):
    comparison: Comparison
    binding: Binding
    holds: bool


class Grounds:
    def __init__(self, dynamics: Dynamics) -> None:
        strata = dynamics.problem.strata
        self.rules: dict[str, list[Rule]] = {}
        for rule in [rule for stratum in strata for rule in stratum]:
            self.rules.setdefault(rule.head.predicate, []).append(rule)
        needed_for = Rules(strata).needed_for
        self._recursive = {
            name
            for name, rules in self.rules.items()
            if any(name in needed_for(x.predicate) for r in rules for x in literals_in(r.body))
        }
        self._changing = dynamics.changing | self.rules.keys()
        self.static = dynamics.new_world(State(frozenset()))
        # By a condition's identity. Each entry holds on to its condition, so that no other gets it.
        self._filters: dict[tuple[int, bool], tuple[Condition, Junction]] = {}

    def is_static(self, condition: Condition) -> bool:
        return isinstance(condition, Literal) and condition.predicate not in self._changing

    def candidates(
        self,
        variables: Sequence[Variable],
        condition: Condition,
        outer: Binding,
        holds: bool = True,
    ) -> list[Binding]:
        """The bindings under which the static facts let the condition hold, or else fail."""
        if not variables:
            return [outer]
        if (key := (id(condition), holds)) not in self._filters:
            parts = tuple(self._static_parts(condition, holds))
            self._filters[key] = condition, Junction(True, parts)
        found = self.static.solutions(variables, self._filters[key][1], outer)
        return sorted(found, key=lambda binding: [binding[x] for x in variables])

    def _static_parts(self, condition: Condition, holds: bool) -> Iterator[Condition]:
        if self.is_static(condition):
            yield condition if holds else negate(condition)
        elif isinstance(condition, Junction) and condition.conjunctive == holds:
            for part in condition.parts:
                yield from self._static_parts(part, holds)

    def parts(self, whole: Junction | Quantified, binding: Binding) -> tuple[bool, list[Bound]]:
        """Whether all of its parts must hold, and those that may decide it, static ones first."""
        if isinstance(whole, Junction):
            ordered = sorted(whole.parts, key=self.is_static, reverse=True)
            return whole.conjunctive, [(part, binding) for part in ordered]
        every = self.candidates(whole.variables, whole.body, binding, not whole.universal)
        return whole.universal, [(whole.body, full) for full in every]

    def bodies(self, atom: Atom) -> Iterator[Bound]:
        """A derived atom holds if one of these does."""
        for rule in self.rules[atom[0]]:
            binding: Binding = dict(zip(rule.head.terms, atom[1:], strict=True))
            is_typed = all(
                term == name if isinstance(term, str) else name in term.type.objects
                for term, name in binding.items()
            )
            if is_typed and rule.head.atom(binding) == atom:
                free = [variable for variable in rule.variables if variable not in binding]
                yield from ((rule.body, x) for x in self.candidates(free, rule.body, binding))

    def of(self, world: World, condition: Condition, binding: Binding) -> Iterator[Fact | Compared]:
        """In any state that agrees with the world on these, the condition is as it is there.

        Where one part decides, the first that does is enough. But the parts of a recursive rule may
        only derive each other, so there all that hold are kept.
        """
        pending = [(condition, binding, world.holds(condition, binding), False)]
        derived = set[Atom]()
        while pending:
            condition, binding, holds, keeps_all = pending.pop()
            if isinstance(condition, Comparison):
                yield Compared(condition, binding, holds)
                continue
            if not isinstance(condition, Literal):
                needs_all, parts = self.parts(condition, binding)
            elif self.is_static(condition) or (atom := condition.atom(binding)) in derived:
                continue
            elif atom[0] not in self.rules:
                yield Fact(atom, holds == condition.positive)
                continue
            else:
                derived.add(atom)
                holds, needs_all, parts = holds == condition.positive, False, [*self.bodies(atom)]
                keeps_all = holds and atom[0] in self._recursive
            if needs_all != holds:
                deciding = (part for part in parts if world.holds(*part) == holds)
                parts = list(deciding) if keeps_all else [next(deciding)]
            pending += [(*part, holds, keeps_all) for part in reversed(parts)]
