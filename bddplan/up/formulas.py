"""The conditions, effects and numbers of a unified-planning problem, and the names in them."""

from fractions import Fraction
from typing import Any

from bddplan.errors import UnsupportedError
from bddplan.pddl.lifted import (
    EQUALS,
    TOTAL_COST,
    Arithmetic,
    Comparison,
    Condition,
    Effect,
    Expression,
    Literal,
    Quantified,
    Term,
    Type,
    Update,
    Variable,
    join,
    negate,
)
from bddplan.pddl.names import Names

# Parameters and variables are different kinds of thing there, and may share a name.
Scope = dict[Any, Variable]
OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}
COMPARISONS = {"LE": "<=", "LT": "<", "EQUALS": "="}
UPDATES = {"ASSIGN": "assign", "INCREASE": "increase", "DECREASE": "decrease"}


class Formulas:
    """`objects`, `fluents` and `types` grow with what is translated."""

    def __init__(self, source: Any) -> None:
        self._source, self._kinds = source, Names[Any]("object")
        self.objects, self.fluents = Names[Any](), Names[Any](EQUALS, TOTAL_COST)
        self.types = {"object": Type("object", self._named(source.all_objects))}

    def _named(self, objects: Any) -> dict[str, None]:
        return {self.objects.of(thing, thing.name): None for thing in objects}

    def type(self, kind: Any) -> Type:
        if not kind.is_user_type():
            raise UnsupportedError(f"unsupported: parameters of the type {kind}")
        name = self._kinds.of(kind, kind.name)
        if name not in self.types:
            self.types[name] = Type(name, self._named(self._source.objects(kind)))
        return self.types[name]

    def bind(self, things: Any, scope: Scope) -> tuple[tuple[Variable, ...], Scope]:
        new = {thing: Variable(f"?{thing.name}", self.type(thing.type)) for thing in things}
        return tuple(new.values()), scope | new

    def effects(self, effect: Any, scope: Scope) -> list[Effect]:
        variables, scope = self.bind(effect.forall, scope)
        condition = self.condition(effect.condition, scope)
        target = self.literal(effect.fluent, scope)
        if not effect.fluent.type.is_bool_type():
            if effect.kind.name not in UPDATES:
                raise UnsupportedError(f"unsupported: the effect {effect}")
            update = Update(UPDATES[effect.kind.name], target, self.amount(effect.value, scope))
            return [Effect(variables, condition, (), (update,))]
        value = self.condition(effect.value, scope)
        return [
            Effect(variables, join(True, [condition, holds]), (target._replace(positive=positive),))
            for positive, holds in ((True, value), (False, negate(value)))
            if holds != join(False, [])
        ]

    def conjunction(self, nodes: Any, scope: Scope) -> Condition:
        return join(True, [self.condition(node, scope) for node in nodes])

    def condition(self, node: Any, scope: Scope) -> Condition:
        if node.is_bool_constant():
            return join(node.is_true(), [])
        if node.is_fluent_exp():
            return self.literal(node, scope)
        if node.is_exists() or node.is_forall():
            variables, inner = self.bind(node.variables(), scope)
            return Quantified(node.is_forall(), variables, self.condition(node.arg(0), inner))
        if node.is_equals() and node.arg(0).type.is_user_type():
            return Literal(EQUALS, tuple(self._term(side, scope) for side in node.args))
        if node.node_type.name in COMPARISONS:
            left, right = (self.amount(side, scope) for side in node.args)
            return Comparison(COMPARISONS[node.node_type.name], left, right)
        parts = [self.condition(part, scope) for part in node.args]
        if node.is_and() or node.is_or():
            return join(node.is_and(), parts)
        if node.is_not():
            return negate(parts[0])
        if node.is_implies():
            return join(False, [negate(parts[0]), parts[1]])
        if node.is_iff():
            return join(False, [join(True, parts), negate(join(False, parts))])
        raise UnsupportedError(f"unsupported: the condition {node}")

    def literal(self, node: Any, scope: Scope) -> Literal:
        name = self.fluents.of(node.fluent(), node.fluent().name)
        return Literal(name, tuple(self._term(argument, scope) for argument in node.args))

    def _term(self, node: Any, scope: Scope) -> Term:
        if node.is_object_exp():
            return self.objects.of(node.object(), node.object().name)
        if node.is_parameter_exp() or node.is_variable_exp():
            thing = node.parameter() if node.is_parameter_exp() else node.variable()
            if thing in scope:
                return scope[thing]
        raise UnsupportedError(f"unsupported: the term {node}")

    def amount(self, node: Any, scope: Scope) -> Expression:
        if node.is_int_constant() or node.is_real_constant():
            return Fraction(node.constant_value())
        if node.is_fluent_exp():
            return self.literal(node, scope)
        if node.node_type.name not in OPERATORS:
            raise UnsupportedError(f"unsupported: the expression {node}")
        parts = tuple(self.amount(part, scope) for part in node.args)
        return Arithmetic(OPERATORS[node.node_type.name], parts)
