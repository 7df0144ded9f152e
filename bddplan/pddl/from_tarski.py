"""A Tarski problem as a lifted problem of ours."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from tarski import fstrips, syntax

from bddplan.errors import UnsupportedError
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    TOTAL_COST,
    Arithmetic,
    Atom,
    Condition,
    Effect,
    Expression,
    Literal,
    Problem,
    Quantified,
    Schema,
    Start,
    Term,
    Type,
    Variable,
    join,
    negate,
)
from bddplan.pddl.names import Names

Scope = dict[str, Variable]
# Tarski holds numbers in floating point, which is exact for whole numbers below this.
EXACT_BELOW = 2**53


def translate(problem: Any) -> Problem:
    return _Translation(problem).problem()


def _unsupported(what: object) -> UnsupportedError:
    return UnsupportedError(f"unsupported in a Tarski problem: {what}")


class _Translation:
    def __init__(self, source: Any) -> None:
        self._source, language = source, source.language
        self._objects, self._symbols, self._actions = Names[str](), Names[str](EQUALS), Names[str]()
        self._types: dict[str, Type] = {}
        constants = [c for c in language.constants() if not isinstance(c.sort, syntax.Interval)]
        for sort in language.sorts:
            if not isinstance(sort, syntax.Interval):
                members = [c for c in constants if language.is_subtype(c.sort, sort)]
                objects = {self._objects.of(c.name, c.name): None for c in members}
                self._types[sort.name] = Type(sort.name, objects)

    def problem(self) -> Problem:
        source, language = self._source, self._source.language
        if source.constraints or source.derived_predicates:
            raise _unsupported("constraints or derived predicates")
        true: dict[Atom, None] = {}
        values: dict[Atom, Fraction] = {}
        for fact in source.init.as_atoms():
            if isinstance(fact, tuple):
                values[self._literal(fact[0], {}).atom({})] = _number(fact[1])
            else:
                true[self._literal(fact, {}).atom({})] = None
        return Problem(
            name=f"<{source.name or 'problem'}>",
            types=self._types,
            predicates={
                self._symbols.of(p.name, p.name): tuple(map(self._type, p.sort))
                for p in language.predicates
                if not p.builtin
            },
            functions={},
            schemas=tuple(map(self._schema, source.actions.values())),
            strata=(),
            start=Start(dict.fromkeys(sorted(true)), {}, ()),
            values=values,
            goal=None if source.goal is None else self._condition(source.goal, {}),
            metric=self._has_metric(),
        )

    def _has_metric(self) -> bool:
        metric = self._source.plan_metric
        if metric is None:
            return False
        symbol = getattr(metric.opt_expression, "symbol", None)
        minimised = metric.opt_type == fstrips.OptimizationType.MINIMIZE
        if getattr(symbol, "name", None) != TOTAL_COST or not minimised:
            raise _unsupported("a metric other than to minimize total-cost")
        return True

    def _type(self, sort: Any) -> Type:
        if sort.name not in self._types:
            raise _unsupported(f"numeric parameters ({sort.name})")
        return self._types[sort.name]

    def _bind(self, variables: Any, scope: Scope) -> tuple[tuple[Variable, ...], Scope]:
        new = {
            v.symbol: Variable(f"?{v.symbol.lstrip('?')}", self._type(v.sort)) for v in variables
        }
        return tuple(new.values()), scope | new

    def _schema(self, action: Any) -> Schema:
        parameters, scope = self._bind(action.parameters, {})
        return Schema(
            self._actions.of(action.name, action.name),
            parameters,
            (),
            self._condition(action.precondition, scope),
            tuple(self._effects(action.effects, scope, (), ALWAYS)),
            self._amount(action.cost.addend, scope) if action.cost else Fraction(0),
        )

    def _effects(
        self, effects: Any, scope: Scope, variables: tuple[Variable, ...], outer: Condition
    ) -> Iterator[Effect]:
        for effect in effects:
            condition = join(True, [outer, self._condition(effect.condition, scope)])
            if isinstance(effect, fstrips.UniversalEffect):
                more, inner = self._bind(effect.variables, scope)
                yield from self._effects(effect.effects, inner, variables + more, condition)
            elif isinstance(effect, fstrips.AddEffect | fstrips.DelEffect):
                adds = isinstance(effect, fstrips.AddEffect)
                literal = self._literal(effect.atom, scope)._replace(positive=adds)
                yield Effect(variables, condition, (literal,))
            else:
                raise _unsupported(f"the effect {effect}")

    def _condition(self, formula: Any, scope: Scope) -> Condition:
        if isinstance(formula, syntax.Tautology | syntax.Contradiction):
            return join(isinstance(formula, syntax.Tautology), [])
        if isinstance(formula, syntax.CompoundFormula):
            parts = [self._condition(part, scope) for part in formula.subformulas]
            if formula.connective == syntax.Connective.Not:
                return negate(parts[0])
            return join(formula.connective == syntax.Connective.And, parts)
        if isinstance(formula, syntax.QuantifiedFormula):
            variables, inner = self._bind(formula.variables, scope)
            universal = formula.quantifier == syntax.Quantifier.Forall
            return Quantified(universal, variables, self._condition(formula.formula, inner))
        if not formula.symbol.builtin:
            return self._literal(formula, scope)
        operator = formula.symbol.name.value
        if operator not in ("=", "!="):
            raise _unsupported(f"the numeric condition {formula}")
        return Literal(EQUALS, self._terms(formula, scope), operator == "=")

    def _literal(self, atom: Any, scope: Scope) -> Literal:
        name = atom.symbol.name
        return Literal(self._symbols.of(name, name), self._terms(atom, scope))

    def _terms(self, atom: Any, scope: Scope) -> tuple[Term, ...]:
        terms: list[Term] = []
        for term in atom.subterms:
            if isinstance(term, syntax.Variable) and term.symbol in scope:
                terms.append(scope[term.symbol])
            elif isinstance(term, syntax.Constant) and term.sort.name in self._types:
                terms.append(self._objects.of(term.name, term.name))
            else:
                raise _unsupported(f"the term {term}")
        return tuple(terms)

    def _amount(self, term: Any, scope: Scope) -> Expression:
        if not isinstance(term, syntax.CompoundTerm):
            return _number(term)
        if not term.symbol.builtin:
            return self._literal(term, scope)
        operator = term.symbol.name.value
        if operator not in ("+", "-", "*", "/"):
            raise _unsupported(f"the cost {term}")
        return Arithmetic(operator, tuple(self._amount(part, scope) for part in term.subterms))


def _number(constant: Any) -> Fraction:
    """The shortest decimal that gives the same float is the one that was written."""
    value = getattr(constant, "symbol", constant)
    if isinstance(value, str) or not abs(value) < EXACT_BELOW:
        raise _unsupported(f"the value {value}")
    return Fraction(str(value))
