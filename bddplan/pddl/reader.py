"""Reads a domain and a problem from their sections, which may come in any order."""

from collections.abc import Callable

from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.definitions import find_definitions, sections_of
from bddplan.pddl.derived import read_strata
from bddplan.pddl.files import Input
from bddplan.pddl.initial import InitialReader
from bddplan.pddl.lifted import Condition, Problem, Schema
from bddplan.pddl.schemas import SchemaReader
from bddplan.pddl.tree import (
    Group,
    Node,
    Word,
    as_group,
    expected,
    invalid,
    located,
    operands,
    place_of,
    unsupported,
)
from bddplan.pddl.vocabulary import Vocabulary


def read_problem(
    domain: Input, problem: Input, warn: Callable[[str], None], brave: bool = False
) -> Problem:
    return _Reader(domain, problem, warn, brave).problem


class _Reader:
    def __init__(
        self, domain: Input, problem: Input, warn: Callable[[str], None], brave: bool
    ) -> None:
        self._warn = warn
        self._domain, self._problem = find_definitions(domain, problem)
        self._sections = sections_of(self._domain, "domain") + sections_of(self._problem, "problem")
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
            name=self._problem.source.name,
            types=vocabulary.types,
            predicates=vocabulary.predicates,
            functions=vocabulary.functions,
            schemas=schemas,
            strata=strata,
            start=initial.start(),
            values=initial.values,
            goal=self._goal(goal) if goal else None,
            metric=self._has_metric(),
            place=place_of(self._problem),
        )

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
