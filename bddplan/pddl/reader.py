"""Reads a domain and a problem from their sections, which may come in any order."""

from collections.abc import Callable

from bddplan.errors import BddplanError, UnsupportedError
from bddplan.pddl.conditions import ConditionReader
from bddplan.pddl.constraints import read_constraints
from bddplan.pddl.definitions import defined_in, find_definitions, sections_of
from bddplan.pddl.derived import read_strata
from bddplan.pddl.dialect import CLASSICAL, EVERYTHING, Dialect
from bddplan.pddl.durative import DurativeReader, refuse_late_durations
from bddplan.pddl.effects import EffectReader
from bddplan.pddl.files import Input
from bddplan.pddl.initial import InitialReader
from bddplan.pddl.lifted import Condition, Problem, Schema
from bddplan.pddl.metrics import priced, read_metric
from bddplan.pddl.schemas import read_schema
from bddplan.pddl.tree import (
    STRICT,
    Errors,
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

NO_METRIC = (
    "the actions have costs, but no :metric asks for them, so each step counts 1; "
    "add (:metric minimize (total-cost))"
)


def read_problem(
    domain: Input, problem: Input, warn: Callable[[str], None], dialect: Dialect = CLASSICAL
) -> Problem:
    return _Reader(*find_definitions(domain, problem), warn, dialect, STRICT).problem


def read_leniently(
    domain: Input, problem: Input, warn: Callable[[str], None], note: Callable[[BddplanError], None]
) -> tuple[Problem | None, bool]:
    """Hands every error to `note`. Gives what could be read, and whether that has a problem."""
    errors, defined = Errors(note), {}
    for role, given in ("domain", domain), ("problem", problem):
        with errors:
            defined[role] = defined_in(given, role)
    if len(defined) == 2:
        with errors:
            if domain == problem and "problem" not in defined["domain"]:
                return _Reader(
                    defined["domain"]["domain"], None, warn, EVERYTHING, errors
                ).problem, False
            return _Reader(
                *find_definitions(domain, problem), warn, EVERYTHING, errors
            ).problem, True
    return None, False


class _Reader:
    def __init__(
        self,
        domain: Group,
        problem: Group | None,
        warn: Callable[[str], None],
        dialect: Dialect,
        errors: Errors,
    ) -> None:
        self._warn, self._dialect, self._errors = warn, dialect, errors
        self._domain, self._problem = domain, problem or domain
        self._sections = sections_of(domain, "domain", errors)
        self._sections += sections_of(problem, "problem", errors) if problem else []
        self._compare_names()
        vocabulary = self._vocabulary()
        # Published domains with uncertain outcomes use constants that they never declare.
        vocabulary.open_objects = problem is None or (dialect.outcomes and errors is STRICT)
        self._conditions = ConditionReader(vocabulary)
        strata = read_strata(self._all(":derived", ":axiom"), self._conditions)
        derived = {rule.head.predicate for stratum in strata for rule in stratum}
        self._effects = EffectReader(self._conditions, derived, dialect.outcomes)
        schemas, events = self._schemas(":action", ":durative-action"), self._schemas(":event")
        vocabulary.open_objects = problem is None
        initial = InitialReader(self._conditions, derived, dialect.open_start)
        initial.read(self._items(":timeless", ":init"))
        goal = None
        with errors:
            goal = self._goal(section) if (section := self._single(":goal")) else None
        unpriced = Problem(
            name=self._problem.source.name,
            types=vocabulary.types,
            predicates=vocabulary.predicates,
            functions=vocabulary.functions,
            schemas=schemas,
            strata=strata,
            start=initial.start(),
            values=initial.values,
            goal=goal,
            metric=False,
            place=place_of(self._problem),
            events=events,
            constraints=tuple(read_constraints(self._items(":constraints"), self._conditions)),
        )
        refuse_late_durations(unpriced)
        self.problem = self._priced(unpriced, is_whole=problem is not None)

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
        vocabulary = Vocabulary(self._warn, self._errors)
        for item in self._items(":requirements"):
            if isinstance(item, Group):
                raise expected(item, "a requirement flag such as :strips")
        vocabulary.declare_types([section[1:] for section in self._all(":types")])
        for section in self._all(":constants", ":objects"):
            vocabulary.declare_objects(section[1:])
        for item in self._items(":predicates"):
            with self._errors:
                vocabulary.declare_predicate(item)
        for section in self._all(":functions"):
            vocabulary.declare_functions(section[1:])
        return vocabulary

    def _schemas(self, *keywords: str) -> tuple[Schema, ...]:
        schemas, names = [], set()
        for section in self._all(*keywords):
            with self._errors:
                schemas.append(schema := self._schema(section))
                if schema.name in names:
                    message = f"warning: a second action is named '{schema.name}'"
                    self._warn(located(section, message))
                names.add(schema.name)
        return tuple(schemas)

    def _schema(self, section: Group) -> Schema:
        if section.head != ":durative-action":
            return read_schema(section, self._conditions, self._effects)
        if not self._dialect.durations:
            raise unsupported(section, "durative actions; --sequential runs them one at a time")
        return DurativeReader(self._conditions, self._effects).read(section)

    def _priced(self, problem: Problem, is_whole: bool) -> Problem:
        section, result = self._single(":metric"), None
        with self._errors:
            try:
                weights = (
                    None if section is None else read_metric(section, self._conditions, problem)
                )
                result = priced(problem, weights)
            except UnsupportedError:
                if not self._dialect.any_metric:
                    raise
        result = result or priced(problem, None)
        costs = {schema.cost for schema in result.schemas}
        uneven = not (costs <= {0} or costs == {1})
        if is_whole and section is None and uneven and not self._dialect.any_metric:
            self._warn(located(self._problem, f"warning: {NO_METRIC}"))
        return result
