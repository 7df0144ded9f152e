"""Reads an action: its parameters, its precondition, its effects and its cost."""

from collections.abc import Collection, Iterator
from fractions import Fraction

from bddplan.pddl.conditions import KEYWORDS, ConditionReader
from bddplan.pddl.fields import read_fields
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Condition,
    Effect,
    Expression,
    Literal,
    Schema,
    Variable,
    join,
)
from bddplan.pddl.tree import (
    Group,
    Node,
    Word,
    as_group,
    as_name,
    expected,
    invalid,
    operands,
    place_of,
    read_number,
    unsupported,
)
from bddplan.pddl.vocabulary import Scope, extended

REFUSED_EFFECTS = {
    **dict.fromkeys(("assign", "decrease", "scale-up", "scale-down", "change"), "numeric effects"),
    **dict.fromkeys(("oneof", "or"), "non-deterministic effects"),
    "probabilistic": "probabilistic effects",
}


class SchemaReader:
    def __init__(self, conditions: ConditionReader, derived: Collection[str]) -> None:
        self._conditions = conditions
        self._vocabulary = conditions.vocabulary
        self._derived = derived
        self._costs: list[Expression] = []

    def read(self, section: Group) -> Schema:
        name = as_name(section[1] if len(section) > 1 else section, "the action's name")
        fields = read_fields(section[2:], (":parameters", ":vars", ":precondition", ":effect"))
        parameters, hidden = (
            self._vocabulary.variables(as_group(fields[key], "a list of variables"))
            if key in fields
            else ()
            for key in (":parameters", ":vars")
        )
        scope = extended({}, parameters + hidden)
        if len(scope) < len(parameters + hidden):
            raise invalid(fields[":vars"], ":vars repeats a parameter")
        precondition: Condition = ALWAYS
        if ":precondition" in fields:
            precondition = self._conditions.read(fields[":precondition"], scope)
        self._costs = []
        effects = self._effects(fields[":effect"], scope, (), ALWAYS) if ":effect" in fields else []
        costs = self._costs or [Fraction(0)]
        cost = costs[0] if len(costs) == 1 else Arithmetic("+", tuple(costs))
        place = place_of(name)
        return Schema(str(name), parameters, hidden, precondition, tuple(effects), cost, place)

    def _effects(
        self, node: Node, scope: Scope, variables: tuple[Variable, ...], condition: Condition
    ) -> list[Effect]:
        """Flatten any nesting of `and`, `forall` and `when`."""
        literals: list[Literal] = []
        nested: list[Effect] = []
        for group in self._conjuncts(node):
            head = "" if self._vocabulary.is_atom(group) else group.head
            if head == "forall":
                listed, body = operands(group, 2, "(forall (VARIABLES) EFFECT)")
                more = self._vocabulary.variables(as_group(listed, "a list of variables"))
                nested += self._effects(body, extended(scope, more), variables + more, condition)
            elif head == "when":
                test, body = operands(group, 2, "(when CONDITION EFFECT)")
                both = join(True, [condition, self._conditions.read(test, scope)])
                nested += self._effects(body, scope, variables, both)
            elif head == "increase":
                if variables or condition != ALWAYS:
                    raise unsupported(group, "conditional costs (increase under when or forall)")
                self._costs.append(self._increase(group, scope))
            elif head in REFUSED_EFFECTS:
                raise unsupported(group, f"{REFUSED_EFFECTS[head]} ({head})")
            elif head == "not":
                (atom,) = operands(group, 1, "(not ATOM)")
                with self._vocabulary.errors:
                    literals.append(self._changed_atom(atom, scope)._replace(positive=False))
            else:
                with self._vocabulary.errors:
                    literals.append(self._changed_atom(group, scope))
        return [Effect(variables, condition, tuple(literals)), *nested] if literals else nested

    def _conjuncts(self, node: Node) -> Iterator[Group]:
        group = as_group(node, "an effect in parentheses")
        if group.head == "and" and not self._vocabulary.is_atom(group):
            for part in group[1:]:
                yield from self._conjuncts(part)
        elif group:
            yield group

    def _changed_atom(self, node: Node, scope: Scope) -> Literal:
        special = isinstance(node, Group) and node.head in (*KEYWORDS, "=")
        if special and node[0] not in self._vocabulary.predicates:
            raise expected(node, "an atom that the effect changes")
        literal = self._vocabulary.atom(node, scope)
        if literal.predicate in self._derived:
            raise invalid(node, f"'{literal.predicate}' is derived, so no effect can change it")
        return literal

    def _increase(self, group: Group, scope: Scope) -> Expression:
        target, amount = operands(group, 2, "(increase (total-cost) AMOUNT)")
        if self._vocabulary.function(target, scope).predicate != "total-cost":
            raise unsupported(group, "numeric effects (increase of anything but total-cost)")
        cost = self._expression(amount, scope)
        if isinstance(cost, Fraction) and cost < 0:
            raise unsupported(amount, "negative action costs")
        return cost

    def _expression(self, node: Node, scope: Scope) -> Expression:
        if (number := read_number(node)) is not None:
            return number
        if isinstance(node, Word) and node not in self._vocabulary.functions:
            raise expected(node, "a number such as 2.5, or a function")
        if isinstance(node, Group) and node.head in ("+", "-", "*", "/") and len(node) > 1:
            return Arithmetic(str(node.head), tuple(self._expression(n, scope) for n in node[1:]))
        function = self._vocabulary.function(node, scope)
        if function.predicate == "total-cost":
            raise unsupported(node, "numeric costs that depend on total-cost")
        return function
