"""Reads a condition into negation normal form."""

from bddplan.pddl.lifted import ALWAYS, EQUALS, Condition, Literal, Quantified, join, negate
from bddplan.pddl.tree import Group, Node, Word, as_group, invalid, operands, unknown, unsupported
from bddplan.pddl.vocabulary import Scope, Vocabulary, extended

KEYWORDS = ("and", "or", "not", "imply", "exists", "forall", "when")
REFUSED = {
    **dict.fromkeys(("<", ">", "<=", ">="), "numeric conditions"),
    **dict.fromkeys(("eval", "test", "bounded-int", "equation", "fluent-test"), "numeric tests"),
    **dict.fromkeys(("at", "over"), "temporal conditions"),
    **dict.fromkeys(
        ("always", "sometime", "within", "at-most-once", "sometime-after", "sometime-before"),
        "trajectory constraints",
    ),
    "preference": "preferences",
}


class ConditionReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary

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
        self._refuse(group)
        return self.vocabulary.atom(group, scope)

    def _equality(self, group: Group, scope: Scope) -> Condition:
        sides = operands(group, 2, "(= TERM TERM)")
        names = self.vocabulary
        for side in sides:
            if isinstance(side, Group) or (side in names.functions and side not in names.objects):
                raise unsupported(group, "numeric conditions (=)")
        return Literal(EQUALS, tuple(names.term(side, scope) for side in sides))

    def _refuse(self, group: Group) -> None:
        """Name what a group is, if it is neither a classical condition nor meant as an atom."""
        head, nested = group.head, any(isinstance(item, Group) for item in group)
        timed = len(group) == 3 and group[1] in ("start", "end", "all") and nested
        if head in REFUSED and (timed if head in ("at", "over") else nested or head[0] in "<>"):
            raise unsupported(group, f"{REFUSED[head]} ({head})")
        if nested and isinstance(group[0], Word) and head not in self.vocabulary.predicates:
            if head == "when":
                raise invalid(group[0], "'when' belongs in an effect; a condition uses 'imply'")
            raise unknown(group[0], "connective or predicate", KEYWORDS)
