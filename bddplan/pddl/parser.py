"""Parses checked conditions with Tarski. No other module knows that library.

Tarski's grammar reserves ordinary words, has one name space and knows no `either`. So it sees
only generated names over one sort, and the real names and types are put back afterwards.
"""

from typing import Any, TypeAlias

from tarski import syntax
from tarski.io import PDDLReader
from tarski.syntax.formulas import VariableBinding

from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Condition,
    Literal,
    Quantified,
    Term,
    Variable,
    join,
    negate,
)

# A condition in generated names: (operator, operands...), (quantifier, variables, body), or
# (predicate, terms...). `and` and `or` have no fewer than two operands, save the empty `and`.
Checked: TypeAlias = tuple[Any, ...]

# Tarski's grammar takes about 30 microseconds a character and a dozen stack frames a level.
# These bounds cover a hand-written domain; generated bulk goes through its model API instead.
GRAMMAR_CHARACTERS = 2_000
GRAMMAR_CHARACTERS_AT_ONCE = 400
CONNECTIVES = {
    "and": syntax.Connective.And,
    "or": syntax.Connective.Or,
    "not": syntax.Connective.Not,
}


class ConditionParser:
    def __init__(self) -> None:
        self._reader = PDDLReader(raise_on_error=True)
        self._language = self._reader.problem.language
        self._budget = GRAMMAR_CHARACTERS
        self._generated: dict[tuple[str, Term], str] = {}
        self._symbols: dict[str, Any] = {}
        self._meaning: dict[str, Any] = {}

    def atom(self, literal: Literal) -> Checked:
        """The atom in generated names."""
        terms = [self.term(term) for term in literal.terms]
        if literal.predicate == EQUALS:
            return (EQUALS, *terms)
        return (self._name("p", literal.predicate, len(terms)), *terms)

    def term(self, term: Term) -> str:
        return self._name("?v" if isinstance(term, Variable) else "o", term)

    def _name(self, kind: str, meaning: Term, arity: int = 0) -> str:
        name = self._generated.get((kind, meaning))
        if name is None:
            name = self._generated[kind, meaning] = f"{kind}{len(self._generated)}"
            declare = {"p": self._language.predicate, "o": self._language.constant}
            sorts = ["object"] * (arity if kind == "p" else 1)
            self._symbols[name] = declare.get(kind, self._language.variable)(name, *sorts)
            self._meaning[name] = meaning
        return name

    def parse(self, checked: Checked, free: list[Variable]) -> Condition:
        text = _text(checked) if self._budget > 0 else ""
        if 0 < len(text) <= GRAMMAR_CHARACTERS_AT_ONCE:
            self._budget -= len(text)
            variables = [self._symbols[self.term(variable)] for variable in free]
            self._reader.parser.current_binding = VariableBinding(variables)
            return self._lifted(self._reader.parse_string(text, "goalDesc"))
        return self._lifted(self._built(checked))

    def _built(self, checked: Checked) -> Any:
        head, *rest = checked
        if head in CONNECTIVES:
            parts = [self._built(part) for part in rest]
            return syntax.CompoundFormula(CONNECTIVES[head], parts) if rest else syntax.Tautology()
        if head in ("forall", "exists"):
            quantify = syntax.forall if head == "forall" else syntax.exists
            return quantify(*[self._symbols[name] for name in rest[0]], self._built(rest[1]))
        terms = [self._symbols[name] for name in rest]
        return terms[0] == terms[1] if head == EQUALS else self._symbols[head](*terms)

    def _lifted(self, formula: Any) -> Condition:
        if isinstance(formula, syntax.Atom):
            name = EQUALS if formula.predicate.builtin else self._meaning[formula.predicate.name]
            return Literal(name, tuple([self._meaning[term.symbol] for term in formula.subterms]))
        if isinstance(formula, syntax.CompoundFormula):
            parts = [self._lifted(part) for part in formula.subformulas]
            if formula.connective == syntax.Connective.Not:
                return negate(parts[0])
            return join(formula.connective == syntax.Connective.And, parts)
        if isinstance(formula, syntax.QuantifiedFormula):
            variables = tuple(self._meaning[variable.symbol] for variable in formula.variables)
            universal = formula.quantifier == syntax.Quantifier.Forall
            return Quantified(universal, variables, self._lifted(formula.formula))
        return ALWAYS


def _text(checked: Checked) -> str:
    return f"({' '.join([item if isinstance(item, str) else _text(item) for item in checked])})"
