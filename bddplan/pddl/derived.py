"""Reads the rules of derived predicates and sorts them into strata."""

from bddplan.errors import InvalidInputError
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.fields import read_fields
from bddplan.pddl.lifted import ALWAYS, Condition, Literal, Rule, literals_in
from bddplan.pddl.tree import Group, as_group, invalid, node_text, operands, place_of
from bddplan.pddl.vocabulary import extended

SHAPE = "(:derived (PREDICATE VARIABLES) CONDITION)"


def read_strata(sections: list[Group], conditions: ConditionReader) -> tuple[tuple[Rule, ...], ...]:
    """The lowest stratum first. A rule negates only predicates of lower strata."""
    errors, rules = conditions.vocabulary.errors, []
    for section in sections:
        if section.head == ":derived":
            with errors:
                conditions.vocabulary.declare_predicate(_head(section))
    for section in sections:
        with errors:
            rules.append((_derived if section.head == ":derived" else _axiom)(section, conditions))
    reads: dict[str, list[Literal]] = {rule.head.predicate: [] for rule in rules}
    for rule in rules:
        reads[rule.head.predicate] += [x for x in literals_in(rule.body) if x.predicate in reads]
    components = _components({head: [x.predicate for x in body] for head, body in reads.items()})
    component_of = {name: number for number, names in enumerate(components) for name in names}
    for rule in rules:
        head = rule.head.predicate
        negated = [literal.predicate for literal in literals_in(rule.body) if not literal.positive]
        if component_of[head] in map(component_of.get, negated):
            message = f"the derived predicate '{head}' depends on its own negation"
            errors.note(InvalidInputError(rule.place.locate(message)))
    level = dict.fromkeys(reads, 0)
    for names in components:
        needed = [level[x.predicate] + (not x.positive) for name in names for x in reads[name]]
        level.update(dict.fromkeys(names, max(needed, default=0)))
    strata: dict[int, list[Rule]] = {}
    for rule in rules:
        strata.setdefault(level[rule.head.predicate], []).append(rule)
    return tuple(tuple(strata[number]) for number in sorted(strata))


def _components(reads: dict[str, list[str]]) -> list[list[str]]:
    """The strongly connected components, each after those that it reads. Kosaraju's method."""
    readers: dict[str, list[str]] = {name: [] for name in reads}
    for reader, names in reads.items():
        for name in names:
            readers[name].append(reader)
    seen: set[str] = set()
    finished = [name for root in reads for name in _postorder(root, readers, seen)]
    seen.clear()
    return [names for root in reversed(finished) if (names := _postorder(root, reads, seen))]


def _postorder(root: str, edges: dict[str, list[str]], seen: set[str]) -> list[str]:
    """What is reached from the root and not yet seen. A long chain is too deep for recursion."""
    finished, pending = [], [(root, False)]
    while pending:
        name, is_finished = pending.pop()
        if is_finished:
            finished.append(name)
        elif name not in seen:
            seen.add(name)
            pending += [(name, True), *[(successor, False) for successor in edges[name]]]
    return finished


def _head(section: Group) -> Group:
    head = as_group(operands(section, 2, SHAPE)[0], SHAPE)
    if head.head == "not" and isinstance(head[-1], Group):
        right = (
            f"(:derived {node_text(head[-1])} CONDITION), with the condition under which it holds"
        )
        raise invalid(head, f"a rule cannot derive a negation; write {right}")
    return head


def _derived(section: Group, conditions: ConditionReader) -> Rule:
    head, body = _head(section), section[2]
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
