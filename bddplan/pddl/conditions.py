"""Reads a condition into negation normal form."""

from collections.abc import Collection
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Arithmetic,
    Comparison,
    Condition,
    Expression,
    Literal,
    Quantified,
    join,
    negate,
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
    unknown,
    unsupported,
)
from bddplan.pddl.vocabulary import Scope, Vocabulary, extended

TOTAL_TIME, VIOLATED = "total-time", "is-violated"
KEYWORDS = ("and", "or", "not", "imply", "exists", "forall", "when")
DISCRETE = (
    "make the whole change at once, in a :durative-action: "
    "write (at end (increase (FUNCTION) (* ?duration RATE)))"
)
REFUSED = {
    **dict.fromkeys(("eval", "test", "bounded-int", "equation", "fluent-test"), "numeric tests"),
    **dict.fromkeys(("at", "over"), "temporal conditions outside a durative action"),
    **dict.fromkeys(
        ("always", "sometime", "within", "at-most-once", "sometime-after", "sometime-before"),
        "trajectory constraints inside a condition",
    ),
    "preference": "a preference below anything but and and forall",
}


class ConditionReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        # What `?duration` stands for, inside a durative action.
        self.duration: Expression | None = None
        # The names that `is-violated` may ask for, inside the metric.
        self.preferences: Collection[str] | None = None

    def read(self, node: Node, scope: Scope) -> Condition:
        with self.vocabulary.errors:
            return self._read(node, scope)
        return ALWAYS

    def _read(self, node: Node, scope: Scope) -> Condition:
        group = as_group(node, "a condition in parentheses")
        head = group.head
        if self.vocabulary.is_atom(group):
            return self.vocabulary.atom(group, scope)
        if not group or head in ("and", "or"):
            return join(head != "or", [self.read(part, scope) for part in group[1:]])
        if head == "not":
            return negate(self.read(operands(group, 1, "(not CONDITION)")[0], scope))
        if head in ("imply", "implies"):
            premise, conclusion = operands(group, 2, "(imply CONDITION CONDITION)")
            return join(False, [negate(self.read(premise, scope)), self.read(conclusion, scope)])
        if head in ("exists", "forall"):
            listed, body = operands(group, 2, f"({head} (VARIABLES) CONDITION)")
            variables = self.vocabulary.variables(as_group(listed, "a list of variables"))
            inner = self.read(body, extended(scope, variables))
            return Quantified(head == "forall", variables, inner) if variables else inner
        if head == EQUALS:
            return self._equality(group, scope)
        if head in ("<", "<=", ">", ">="):
            return self._comparison(group, scope)
        self._refuse(group)
        return self.vocabulary.atom(group, scope)

    def _equality(self, group: Group, scope: Scope) -> Condition:
        sides = operands(group, 2, "(= TERM TERM)")
        names = self.vocabulary
        for side in sides:
            if isinstance(side, Group) or (side in names.functions and side not in names.objects):
                return self._comparison(group, scope)
        if all(read_number(side) is not None and side not in names.objects for side in sides):
            return self._comparison(group, scope)
        return Literal(EQUALS, tuple(names.term(side, scope) for side in sides))

    def _comparison(self, group: Group, scope: Scope) -> Comparison:
        sides = operands(group, 2, f"({group.head} NUMBER NUMBER)")
        left, right = (self.expression(side, scope) for side in sides)
        return Comparison(str(group.head), left, right, place_of(group))

    def expression(self, node: Node, scope: Scope) -> Expression:
        with self.vocabulary.errors:
            return self._expression(node, scope)
        return Fraction(1)

    def _expression(self, node: Node, scope: Scope) -> Expression:
        if (number := read_number(node)) is not None:
            return number
        if node == "#t":
            raise unsupported(node, f"continuous change (#t); {DISCRETE}")
        if node == "?duration" and node not in scope and self.duration is not None:
            return self.duration
        named = node.head if isinstance(node, Group) else node
        if named == TOTAL_TIME and named not in self.vocabulary.functions:
            way = "for a deadline, write (:constraints (within TIME CONDITION))"
            raise unsupported(node, f"(total-time) outside the metric; {way}")
        if isinstance(node, Word) and node not in self.vocabulary.functions:
            raise expected(node, "a number such as 2.5, or a function")
        if isinstance(node, Group) and node.head in ("+", "-", "*", "/") and len(node) > 1:
            if node.head == "/":
                operands(node, 2, "(/ NUMBER NUMBER)")
            return Arithmetic(str(node.head), tuple(self.expression(n, scope) for n in node[1:]))
        if isinstance(node, Group) and node.head == "is-violated":
            return self._violations(node)
        return self.vocabulary.function(node, scope)

    def _violations(self, group: Group) -> Literal:
        if self.preferences is None:
            raise unsupported(group, "is-violated outside the metric")
        name = as_name(operands(group, 1, "(is-violated NAME)")[0], "a preference's name")
        if name not in self.preferences:
            raise unknown(name, "preference", self.preferences)
        return Literal(VIOLATED, (str(name),))

    def _refuse(self, group: Group) -> None:
        """Name what a group is, if it is neither a classical condition nor meant as an atom."""
        head, nested = group.head, any(isinstance(item, Group) for item in group)
        timed = len(group) == 3 and group[1] in ("start", "end", "all") and nested
        if head in REFUSED and (timed if head in ("at", "over") else nested):
            raise unsupported(group, f"{REFUSED[head]} ({head})")
        if nested and isinstance(group[0], Word) and head not in self.vocabulary.predicates:
            if head == "when":
                raise invalid(group[0], "'when' belongs in an effect; a condition uses 'imply'")
            raise unknown(group[0], "connective or predicate", KEYWORDS)
