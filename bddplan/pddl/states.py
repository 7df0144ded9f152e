"""Reads the texts of a state, which are in the form of `:init`."""

import re
from decimal import Decimal
from fractions import Fraction

from bddplan.errors import InvalidInputError
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import EQUALS, Atom, Problem, atom_text
from bddplan.pddl.sexpr import read_expressions
from bddplan.pddl.source import decode
from bddplan.pddl.tree import Group, Node, Word, as_group, expected, invalid, operands, read_number
from bddplan.pddl.vocabulary import Vocabulary

DECIMAL = re.compile(r"-?\d+(\.\d+)?", re.ASCII)


class FactReader:
    def __init__(self, problem: Problem) -> None:
        self._vocabulary = Vocabulary.of(problem, lambda _: None)
        self._derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}

    def read(self, text: str) -> tuple[Atom, Fraction | None]:
        """An atom, or a function with its value."""
        if not isinstance(text, str):
            raise TypeError(f'a state holds texts such as "(at ball1 rooma)", not {text!r}')
        nodes = read_expressions(decode(from_text("<state>", text)))
        if len(nodes) != 1:
            raise InvalidInputError(f"<state>: expected one fact, found {text!r}")
        group = as_group(nodes[0], "a fact in parentheses")
        if group.head == EQUALS:
            target, amount = operands(group, 2, "(= (FUNCTION OBJECTS) NUMBER)")
            return self._vocabulary.function(target, {}).atom({}), _value(amount)
        atom = self._vocabulary.atom(group, {}).atom({})
        if atom[0] in self._derived:
            raise invalid(group, f"{atom_text(atom)} is derived, so a state cannot state it")
        return atom, None


def _value(node: Node) -> Fraction:
    """One that no decimal can give is a quotient."""
    is_quotient = isinstance(node, Group) and len(node) == 3 and node.head == "/"
    above, below = (
        map(_number, node[1:]) if isinstance(node, Group) and is_quotient else (_number(node), 1)
    )
    if above is None or not below:
        raise expected(node, "a number such as 2.5")
    return above / below


def _number(node: Node) -> Fraction | None:
    """Steps that scale a number give it more digits than a file may have."""
    if isinstance(node, Word) and DECIMAL.fullmatch(node):
        return Fraction(Decimal(str(node)))
    return read_number(node)
