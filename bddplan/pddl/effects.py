"""Reads an effect, and flattens any nesting of `and`, `forall`, `when` and `oneof`."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.conditions import KEYWORDS, ConditionReader
from bddplan.pddl.lifted import ALWAYS, Choice, Condition, Effect, Literal, Update, Variable, join
from bddplan.pddl.tree import (
    Group,
    Node,
    as_group,
    expected,
    invalid,
    located,
    operands,
    place_of,
    read_number,
    unsupported,
)
from bddplan.pddl.vocabulary import Scope, extended

UPDATES = ("assign", "increase", "decrease", "scale-up", "scale-down")
REFUSED = {"change": "numeric effects of 1998", "or": "disjunctive effects; write oneof"}
WAYS_FORWARD = "use bddplan policy, or --conformant"


class Context(NamedTuple):
    """What stands around a part of an effect."""

    scope: Scope
    variables: tuple[Variable, ...] = ()
    condition: Condition = ALWAYS
    choices: tuple[tuple[Choice, int], ...] = ()


class EffectReader:
    def __init__(
        self, conditions: ConditionReader, derived: Collection[str], outcomes: bool
    ) -> None:
        self._conditions, self._vocabulary = conditions, conditions.vocabulary
        self._derived, self._outcomes = derived, outcomes
        self._told_of_probabilities = False

    def read(self, node: Node, context: Context) -> list[Effect]:
        scope = context.scope
        literals: list[Literal] = []
        updates: list[Update] = []
        nested: list[Effect] = []
        for group in self.conjuncts(node):
            head = "" if self._vocabulary.is_atom(group) else group.head
            with self._vocabulary.errors:
                if head == "forall":
                    nested += self.read(*self.for_all(group, context))
                elif head == "when":
                    test, body = operands(group, 2, "(when CONDITION EFFECT)")
                    both = join(True, [context.condition, self._conditions.read(test, scope)])
                    nested += self.read(body, context._replace(condition=both))
                elif head in UPDATES:
                    target, amount = operands(group, 2, f"({head} (FUNCTION) AMOUNT)")
                    function = self._vocabulary.function(target, scope)
                    updates.append(
                        Update(str(head), function, self._conditions.expression(amount, scope))
                    )
                elif head in ("oneof", "probabilistic"):
                    nested += self._one_of(group, context)
                elif head in REFUSED:
                    raise unsupported(group, f"{REFUSED[head]} ({head})")
                elif head == "not":
                    (atom,) = operands(group, 1, "(not ATOM)")
                    literals.append(self._changed_atom(atom, scope)._replace(positive=False))
                else:
                    literals.append(self._changed_atom(group, scope))
        direct_effect = Effect(
            context.variables, context.condition, tuple(literals), tuple(updates), context.choices
        )
        return [direct_effect, *nested] if literals or updates else nested

    def conjuncts(self, node: Node) -> Iterator[Group]:
        if not isinstance(node, Group):
            self._vocabulary.errors.note(expected(node, "an effect in parentheses"))
        elif node.head == "and" and not self._vocabulary.is_atom(node):
            for part in node[1:]:
                yield from self.conjuncts(part)
        elif node:
            yield node

    def for_all(self, group: Group, context: Context) -> tuple[Node, Context]:
        listed, body = operands(group, 2, "(forall (VARIABLES) EFFECT)")
        more = self._vocabulary.variables(as_group(listed, "a list of variables"))
        scope = extended(context.scope, more)
        return body, context._replace(scope=scope, variables=context.variables + more)

    def _one_of(self, group: Group, context: Context) -> list[Effect]:
        kind = "non-deterministic" if group.head == "oneof" else "probabilistic"
        if not self._outcomes:
            raise unsupported(group, f"{kind} effects ({group.head}); {WAYS_FORWARD}")
        options = group[1:] if group.head == "oneof" else self._possible(group)
        choice = Choice(len(options), context.variables, place_of(group))
        return [
            effect
            for number, option in enumerate(options)
            if option is not None
            for effect in self.read(
                option, context._replace(choices=(*context.choices, (choice, number)))
            )
        ]

    def _possible(self, group: Group) -> list[Node | None]:
        """The outcomes with a probability above zero, and None if nothing may happen."""
        if not self._told_of_probabilities:
            self._told_of_probabilities = True
            note = (
                "warning: the probabilities are not used: each outcome that can happen counts alike"
            )
            self._vocabulary.warn(located(group, note))
        if len(group) % 2 == 0:
            raise expected(group[-1], "a probability and then an effect")
        chances = list(map(_probability, group[1::2]))
        if sum(chances) > 1:
            raise invalid(group, "the probabilities add up to more than 1")
        possible: list[Node | None] = [x for x, p in zip(group[2::2], chances, strict=True) if p]
        return possible if sum(chances) == 1 else [*possible, None]

    def _changed_atom(self, node: Node, scope: Scope) -> Literal:
        special = isinstance(node, Group) and node.head in (*KEYWORDS, "=")
        if special and node[0] not in self._vocabulary.predicates:
            raise expected(node, "an atom that the effect changes")
        literal = self._vocabulary.atom(node, scope)
        if literal.predicate in self._derived:
            raise invalid(node, f"'{literal.predicate}' is derived, so no effect can change it")
        return literal


def _probability(node: Node) -> Fraction:
    value = read_number(node)
    above, slash, below = node.partition("/") if isinstance(node, str) else ("", "", "")
    if slash and above.isdecimal() and below.isdecimal() and int(below):
        value = Fraction(int(above), int(below))
    if value is None or value < 0:
        raise expected(node, "a probability such as 0.25 or 1/4")
    return value
