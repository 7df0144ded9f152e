"""Finds the domain's and the problem's definition, in whichever file, and their sections."""

from bddplan.errors import InvalidInputError
from bddplan.pddl.conditions import DISCRETE
from bddplan.pddl.files import Input
from bddplan.pddl.sexpr import read_definitions
from bddplan.pddl.source import Source, decode
from bddplan.pddl.tree import Errors, Group, Word, as_group, expected, invalid, unknown, unsupported

SECTIONS = {
    "domain": ":requirements :types :constants :predicates :functions :action :derived :axiom "
    ":timeless :durative-action :event :constraints",
    "problem": ":requirements :domain :objects :init :goal :metric :length :constraints",
}
REFUSED = {
    ":safety": "safety constraints",
    ":extends": "domains that extend others",
    ":situation": "named initial situations",
    ":domain-variables": "numeric domain variables",
    ":sensor": "sensing actions",
    ":goal-reward": "rewards",
    **dict.fromkeys((":method", ":task", ":htn", ":expansion"), "hierarchical task networks"),
}


def find_definitions(domain: Input, problem: Input) -> tuple[Group, Group]:
    first = defined_in(decode(domain), "domain")
    second = first if problem == domain else defined_in(decode(problem), "problem")
    return definition_of("domain", first, second), definition_of("problem", second, first)


def definition_of(kind: str, proper: dict[str, Group], other: dict[str, Group]) -> Group:
    """From the file that was given for it, or else from the other."""
    if (definition := proper.get(kind) or other.get(kind)) is None:
        wrong, found = next(iter(proper.items()))
        raise invalid(found, f"expected a {kind}, but {found.source.name} defines a {wrong}")
    return definition


def defined_in(source: Source, role: str) -> dict[str, Group]:
    return definitions_among(read_definitions(source), role)


def definitions_among(items: Group, role: str) -> dict[str, Group]:
    """A file's definitions by their kind. `role` is the kind that it was given for."""
    shape = f"(define ({role} NAME) ...)"
    definitions: dict[str, Group] = {}
    for item in items:
        if isinstance(item, Group) and item.head in ("in-package", "lisp:in-package"):
            continue
        if not isinstance(item, Group) or item.head != "define" or len(item) < 2:
            raise expected(item, "nothing after the definition" if definitions else shape)
        kind = as_group(item[1], f"({role} NAME)").head
        if kind not in SECTIONS or any(isinstance(part, Group) for part in item[1]):
            raise expected(item[1], f"({role} NAME)")
        if kind in definitions:
            raise invalid(item, f"a second {kind} in one file; give each its own file")
        definitions[kind] = item
    if not definitions:
        raise InvalidInputError(f"{items.source.name}:1:1: the file is empty; expected {shape}")
    return definitions


def sections_of(definition: Group, kind: str, errors: Errors) -> list[Group]:
    sections = []
    for item in definition[2:]:
        with errors:
            sections.append(_known(as_group(item, f"a section of the {kind} in parentheses"), kind))
    return sections


def _known(section: Group, kind: str) -> Group:
    allowed = SECTIONS[kind].split()
    if section.head == ":process":
        raise unsupported(section, f"continuous processes (:process); {DISCRETE}")
    if section.head in REFUSED:
        raise unsupported(section, f"{REFUSED[section.head]} ({section.head})")
    if section.head not in allowed:
        if section and isinstance(section[0], Word):
            raise unknown(section[0], f"{kind} section", allowed)
        raise expected(section, f"a section of the {kind}")
    return section
