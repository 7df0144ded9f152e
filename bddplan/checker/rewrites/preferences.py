"""A problem without preferences, in which each plan has a counterpart of the same cost.

A step pays at once for the preferences of its precondition that it breaks. After the plan, one
more step for each other preference pays its penalty, or shows that it was kept.

Certificates name the new atoms. So their names, their order and when they change are part of
format 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count

from bddplan.checker.rewrites.observers import (
    NEVER,
    Memory,
    Observer,
    all_of,
    any_of,
    notes_of,
    observer,
)
from bddplan.claims import require
from bddplan.pddl.lifted import (
    ALWAYS,
    EQUALS,
    Arithmetic,
    Binding,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Junction,
    Literal,
    Quantified,
    Rule,
    Schema,
    Update,
    Variable,
    free_variables,
    join,
    literals_in,
    negate,
    parts_in,
    rebound,
)
from bddplan.proofs import Question
from bddplan.semantics.world import bindings

PLANNING, PENALTY = Literal(":planning", ()), Literal(":penalty", ())
# Up to so many preferences of a plain action go into its cost, by cases. More go into `PENALTY`.
MAX_CASES = 2


def without_preferences(question: Question) -> Question:
    """What a proof for this question speaks of."""
    if not question.problem.all_preferences:
        return question
    require(not question.problem.is_timed, "no certificate covers actions that overlap")
    return _Translation(question).question()


class _Translation:
    def __init__(self, question: Question) -> None:
        self._problem, self._goal, self._shortest = question
        problem = self._problem
        self._numbers, self._rules = count(1), list[Rule]()
        self._observers: list[tuple[Observer, Sequence[Literal] | None]] = []
        self._derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        self._changing = self._derived | {atom[0] for atom in problem.start.unknown}
        self._changing |= {
            literal.predicate
            for happening in problem.happenings
            for effect in happening.effects
            for literal in effect.literals
        }

    def question(self) -> Question:
        problem = self._problem
        settling, settled = self._settling_steps()
        steps = [case for schema in problem.schemas for case in self._paying(schema)]
        steps = [self._reporting(step, [PLANNING] if settling else []) for step in steps]
        is_counted = any(update.target == PENALTY for update in parts_in(tuple(steps), Update))
        account = [PENALTY.atom({})] if is_counted else []
        goal = join(True, [self._goal, settled])
        translated = replace(
            problem,
            schemas=(*steps, *settling),
            events=tuple(event._replace(preferences=()) for event in problem.events),
            strata=(*problem.strata, tuple(self._rules)) if self._rules else problem.strata,
            start=problem.start._replace(true={**problem.start.true, PLANNING.atom({}): None}),
            values={**problem.values, **dict.fromkeys(account, Fraction(0))},
            weights={**problem.weights, **dict.fromkeys(account, Fraction(1))},
            goal=goal,
            preferences=(),
            penalties={},
        )
        return Question(translated, goal, self._shortest)

    def _priced(self, preferences: Sequence[Constraint]) -> list[tuple[Constraint, Fraction]]:
        penalties = {} if self._shortest else self._problem.penalties
        return [
            (preference, penalty)
            for preference in preferences
            if preference.name and (penalty := penalties.get(preference.name))
        ]

    def _fresh(self, *variables: Variable) -> Literal:
        return Literal(f":wish-{next(self._numbers)}", variables)

    def _settling_steps(self) -> tuple[list[Schema], Condition]:
        """Two for each instance, of which exactly one applies, and what holds after the last."""
        steps, previous = list[Schema](), None
        for preference, penalty in self._priced(self._problem.preferences):
            every = bindings(preference.variables, {})
            for verdict in [self._verdict(preference, binding) for binding in every]:
                if verdict == ALWAYS:
                    continue
                done = self._fresh()
                turn = [*([previous] if previous else [PLANNING, self._goal]), negate(done)]
                effects = (Effect((), ALWAYS, (done, PLANNING._replace(positive=False))),)
                ways = ("keep", verdict, Fraction(0)), ("break", negate(verdict), penalty)
                for way, condition, cost in ways:
                    name, needed = f"{done.predicate}-{way}", join(True, [*turn, condition])
                    steps.append(Schema(name, (), (), needed, effects, cost, preference.place))
                previous = done
        return steps, previous or ALWAYS

    def _verdict(self, constraint: Constraint, binding: Binding) -> Condition:
        """It holds in the last state of just those runs that keep the constraint."""
        kind = constraint.kind
        if kind == "and":
            return all_of(
                self._verdict(part, full)
                for part in constraint.parts
                for full in bindings(part.variables, binding)
            )
        conditions = [self._two_valued(self._ground(x, binding)) for x in constraint.conditions]
        first, second = conditions[0], conditions[-1]
        if kind == "at end":
            return first
        if first == NEVER and kind in ("sometime-before", "sometime-after"):
            return ALWAYS
        if first in (ALWAYS, NEVER) and kind in ("always", "sometime", "at-most-once"):
            return ALWAYS if kind == "at-most-once" else first
        memory = Memory(self._fresh(), self._fresh(), self._fresh())
        watcher = observer(kind, first, second, memory)
        subjects = [literal for condition in conditions for literal in literals_in(condition)]
        # Events and rules change atoms that no effect of the step names.
        is_indirect = self._problem.events or any(x.predicate in self._derived for x in subjects)
        self._observers.append((watcher, None if is_indirect else subjects))
        return watcher.verdict

    def _ground(self, condition: Condition, binding: Binding) -> Condition:
        """Without variables, and without the atoms that never change."""
        match condition:
            case Junction(conjunctive, parts):
                combined = all_of if conjunctive else any_of
                return combined(self._ground(part, binding) for part in parts)
            case Quantified(universal, variables, body):
                combined = all_of if universal else any_of
                return combined(self._ground(body, full) for full in bindings(variables, binding))
            case Literal(predicate) if predicate not in self._changing:
                atom = condition.atom(binding)
                facts = self._problem.start.true
                holds = atom[1] == atom[2] if predicate == EQUALS else atom in facts
                return ALWAYS if holds == condition.positive else NEVER
        return rebound(condition, binding)

    def _two_valued(self, condition: Condition) -> Condition:
        """An undefined comparison fails, and so does its opposite. A derived atom never does."""
        if next(parts_in(condition, Comparison), None) is None:
            return condition
        head = self._fresh(*(variables := free_variables(condition)))
        self._rules.append(Rule(head, variables, condition))
        self._derived.add(head.predicate)
        return head

    def _paying(self, schema: Schema) -> Iterator[Schema]:
        """The action, or its cases, with penalties in place of its preferences."""
        priced = self._priced(schema.preferences)
        if schema.end or len(priced) > MAX_CASES or any(x.variables for x, _ in priced):
            start = self._counting(schema)
            yield start._replace(end=schema.end and self._counting(schema.end))
            return
        cases = [([schema.precondition], Fraction(0))]
        for preference, penalty in priced:
            kept = self._two_valued(preference.conditions[0])
            cases = [
                ([*needed, condition], paid + more)
                for needed, paid in cases
                for condition, more in ((kept, Fraction(0)), (negate(kept), penalty))
            ]
        for needed, paid in cases:
            cost = Arithmetic("+", (schema.cost, paid)) if paid else schema.cost
            yield schema._replace(precondition=join(True, needed), cost=cost, preferences=())

    def _counting(self, phase: Schema) -> Schema:
        effects = list(phase.effects)
        for preference, penalty in self._priced(phase.preferences):
            broken = negate(self._two_valued(preference.conditions[0]))
            charge = Update("increase", PENALTY, penalty)
            effects.append(Effect(preference.variables, broken, (), (charge,)))
        return phase._replace(effects=tuple(effects), preferences=())

    def _reporting(self, phase: Schema, needed: list[Condition]) -> Schema:
        notes = [note for watching in self._observers for note in notes_of(phase, *watching)]
        return phase._replace(
            precondition=join(True, [phase.precondition, *needed]),
            effects=(*phase.effects, *notes),
            end=phase.end and self._reporting(phase.end, needed),
        )
