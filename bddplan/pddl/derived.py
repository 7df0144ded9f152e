"""Reads the rules of derived predicates and sorts them into strata."""

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.fields import read_fields
from bddplan.pddl.lifted import ALWAYS, Condition, Literal, Rule, literals_in
from bddplan.pddl.tree import Group, as_group, invalid, operands, place_of
from bddplan.pddl.vocabulary import extended

SHAPE = "(:derived (PREDICATE VARIABLES) CONDITION)"


def read_strata(sections: list[Group], conditions: ConditionReader) -> tuple[tuple[Rule, ...], ...]:
    """The lowest stratum first. A rule negates only predicates of lower strata."""
    for section in sections:
        if section.head == ":derived":
            conditions.vocabulary.declare_predicate(operands(section, 2, SHAPE)[0])
    rules = [
        (_derived if section.head == ":derived" else _axiom)(section, conditions)
        for section in sections
    ]
    level = {rule.head.predicate: 0 for rule in rules}
    reads = [
        (rule.head.predicate, literal, section)
        for rule, section in zip(rules, sections, strict=True)
        for literal in literals_in(rule.body)
        if literal.predicate in level
    ]
    _refuse_negative_cycles(reads)
    changed = True
    while changed:
        changed = False
        for head, literal, _ in reads:
            needed = level[literal.predicate] + (not literal.positive)
            if needed > level[head]:
                level[head], changed = needed, True
    return tuple(
        tuple(rule for rule in rules if level[rule.head.predicate] == stratum)
        for stratum in sorted(set(level.values()))
    )


def _refuse_negative_cycles(reads: list[tuple[str, Literal, Group]]) -> None:
    depends: dict[str, set[str]] = {}
    for head, literal, _ in reads:
        depends.setdefault(head, set()).add(literal.predicate)
    for head, literal, section in reads:
        seen, pending = {literal.predicate}, [] if literal.positive else [literal.predicate]
        while pending:
            name = pending.pop()
            if name == head:
                raise invalid(
                    section, f"the derived predicate '{head}' depends on its own negation"
                )
            pending += depends.get(name, set()) - seen
            seen.update(pending)


def _derived(section: Group, conditions: ConditionReader) -> Rule:
    head, body = operands(section, 2, SHAPE)
    head = as_group(head, SHAPE)
    variables = conditions.vocabulary.variables(head[1:])
    condition = conditions.read(body, extended({}, variables))
    return Rule(Literal(str(head.head), variables), variables, condition, place_of(section))


def _axiom(section: Group, conditions: ConditionReader) -> Rule:
    """The form of 1998: (:axiom :vars (...) :context CONDITION :implies ATOM)."""
    fields = read_fields(section[1:], (":vars", ":context", ":implies"))
    if ":implies" not in fields:
        raise invalid(section, "an axiom needs :implies and an atom")
    listed = as_group(fields[":vars"], "a list of variables") if ":vars" in fields else []
    variables = conditions.vocabulary.variables(listed)
    scope = extended({}, variables)
    body: Condition = conditions.read(fields[":context"], scope) if ":context" in fields else ALWAYS
    return Rule(
        conditions.vocabulary.atom(fields[":implies"], scope), variables, body, place_of(section)
    )
