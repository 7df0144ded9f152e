"""Which of the events that apply must be tried first, so that every order of them is covered.

They are those of a stubborn set. With an event that applies, it holds each event that may disable
it, be disabled by it, or give another result before it than after it. With one that does not apply,
it holds each event that may make some false part of its precondition true. Any run that ends, or
goes on for ever, can then be reordered to begin with a member that applies.

An event with the very effects of a member that applies is left out: that member can take its place.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from bddplan.pddl.lifted import (
    EQUALS,
    Binding,
    Comparison,
    Condition,
    Junction,
    Literal,
    Problem,
    Quantified,
    Schema,
    Term,
    Update,
    Variable,
    conjuncts,
    parts_in,
    rebound,
)
from bddplan.semantics.world import World

# Past so many members, a set is given up for all the events that apply.
MAX_MEMBERS = 5_000
# An atom that holds counts as high, and one that does not as low.
NEEDS_HIGH, NEEDS_LOW, RAISES, LOWERS = "needs high", "needs low", "raises", "lowers"
NEEDS, MOVES = (NEEDS_HIGH, NEEDS_LOW), (RAISES, LOWERS)
HELPS = {NEEDS_HIGH: RAISES, NEEDS_LOW: LOWERS}
HINDERS = {NEEDS_HIGH: LOWERS, NEEDS_LOW: RAISES, LOWERS: NEEDS_HIGH, RAISES: NEEDS_LOW}
# The manner of all increases and decreases, and that of an update whose result reads the state.
ADDING, ANY_VALUE = "adding", "any value"


class Event(NamedTuple):
    """The position of its schema, and its objects."""

    position: int
    objects: tuple[str, ...]


class Use(NamedTuple):
    """What an event does with an atom or a number. A term that is None stands for any object.

    Two changes give one result in either order if they have the same `manner`.
    """

    symbol: tuple[bool, str]
    terms: tuple[Term | None, ...]
    how: str
    manner: Hashable = None

    def helps(self, need: "Use") -> bool:
        return self.how == HELPS[need.how]

    def clashes(self, other: "Use") -> bool:
        if self.how in MOVES and other.how in MOVES:
            return self.manner != other.manner or self.manner == ANY_VALUE
        return other.how == HINDERS[self.how]


def binding_of(schema: Schema, objects: Iterable[str]) -> Binding:
    return dict(zip(schema.parameters + schema.hidden, objects, strict=True))


class Interference:
    def __init__(self, problem: Problem) -> None:
        self._events, self._rules = problem.events, [x for rules in problem.strata for x in rules]
        self._uses = [set(self._uses_of(event)) for event in self._events]
        self._users: dict[tuple[bool, str], list[tuple[int, Use]]] = {}
        for position, uses in enumerate(self._uses):
            for use in uses:
                self._users.setdefault(use.symbol, []).append((position, use))
        changed = {use.symbol for uses in self._uses for use in uses if use.how in MOVES}
        self._parts = [
            [
                (part, set(self._needs(part, _scope(event))))
                for part in conjuncts(event.precondition)
            ]
            for event in self._events
        ]
        # The parts of each precondition that no event can change.
        self._rigid = [
            Junction(
                True, tuple(x for x, needs in parts if not {n.symbol for n in needs} & changed)
            )
            for parts in self._parts
        ]

    def stubborn_set(
        self, world: World, first: Event, applies: Callable[[Event], object]
    ) -> Collection[Event] | None:
        """`first` applies. None if the set is too large."""
        members, due = {first}, [first]
        for event in due:
            if applies(event):
                others = self._related(world, event, self._uses[event.position], Use.clashes)
                effects = self._effects(event) if (others := others - members) else None
                others = {other for other in others if self._effects(other) != effects}
            else:
                others = min((x - members for x in self._enablers(world, event)), key=len)
            due += sorted(others)
            members |= others
            if len(members) > MAX_MEMBERS:
                return None
        return members

    def _enablers(self, world: World, event: Event) -> Iterator[set[Event]]:
        """Sets of which some member must fire before this event can."""
        binding = binding_of(self._events[event.position], event.objects)
        false = [needs for x, needs in self._parts[event.position] if not world.holds(x, binding)]
        for needs in false:
            yield self._related(world, event, needs, lambda need, other: other.helps(need))
        if not false:  # Its effects are undefined.
            uses = self._uses[event.position]
            yield self._related(world, event, uses, lambda _, other: other.how in MOVES)

    def _related(
        self, world: World, event: Event, uses: Iterable[Use], relates: Callable[[Use, Use], bool]
    ) -> set[Event]:
        """The events that may yet fire, and have such a use of the same atom or number."""
        binding, found = binding_of(self._events[event.position], event.objects), set[Event]()
        for use in uses:
            names = [binding[term] if isinstance(term, Variable) else term for term in use.terms]
            for position, other in self._users[use.symbol]:
                if relates(use, other) and (given := _unified(other.terms, names)) is not None:
                    schema = self._events[position]
                    variables = schema.parameters + schema.hidden
                    for full in world.solutions(variables, self._rigid[position], given):
                        found.add(Event(position, tuple(full[v] for v in variables)))
        return found

    def _effects(self, event: Event) -> Counter[Hashable]:
        schema = self._events[event.position]
        binding = binding_of(schema, event.objects)
        return Counter(rebound(effect, binding) for effect in schema.effects)

    def _uses_of(self, event: Schema) -> Iterator[Use]:
        scope = _scope(event)
        yield from self._needs(event.precondition, scope)
        for effect in event.effects:
            for need in self._needs(effect.condition, scope):
                yield from (need._replace(how=how) for how in NEEDS)
            for literal in effect.literals:
                how = RAISES if literal.positive else LOWERS
                yield _use(False, literal, scope, how)._replace(manner=how)
            for update in effect.updates:
                yield from _changes(update, scope)
                for number in parts_in(update.amount, Literal):
                    yield from (_use(True, number, scope, how) for how in NEEDS)

    def _needs(self, condition: Condition, scope: Mapping[Term, Term | None]) -> Iterator[Use]:
        """Of the basic atoms and the numbers on which a condition rests, by way of any rules."""
        due, seen = [(condition, scope, True)], set[Use]()
        for part, names, is_wanted in due:
            if isinstance(part, Junction):
                due += [(inner, names, is_wanted) for inner in part.parts]
            elif isinstance(part, Quantified):
                due.append((part.body, names, is_wanted))
            elif isinstance(part, Comparison):
                yield from _compared(part, names, is_wanted)
            elif part.predicate != EQUALS:
                is_high = part.positive == is_wanted
                need = _use(False, part, names, NEEDS_HIGH if is_high else NEEDS_LOW)
                if need not in seen:
                    seen.add(need)
                    yield need
                    due += [
                        (rule.body, dict(zip(rule.head.terms, need.terms, strict=True)), is_high)
                        for rule in self._rules
                        if rule.head.predicate == part.predicate
                    ]


def _scope(event: Schema) -> dict[Term, Term | None]:
    return {variable: variable for variable in event.parameters + event.hidden}


def _use(is_number: bool, literal: Literal, scope: Mapping[Term, Term | None], how: str) -> Use:
    terms = tuple(scope.get(term) if isinstance(term, Variable) else term for term in literal.terms)
    return Use((is_number, literal.predicate), terms, how)


def _compared(
    comparison: Comparison, scope: Mapping[Term, Term | None], is_wanted: bool
) -> Iterator[Use]:
    operator, left, right, _ = comparison
    for side, greater in (left, ">"), (right, "<"):
        if isinstance(side, Literal) and operator not in ("=", "!="):
            is_high = operator.startswith(greater) == is_wanted
            yield _use(True, side, scope, NEEDS_HIGH if is_high else NEEDS_LOW)
        else:
            numbers = parts_in(side, Literal)
            yield from (_use(True, number, scope, how) for number in numbers for how in NEEDS)


def _changes(update: Update, scope: Mapping[Term, Term | None]) -> Iterator[Use]:
    operator, target, amount = update
    moves: Iterable[str] = MOVES
    manner: Hashable = (
        amount if operator == "assign" and isinstance(amount, Fraction) else ANY_VALUE
    )
    if operator in ("increase", "decrease"):
        manner = ADDING
        if isinstance(amount, Fraction):
            moves = [RAISES if (amount > 0) == (operator == "increase") else LOWERS]
    return (_use(True, target, scope, how)._replace(manner=manner) for how in moves)


def _unified(terms: Iterable[Term | None], names: Iterable[str | None]) -> Binding | None:
    binding: Binding = {}
    for term, name in zip(terms, names, strict=True):
        if term is None or name is None:
            continue
        if not isinstance(term, Variable):
            if term != name:
                return None
        elif name not in term.type.objects or binding.setdefault(term, name) != name:
            return None
    return binding
