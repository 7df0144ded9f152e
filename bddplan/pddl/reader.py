"""Reads a domain and a problem from their sections, which may come in any order."""

from collections.abc import Callable
from fractions import Fraction

from bddplan.errors import UnsupportedError
from bddplan.pddl.conditions import TOTAL_TIME, ConditionReader
from bddplan.pddl.constraints import read_constraints
from bddplan.pddl.definitions import find_definitions, sections_of
from bddplan.pddl.derived import read_strata
from bddplan.pddl.dialect import CLASSICAL, Dialect
from bddplan.pddl.durative import DurativeReader, refuse_late_durations
from bddplan.pddl.effects import EffectReader
from bddplan.pddl.files import Input
from bddplan.pddl.initial import InitialReader
from bddplan.pddl.instants import with_instants_excused
from bddplan.pddl.lifted import Condition, Constraint, Problem, Schema
from bddplan.pddl.metrics import ignored_times, priced, read_metric
from bddplan.pddl.preferences import read_with_preferences
from bddplan.pddl.schemas import read_schema
from bddplan.pddl.step_times import with_times_as_steps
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
)
from bddplan.pddl.vocabulary import Vocabulary

NO_METRIC = (
    "the actions have costs, but no :metric asks for them, so each step counts 1; "
    "add (:metric minimize (total-cost))"
)
NO_PENALTY = "the metric has no (is-violated ...) for this preference, so to break it costs nothing"
BUILT_IN_TIME = (
    "in the metric, total-time is the length of the plan, and this effect does not count; "
    "to minimise this function, rename it"
)


def read_problem(
    domain: Input, problem: Input, warn: Callable[[str], None], dialect: Dialect = CLASSICAL
) -> Problem:
    return read_trees(*find_definitions(domain, problem), warn, dialect)


def read_trees(
    domain: Group,
    problem: Group | None,
    warn: Callable[[str], None],
    dialect: Dialect,
    errors: Errors = STRICT,
) -> Problem:
    """Without a problem, each name that the domain does not declare is taken as an object."""
    return _Reader(domain, problem, warn, dialect, errors).problem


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
        tolerant = dialect.outcomes and not dialect.declared_constants
        vocabulary.open_objects = problem is None or tolerant
        self._conditions = ConditionReader(vocabulary)
        strata = read_strata(self._all(":derived", ":axiom"), self._conditions)
        derived = {rule.head.predicate for stratum in strata for rule in stratum}
        self._effects = EffectReader(self._conditions, derived, dialect.outcomes)
        schemas, events = self._schemas(":action", ":durative-action"), self._schemas(":event")
        vocabulary.open_objects = problem is None
        initial = InitialReader(self._conditions, derived, dialect.open_start)
        initial.read(self._items(":timeless", ":init"))
        goal, goal_preferences = None, tuple[Constraint, ...]()
        with errors:
            goal, goal_preferences = (
                self._goal(section) if (section := self._single(":goal")) else (None, ())
            )
        constraints = list(read_constraints(self._items(":constraints"), self._conditions))
        timeline = tuple(sorted(initial.timeline, key=lambda timed_effect: timed_effect.time or 0))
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
            constraints=tuple(constraint for constraint in constraints if constraint.name is None),
            preferences=(
                *goal_preferences,
                *[constraint for constraint in constraints if constraint.name is not None],
            ),
            is_timed=not dialect.sequential
            and any([*timeline, *[schema.end for schema in schemas]]),
            timeline=timeline,
        )
        with errors:
            _refuse_times(unpriced)
        refuse_late_durations(unpriced)
        unpriced = with_times_as_steps(unpriced)
        self.problem = self._priced(with_instants_excused(unpriced), is_whole=problem is not None)

    def _goal(self, section: Group) -> tuple[Condition, tuple[Constraint, ...]]:
        (formula,) = operands(section, 1, "(:goal CONDITION), with (and ...) around several")
        return read_with_preferences(formula, self._conditions, {})

    def _all(self, *keywords: str) -> list[Group]:
        return [section for section in self._sections if section.head in keywords]

    def _items(self, *keywords: str) -> list[Node]:
        return [item for section in self._all(*keywords) for item in section[1:]]

    def _single(self, keyword: str) -> Group | None:
        sections = self._all(keyword)
        for section in sections[1:]:
            self._errors.note(invalid(section, f"{keyword} is given twice"))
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
                self._errors.note(expected(item, "a requirement flag such as :strips"))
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
        sequential = self._dialect.sequential
        return DurativeReader(self._conditions, self._effects, sequential, section.offset).read(
            section
        )

    def _priced(self, problem: Problem, is_whole: bool) -> Problem:
        section, result = self._single(":metric"), None
        with self._errors:
            try:
                if section is not None:
                    result = read_metric(section, self._conditions, problem)
            except UnsupportedError:
                # After an error, the effect or the value that would make it linear may be lost.
                if not (self._dialect.any_metric or self._errors.has_noted):
                    raise
        if result is None and problem.is_timed:
            result = priced(problem, {(TOTAL_TIME,): Fraction(1)})
        result = result or priced(problem, None)
        idle = [
            preference
            for preference in problem.all_preferences
            if preference.name not in result.penalties
        ]
        if idle and is_whole and not self._dialect.any_metric:
            self._warn(idle[0].place.locate(f"warning: {NO_PENALTY}"))
        if (ignored := ignored_times(result)) and not self._dialect.any_metric:
            self._warn(ignored[0].place.locate(f"warning: {BUILT_IN_TIME}"))
        costs = {schema.cost for schema in result.schemas}
        uneven = not (costs <= {0} or costs == {1})
        if is_whole and section is None and uneven and not self._dialect.any_metric:
            self._warn(located(self._problem, f"warning: {NO_METRIC}"))
        return result


def _refuse_times(problem: Problem) -> None:
    """What needs a clock goes neither with one action at a time, nor with events."""
    refused = [
        (event.place, "events beside overlapping actions; --sequential takes both")
        for event in problem.events
    ]
    if not problem.is_timed:
        every = [
            x
            for constraint in (*problem.constraints, *problem.preferences)
            for x in (constraint, *constraint.parts)
        ]
        refused = [
            (timed_effect.place, "timed initial literals with --sequential")
            for timed_effect in problem.timeline
        ]
        refused += [
            (x.place, f"trajectory constraints with '{x.kind}' with --sequential")
            for x in every
            if x.times and any(schema.end for schema in problem.schemas)
        ]
    for place, what in refused[:1]:
        raise UnsupportedError(place.locate(f"unsupported: {what}"))
