"""Reads a policy, as rules or as JSON."""

import json
import re
from typing import NamedTuple

from bddplan.errors import InvalidInputError
from bddplan.pddl.files import Input
from bddplan.pddl.lifted import Atom, Problem
from bddplan.pddl.sexpr import read_expressions
from bddplan.pddl.source import Source, decode
from bddplan.pddl.tree import Group, Node, as_group, as_name, expected, operands
from bddplan.pddl.vocabulary import Vocabulary

SHAPE = "(when (and LITERALS) (ACTION OBJECTS))"
# No step of a plan holds another parenthesis.
OPENING = re.compile(r"(?:\s|;[^\n]*)*(?:\{|\[\s*[{\]]|\(\s*when\s*\()", re.IGNORECASE)


class PolicyRule(NamedTuple):
    true: frozenset[Atom]
    false: frozenset[Atom]
    step: Atom


def is_policy(given: Input) -> bool:
    return bool(OPENING.match(decode(given).text))


def read_policy(given: Input, problem: Problem) -> tuple[list[PolicyRule], str | None]:
    """The rules, and the guarantee if the file states one."""
    source, guarantee = decode(given), None
    if source.text.lstrip().startswith(("{", "[")):
        source, guarantee = _from_json(source)
    vocabulary = Vocabulary.of(problem, lambda _: None)
    return [_rule(node, vocabulary) for node in read_expressions(source)], guarantee


def _from_json(source: Source) -> tuple[Source, str | None]:
    try:
        record = json.loads(source.text)
        record = {"policy": record} if isinstance(record, list) else record
        rules = [f"(when (and {' '.join(rule['if'])}) {rule['do']})" for rule in record["policy"]]
    except json.JSONDecodeError as error:
        raise InvalidInputError(source.locate(error.pos, f"not JSON: {error.msg}")) from None
    except (KeyError, TypeError, RecursionError):
        message = 'expected {"policy": [{"if": [LITERALS], "do": ACTION}, ...]}'
        raise InvalidInputError(source.locate(0, message)) from None
    return Source(f"{source.name}, a rule on each line", "\n".join(rules)), record.get("guarantee")


def _rule(node: Node, vocabulary: Vocabulary) -> PolicyRule:
    if not isinstance(node, Group) or node.head != "when":
        raise expected(node, SHAPE)
    condition, action = (as_group(part, SHAPE) for part in operands(node, 2, SHAPE))
    atoms: dict[bool, set[Atom]] = {True: set(), False: set()}
    joined = not condition or (condition.head == "and" and not vocabulary.is_atom(condition))
    for part in condition[1:] if joined else [condition]:
        group = as_group(part, "a literal")
        holds = group.head != "not" or vocabulary.is_atom(group)
        atom = group if holds else operands(group, 1, "(not ATOM)")[0]
        atoms[holds].add(vocabulary.atom(atom, {}).atom({}))
    step = tuple(str(as_name(word, "an action and its objects")) for word in action or [action])
    return PolicyRule(frozenset(atoms[True]), frozenset(atoms[False]), step)
