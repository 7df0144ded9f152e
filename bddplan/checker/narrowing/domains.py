"""Which objects a parameter may take in a step that applies."""

from bddplan.pddl.lifted import EQUALS, Literal, Problem, Schema, Term, conjuncts


class Domains:
    def __init__(self, problem: Problem) -> None:
        effects = [effect for happening in problem.happenings for effect in happening.effects]
        self._open = {literal.predicate for effect in effects for literal in effect.literals}
        self._open |= {rule.head.predicate for stratum in problem.strata for rule in stratum}
        self._open |= {EQUALS, *[atom[0] for atom in problem.start.unknown]}
        self._stated: dict[tuple[str, int], set[str]] = {}
        for atom in problem.start.true:
            for place in range(1, len(atom)):
                self._stated.setdefault((atom[0], place), set()).add(atom[place])

    def of(self, schema: Schema) -> dict[Term, set[str]]:
        """Those of its type that stand at its place in each static fact that the schema needs."""
        domains: dict[Term, set[str]] = {
            variable: set(variable.type.objects) for variable in schema.parameters + schema.hidden
        }
        for part in conjuncts(schema.precondition):
            if isinstance(part, Literal) and part.positive and part.predicate not in self._open:
                for place, term in enumerate(part.terms, 1):
                    if term in domains:
                        domains[term] &= self._stated.get((part.predicate, place), set())
        return domains
