"""Reads a domain and a problem, with their sections and files in any order."""

from collections.abc import Callable, Sequence

from bddplan.errors import InvalidInputError
from bddplan.inputs import Input
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.derived import read_strata
from bddplan.pddl.initial import InitialReader
from bddplan.pddl.lifted import Condition, Goal, Problem, Schema
from bddplan.pddl.schemas import SchemaReader
from bddplan.pddl.sexpr import read_expressions
from bddplan.pddl.source import decode
from bddplan.pddl.tree import (
    Group,
    Node,
    Word,
    as_group,
    expected,
    invalid,
    located,
    node_text,
    operands,
    unknown,
    unsupported,
)
from bddplan.pddl.vocabulary import Vocabulary

SECTIONS = {
    "domain": ":requirements :types :constants :predicates :functions :action :derived :axiom "
    ":timeless",
    "problem": ":requirements :domain :objects :init :goal :metric :length",
}
REFUSED = {
    ":durative-action": "durative actions",
    ":process": "continuous processes",
    ":event": "exogenous events",
    ":constraints": "trajectory constraints",
    ":safety": "safety constraints",
    ":extends": "domains that extend others",
    ":situation": "named initial situations",
    ":domain-variables": "numeric domain variables",
    ":sensor": "sensing actions",
    ":goal-reward": "rewards",
    **dict.fromkeys((":method", ":task", ":htn", ":expansion"), "hierarchical task networks"),
}


class Reader:
    """Holds the `problem`, and reads further goals in its vocabulary."""

    def __init__(
        self, domain: Input, problem: Input, warn: Callable[[str], None], brave: bool = False
    ) -> None:
        self._warn = warn
        self._domain, self._problem = _definitions(domain, problem)
        self._sections = _sections(self._domain, "domain") + _sections(self._problem, "problem")
        self._compare_names()
        vocabulary = self._vocabulary()
        self._conditions = ConditionReader(vocabulary)
        strata = read_strata(self._all(":derived", ":axiom"), self._conditions)
        derived = {rule.head.predicate for stratum in strata for rule in stratum}
        schemas = self._schemas(SchemaReader(self._conditions, derived))
        initial = InitialReader(self._conditions, derived, brave)
        initial.read(self._items(":timeless", ":init"))
        goal = self._single(":goal")
        self.problem = Problem(
            types=vocabulary.types,
            schemas=schemas,
            strata=strata,
            start=initial.start(),
            values=initial.values,
            goal=self._goal(goal) if goal else None,
            metric=self._has_metric(),
        )

    def goals(self, replacements: Sequence[Input] = ()) -> list[Goal]:
        """The formulas in the replacements, or without any, the problem's own goal."""
        if not replacements:
            if self.problem.goal is None:
                raise invalid(self._problem, "the problem has no (:goal ...)")
            return [Goal(self.problem.goal, None)]
        goals = []
        for replacement in replacements:
            top = read_expressions(decode(replacement))
            if not top:
                raise invalid(top, "expected a goal formula in parentheses")
            goals += [Goal(self._conditions.read(node, {}), node_text(node)) for node in top]
        return goals

    def _goal(self, section: Group) -> Condition:
        (formula,) = operands(section, 1, "(:goal CONDITION), with (and ...) around several")
        return self._conditions.read(formula, {})

    def _all(self, *keywords: str) -> list[Group]:
        return [section for section in self._sections if section.head in keywords]

    def _items(self, *keywords: str) -> list[Node]:
        return [item for section in self._all(*keywords) for item in section[1:]]

    def _single(self, keyword: str) -> Group | None:
        sections = self._all(keyword)
        if len(sections) > 1:
            raise invalid(sections[1], f"{keyword} is given twice")
        return sections[0] if sections else None

    def _compare_names(self) -> None:
        defined = as_group(self._domain[1], "the domain's name")[1:]
        for name in self._items(":domain"):
            if isinstance(name, Word) and defined and isinstance(defined[0], Word):
                message = f"warning: the problem names the domain '{name}', not '{defined[0]}'"
                if name != defined[0]:
                    self._warn(located(name, message))

    def _vocabulary(self) -> Vocabulary:
        vocabulary = Vocabulary(self._warn)
        for item in self._items(":requirements"):
            if isinstance(item, Group):
                raise expected(item, "a requirement flag such as :strips")
        for section in self._all(":types"):
            vocabulary.declare_types(section[1:])
        for section in self._all(":constants", ":objects"):
            vocabulary.declare_objects(section[1:])
        for item in self._items(":predicates"):
            vocabulary.declare_predicate(item)
        for section in self._all(":functions"):
            vocabulary.declare_functions(section[1:])
        return vocabulary

    def _schemas(self, reader: SchemaReader) -> tuple[Schema, ...]:
        schemas, names = [], set()
        for section in self._all(":action"):
            schema = reader.read(section)
            if schema.name in names:
                self._warn(located(section, f"warning: a second action is named '{schema.name}'"))
            names.add(schema.name)
            schemas.append(schema)
        return tuple(schemas)

    def _has_metric(self) -> bool:
        """Whether costs count. Without durations, `total-time` is the number of steps."""
        section = self._single(":metric")
        if section is None:
            return False
        aim, measure = operands(section, 2, "(:metric minimize (total-cost))")
        if aim == "maximize":
            raise unsupported(aim, "a metric to maximize")
        if aim != "minimize":
            raise expected(aim, "minimize")
        if measure in ("total-time", ["total-time"]):
            return False
        if measure in ("total-cost", ["total-cost"]):
            return True
        if isinstance(measure, Group) and len(measure) == 1:
            self._conditions.vocabulary.function(measure, {})
        raise unsupported(measure, "a numeric metric other than (total-cost)")


def _definitions(domain: Input, problem: Input) -> tuple[Group, Group]:
    first = _defined_in(domain, "domain")
    second = first if problem == domain else _defined_in(problem, "problem")
    found = []
    for kind, given, own, other in (
        ("domain", domain, first, second),
        ("problem", problem, second, first),
    ):
        definition = own.get(kind) or other.get(kind)
        if definition is None:
            wrong = next(iter(own))
            raise invalid(own[wrong], f"expected a {kind}, but {given.name} defines a {wrong}")
        found.append(definition)
    return found[0], found[1]


def _defined_in(given: Input, role: str) -> dict[str, Group]:
    shape = f"(define ({role} NAME) ...)"
    definitions: dict[str, Group] = {}
    for item in read_expressions(decode(given)):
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
        raise InvalidInputError(f"{given.name}:1:1: the file is empty; expected {shape}")
    return definitions


def _sections(definition: Group, kind: str) -> list[Group]:
    allowed = SECTIONS[kind].split()
    sections = []
    for item in definition[2:]:
        section = as_group(item, f"a section of the {kind} in parentheses")
        if section.head == ":constraints" and section[1:] in ([], [[]], [["and"]]):
            continue
        if section.head in REFUSED:
            raise unsupported(section, f"{REFUSED[section.head]} ({section.head})")
        if section.head not in allowed:
            if section and isinstance(section[0], Word):
                raise unknown(section[0], f"{kind} section", allowed)
            raise expected(section, f"a section of the {kind}")
        sections.append(section)
    return sections
