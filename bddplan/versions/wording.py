"""How two versions part, and a clause or a fact that only one has, as text with its place."""

import re
import typing
from collections.abc import Iterable
from fractions import Fraction

from bddplan.pddl.lifted import (
    ALWAYS,
    Atom,
    Binding,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Expression,
    Literal,
    Rule,
    Variable,
    atom_text,
    condition_text,
    expression_text,
    parts_in,
)
from bddplan.pddl.source import Place
from bddplan.results import Cause, cost_text, exact_cost
from bddplan.results.properties import Way
from bddplan.semantics.validation.verdicts import number_text
from bddplan.versions.clauses import Clause, Version
from bddplan.versions.pairs import Parting


def way_of(parting: Parting) -> tuple[Way, str]:
    """With a sentence that says it."""
    old, new = parting.sights
    last = f"the last step, {atom_text(parting.steps[-1])}," if parting.steps else ""
    when = "after these steps" if parting.steps else "at the start"
    if (side := parting.unable) is not None:
        where, may_in_both = f"only in the {('new', 'old')[side]} version", old.costs and new.costs
        if parting.at_end:
            return (
                "goal",
                f"{when}, the goal {'is sure to hold' if may_in_both else 'holds'} {where}",
            )
        way: Way = "only old" if side else "only new"
        return way, f"{last} {'is sure to apply' if may_in_both else 'applies'} {where}"
    what = f"to end the plan {when} costs" if parting.at_end else f"{last} costs"
    one, other = map(_amounts, (old.costs, new.costs))
    if old.costs == new.costs:
        what, (one, other) = f"{last} lasts", map(_amounts, (old.durations, new.durations))
    return "cost", f"{what} {one} in the old version, and {other} in the new one"


def _amounts(values: Iterable[Fraction | None]) -> str:
    return " or ".join(cost_text(exact_cost(x)) for x in sorted(x or Fraction(0) for x in values))


def place_of(clause: Clause) -> Place:
    """Of a condition or a cost, it is where the first atom or comparison stands, if any does."""
    if isinstance(clause.item, Effect | Rule | Constraint):
        return clause.place
    places = [test.place for test in parts_in(clause.item, Comparison)]
    places += [literal.place for literal in parts_in(clause.item, Literal)]
    return min((x for x in places if x.source), key=lambda x: x.offset, default=clause.place)


def clause_cause(version: Version, clause: Clause) -> Cause:
    owner, (role, _, when) = clause.owner, clause.role.partition(" ")
    who = "version" if owner is None else ":init" if owner.time is not None else f"'{owner.name}'"
    when = f"at time {number_text(owner.time)}" if owner and owner.time is not None else when
    text = f"only the {version.name} {who} has the {role} {_text(clause)} {when}"
    return Cause(text.rstrip(), str(place_of(clause)))


def fact_cause(
    version: Version, symbol: str, objects: Atom, value: Fraction | bool | None
) -> Cause:
    """A fact keeps no place, so it is looked for in the text."""
    atom, place = (symbol.removeprefix("("), *objects), version.problem.place
    text = atom_text(atom) if value is True else f"(unknown {atom_text(atom)})"
    text = f"(= {atom_text(atom)} {number_text(value)})" if isinstance(value, Fraction) else text
    if source := place.source:
        start = re.compile(r"(?i)\(\s*:init").search(source.text, place.offset)
        words = r"\s+".join(map(re.escape, atom))
        every = re.compile(rf"(?i);[^\n]*|(\(\s*{words}\s*\))").finditer(
            source.text, start.end() if start else 0
        )
        place = next((Place(source, match.start()) for match in every if match[1]), place)
    return Cause(f"only the {version.name} :init has {text}", str(place))


def _text(clause: Clause) -> str:
    item = clause.item
    names: Binding = {variable: variable.name for variable in parts_in(item, Variable)}
    if isinstance(item, Constraint):
        return item.text(names)
    if isinstance(item, Rule):
        return f"(:derived {condition_text(item.head, names)} {condition_text(item.body, names)})"
    if isinstance(item, Effect):
        return _effect_text(item, names)
    if clause.role in ("cost", "duration", "metric") and not isinstance(item, Comparison):
        return expression_text(typing.cast(Expression, item), names)
    return condition_text(typing.cast(Condition, item), names).replace("(?duration)", "?duration")


def _effect_text(effect: Effect, names: Binding) -> str:
    texts = [condition_text(literal, names) for literal in effect.literals]
    for operator, target, amount in effect.updates:
        texts.append(
            atom_text((operator, expression_text(target, names), expression_text(amount, names)))
        )
    text = texts[0]
    if effect.condition != ALWAYS:
        text = f"(when {condition_text(effect.condition, names)} {text})"
    return text + "".join(f" in outcome {n + 1} of {x.options}" for x, n in effect.choices)
