"""What could make a blocked condition true: the actions and rules, each with what it lacks."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from bddplan.explaining.oracles import Oracle, Part, parts_of
from bddplan.pddl.lifted import (
    EQUALS,
    Binding,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Rule,
    Schema,
    Type,
    Variable,
    conjuncts,
    free_variables,
    join,
    literals_in,
)
from bddplan.task import Action

# For one action: bindings that are looked at, and how many of the best are kept.
MAX_VISITS, MAX_WAYS = 4_000, 40


class Way(NamedTuple):
    """An instance of an action or rule, or with no `owner` one side of a disjunction.

    `missing` are those of its `parts` that can never hold. `empty` is a type without objects.
    """

    owner: Schema | Rule | None
    parts: Sequence[Part]
    missing: Sequence[Part]
    empty: Type | None = None
    binding: Binding | None = None


class Supplier(NamedTuple):
    owner: Schema | Rule
    literal: Literal
    variables: tuple[Variable, ...]
    condition: Condition


class Supply:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.suppliers: dict[tuple[str, bool], list[Supplier]] = {}
        for schema in (*problem.schemas, *problem.events):
            for effect in [effect for phase in schema.phases() for effect in phase.effects]:
                variables = schema.parameters + schema.hidden + effect.variables
                condition = join(True, [schema.precondition, effect.condition, *_lasting(schema)])
                for literal in effect.literals:
                    self._note(Supplier(schema, literal, variables, condition))
        for stratum in problem.strata:
            for rule in stratum:
                self._note(Supplier(rule, rule.head, rule.variables, rule.body))
        self.derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}

    def ways(self, part: Part, oracle: Oracle) -> list[Way]:
        condition, binding = part
        if isinstance(condition, Junction):
            options = [condition] if condition.conjunctive else condition.parts
            return [way for x in options for way in instances(None, (), x, binding, oracle)]
        if isinstance(condition, Quantified) and not condition.universal:
            return instances(None, condition.variables, condition.body, binding, oracle)
        if not isinstance(condition, Literal):
            return []
        atom = condition.atom(binding)
        return [
            way
            for owner, literal, variables, needs in self.suppliers_of(condition)
            if (matched := _matched(literal, atom)) is not None
            for way in instances(owner, variables, needs, matched, oracle)
        ]

    def suppliers_of(self, literal: Literal) -> list[Supplier]:
        return self.suppliers.get((literal.predicate, literal.positive), [])

    def schema_of(self, action: Action) -> Schema | None:
        return next((s for s in self.problem.schemas if (s.name,) == action.name[:1]), None)

    def feeds_itself(self, predicate: str) -> bool:
        """Whether adding it may take another of its kind, as a move takes a position."""
        seen, pending = set[str](), [predicate]
        while pending:
            for supplier in self.suppliers.get((pending.pop(), True), ()):
                needed = {x.predicate for x in literals_in(supplier.condition) if x.positive}
                pending += needed - seen
                seen |= needed
        return predicate in seen

    def has_no_start(self, predicate: str) -> bool:
        """Whether each action that adds it needs one of its kind, and `:init` has none."""
        needs = [
            conjuncts(supplier.condition) for supplier in self.suppliers.get((predicate, True), ())
        ]
        circular = all(
            any(isinstance(x, Literal) and x.positive and x.predicate == predicate for x in needed)
            for needed in needs
        )
        return bool(needs) and circular and all(a[0] != predicate for a in self.problem.start.true)

    def _note(self, supplier: Supplier) -> None:
        key = supplier.literal.predicate, supplier.literal.positive
        self.suppliers.setdefault(key, []).append(supplier)


def instances(
    owner: Schema | Rule | None,
    variables: Sequence[Variable],
    condition: Condition,
    binding: Binding,
    oracle: Oracle,
) -> list[Way]:
    """The bindings that lack the fewest conditions. One that breaks an equality is none."""
    free = [variable for variable in variables if variable not in binding]
    if empty := next((v.type for v in free if not v.type.objects), None):
        return [Way(owner, (), (), empty)]
    # Each conjunct is looked at as soon as its variables are bound.
    free.sort(
        key=lambda v: min(
            [len(x) for x in map(free_variables, conjuncts(condition)) if v in x] or [99]
        )
    )
    due: list[list[Condition]] = [[] for _ in range(len(free) + 1)]
    for part in conjuncts(condition):
        last = max([free.index(v) + 1 for v in free_variables(part) if v in free], default=0)
        due[last].append(part)
    found: list[Way] = []
    visits = 0

    def extend(depth: int, bound: Binding, parts: list[Part], missing: list[Part]) -> Iterator[Way]:
        nonlocal visits
        visits += 1
        more = [part for conjunct in due[depth] for part in parts_of(conjunct, bound)]
        missing = missing + [part for part in more if not oracle.allows(part)]
        if any(isinstance(x, Literal) and x.predicate == EQUALS for x, _ in missing):
            return
        if len(missing) > allowed or (visits > MAX_VISITS and found):
            return
        if depth == len(free):
            yield Way(owner, parts + more, missing, None, bound)
            return
        for name in free[depth].type.objects:
            yield from extend(depth + 1, bound | {free[depth]: name}, parts + more, missing)

    for allowed in (1, 2, 4, 10**9):  # noqa: B007 - `extend` reads it
        found.extend(extend(0, binding, [], []))
        if found:
            break
    return sorted(found, key=lambda way: len(way.missing))[:MAX_WAYS]


def _lasting(schema: Schema) -> list[Condition]:
    """What a durative action needs at its end, and its start has no hand in."""
    changed_at_start = {
        literal.predicate for effect in schema.effects for literal in effect.literals
    }
    needs = conjuncts(schema.end.precondition) if schema.end else ()
    return [
        part
        for part in needs
        if all(x.predicate not in changed_at_start for x in literals_in(part))
    ]


def _matched(literal: Literal, atom: tuple[str, ...]) -> Binding | None:
    binding: Binding = {}
    for term, name in zip(literal.terms, atom[1:], strict=True):
        if isinstance(term, str):
            if term != name:
                return None
        elif name not in term.type.objects or binding.setdefault(term, name) != name:
            return None
    return binding


def all_atoms(problem: Problem, predicate: str) -> Iterator[tuple[str, ...]]:
    types = problem.predicates[predicate]
    return ((predicate, *names) for names in product(*[kind.objects for kind in types]))
