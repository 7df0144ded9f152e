"""Reads `:init`: facts, the values of functions, and what is not known."""

import re
import sys
from collections.abc import Collection, Sequence
from fractions import Fraction

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.constraints import read_time
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Atom,
    Comparison,
    Condition,
    Effect,
    Schema,
    Start,
    Update,
    atom_text,
    expression_text,
    free_variables,
    join,
    literals_in,
    negate,
    parts_in,
)
from bddplan.pddl.sexpr import items_in, read_item
from bddplan.pddl.tree import (
    Group,
    Node,
    Unread,
    as_group,
    expected,
    invalid,
    node_text,
    operands,
    place_of,
    read_number,
    unsupported,
)

_VALUE = re.compile(r"\(\s*=\s*\(([^()]*)\)\s*(\d{1,100})(?!\d)\.?(\d{0,100})\s*\)", re.ASCII)


class InitialReader:
    def __init__(self, conditions: ConditionReader, derived: Collection[str], brave: bool) -> None:
        self._conditions = conditions
        self._vocabulary = conditions.vocabulary
        self._derived = derived
        self._brave = brave
        # The atoms that are stated to be true, and those stated to be false.
        self._stated: dict[bool, dict[Atom, None]] = {True: {}, False: {}}
        self._open: dict[Atom, None] = {}
        self._constraints: list[Condition] = []
        self.values: dict[Atom, Fraction] = {}
        self.timeline: list[Schema] = []
        self._timed_effects: dict[tuple[Fraction, bool, Atom], object] = {}

    def start(self) -> Start:
        """An atom that a constraint mentions is unknown, unless `:init` also states it."""
        true, false = self._stated[True], self._stated[False]
        unknown = {atom: None for atom in self._open if atom not in true and atom not in false}
        return Start(true, unknown, tuple(self._constraints))

    def read(self, items: Sequence[Node]) -> None:
        for item in items:
            if isinstance(item, Unread):
                self._read_run(item)
            else:
                with self._vocabulary.errors:
                    self._read(item)

    def _read_run(self, run: Unread) -> None:
        """Most items are faultless facts, and need no nodes. Their atoms share their names."""
        for offset, text in items_in(run):
            atom = tuple(map(sys.intern, text[1:-1].lower().split()))
            is_basic = self._vocabulary.is_fact(atom) and atom[0] not in self._derived
            if is_basic and atom not in self._stated[False]:
                self._stated[True][atom] = None
            elif value := self._new_value(text):
                self.values[value[0]] = value[1]
            else:
                self.read([read_item(run.source, offset, text)])

    def _new_value(self, text: str) -> tuple[Atom, Fraction] | None:
        """If the text faultlessly gives a function its first value."""
        if match := _VALUE.fullmatch(text.lower()):
            number = tuple(map(sys.intern, match[1].split()))
            if self._vocabulary.is_number(number) and number not in self.values:
                return number, Fraction(int(match[2] + match[3]), 10 ** len(match[3]))
        return None

    def _read(self, item: Node) -> None:
        group = as_group(item, "a fact in parentheses")
        head = "" if self._vocabulary.is_atom(group) else group.head
        if head == "and" or not group:
            self.read(group[1:])
        elif head == "not":
            self._state(operands(group, 1, "(not ATOM)")[0], holds=False)
        elif head == EQUALS:
            self._assign(group)
        elif head in ("unknown", "oneof", "or"):
            self._doubt(group)
        elif head == "at" and len(group) == 3 and read_number(group[1]) is not None:
            self.timeline += self._timed(read_time(group[1]), group[2])
        elif head == "probabilistic":
            raise unsupported(group, "probabilistic initial states")
        else:
            self._state(group, holds=True)

    def _timed(self, time: Fraction, node: Node) -> list[Schema]:
        group = as_group(node, "a fact in parentheses")
        head = "" if self._vocabulary.is_atom(group) else group.head
        if head == "and":
            return [timed_effect for part in group[1:] for timed_effect in self._timed(time, part)]
        if head == EQUALS:
            target, amount = operands(group, 2, "(= (FUNCTION OBJECTS) NUMBER)")
            if (value := read_number(amount)) is None:
                raise expected(amount, "a number such as 2.5")
            subject = self._vocabulary.function(target, {})
            effect = Effect((), ALWAYS, (), (Update("assign", subject, value),))
        else:
            subject = self._vocabulary.atom(
                operands(group, 1, "(not ATOM)")[0] if head == "not" else group, {}
            )
            self._basic(subject.atom({}), group)
            value, effect = (
                Fraction(head != "not"),
                Effect((), ALWAYS, (subject._replace(positive=head != "not"),)),
            )
        is_new = (key := (time, head == EQUALS, subject.atom({}))) not in self._timed_effects
        if self._timed_effects.setdefault(key, value) != value:
            raise invalid(group, f"{atom_text(subject.atom({}))} is given two values at one time")
        name = f"(at {expression_text(time, {})} {node_text(group)})"
        return [
            Schema(name, (), (), ALWAYS, (effect,), Fraction(0), place_of(group), time=time)
        ] * is_new

    def _basic(self, atom: Atom, node: Node) -> Atom:
        if atom[0] in self._derived:
            raise invalid(node, f"'{atom[0]}' is derived, so :init cannot state it")
        return atom

    def _state(self, node: Node, holds: bool) -> None:
        atom = self._basic(self._vocabulary.atom(node, {}).atom({}), node)
        if atom in self._stated[not holds]:
            raise invalid(node, f"{atom_text(atom)} is stated both true and false")
        self._stated[holds][atom] = None

    def _assign(self, group: Group) -> None:
        target, amount = operands(group, 2, "(= (FUNCTION OBJECTS) NUMBER)")
        if not isinstance(target, Group) and target == amount:
            return
        atom = self._vocabulary.function(target, {}).atom({})
        value = read_number(amount)
        if value is None:
            raise expected(amount, "a number such as 2.5")
        if self.values.setdefault(atom, value) != value:
            raise invalid(group, f"{atom_text(atom)} is given two different values")

    def _doubt(self, group: Group) -> None:
        if not self._brave:
            construct = f"an incompletely known initial state ({group.head})"
            raise unsupported(group, f"{construct}; use --conformant, --brave or bddplan policy")
        if group.head == "unknown":
            (atom,) = operands(group, 1, "(unknown ATOM)")
            self._open[self._basic(self._vocabulary.atom(atom, {}).atom({}), atom)] = None
            return
        parts = list(dict.fromkeys(self._conditions.read(part, {}) for part in group[1:]))
        self._constraints.append(join(False, parts))
        if any(parts_in(self._constraints[-1], Comparison)):
            raise unsupported(group, "numeric conditions in :init")
        for literal in literals_in(self._constraints[-1]):
            if free_variables(literal):
                raise unsupported(group, "quantifiers in :init")
            if literal.predicate != EQUALS:
                self._open[self._basic(literal.atom({}), group)] = None
        if group.head == "oneof":
            self._constraints += _at_most_one(parts)


def _at_most_one(parts: list[Condition]) -> list[Condition]:
    """By halves, which takes n log n literals where all pairs would take n squared."""
    if len(parts) < 2:
        return []
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    not_both = negate(join(True, [join(False, left), join(False, right)]))
    return [not_both, *_at_most_one(left), *_at_most_one(right)]
