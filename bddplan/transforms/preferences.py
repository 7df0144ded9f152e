"""Turns preferences into costs (Keyder and Geffner 2009), so that all else can do without them.

After the plan, each preference of the goal or the trajectory is settled in turn, by a step that
keeps it for nothing or one that breaks it at its penalty. Each plan so becomes exactly one plan of
the new problem, of the same cost. The checker has a translation of its own, and a proof about
this one passes only if the two name their atoms alike and change them alike.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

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
    Problem,
    Quantified,
    Rule,
    Schema,
    Update,
    Variable,
    conjuncts,
    free_variables,
    join,
    literals_in,
    negate,
    parts_in,
    rebound,
)
from bddplan.semantics.world import bindings
from bddplan.task import FALSE, Formula
from bddplan.transforms.monitors import MONITORS, filled

NEVER = Junction(False, ())
PLANNING, PENALTY = Literal(":planning", ()), Literal(":penalty", ())
# An action with so few preferences becomes one action for each way to keep or break them.
MAX_SPLIT = 2


# A preference of a precondition: its variables, its condition and its penalty.
_Charge = tuple[tuple[Variable, ...], Condition, Fraction]


class Priced(NamedTuple):
    """`settling` are the names of the steps that follow the plan."""

    problem: Problem
    settling: frozenset[str]


def as_costs(
    problem: Problem, goal: Condition, shortest: bool, monitored: Sequence[Constraint] = ()
) -> Priced:
    """The new problem has the goal. The hard constraints that are `monitored` become part of it."""
    problem = replace(problem, penalties={}) if shortest else problem
    compiler = _Compiler(problem)
    goal = join(True, [goal, *[met for hard in monitored for met in compiler.instances(hard, {})]])
    settling, turn = list[Schema](), join(True, [PLANNING, goal])
    for preference in [
        soft for soft in problem.preferences if problem.penalties.get(soft.name or "")
    ]:
        for met in [verdict for verdict in compiler.instances(preference, {}) if verdict != ALWAYS]:
            done = compiler.new_atom()
            effect = Effect((), ALWAYS, (done, PLANNING._replace(positive=False)))
            for way, holds, cost in (
                ("keep", met, 0),
                ("break", negate(met), problem.penalties[preference.name or ""]),
            ):
                needed = join(True, [turn, negate(done), holds])
                settling.append(
                    Schema(
                        f"{done.predicate}-{way}",
                        (),
                        (),
                        needed,
                        (effect,),
                        Fraction(cost),
                        preference.place,
                    )
                )
            turn = done
    schemas = [case for schema in problem.schemas for case in compiler.priced(schema)]
    schemas = [compiler.observing(schema, PLANNING if settling else ALWAYS) for schema in schemas]
    counts = PENALTY in parts_in(tuple(schemas), Literal)
    compiled = replace(
        problem,
        schemas=(*schemas, *settling),
        timeline=tuple(compiler.observing(timed, ALWAYS) for timed in problem.timeline),
        strata=(*problem.strata, tuple(compiler.rules)) if compiler.rules else problem.strata,
        start=problem.start._replace(true={**problem.start.true, PLANNING.atom({}): None}),
        values={**problem.values, PENALTY.atom({}): Fraction(0)} if counts else problem.values,
        weights={**problem.weights, PENALTY.atom({}): Fraction(1)} if counts else problem.weights,
        goal=join(True, [goal, turn]) if settling else goal,
        constraints=tuple(hard for hard in problem.constraints if hard not in monitored),
        preferences=(),
    )
    return Priced(compiled, frozenset(schema.name for schema in settling))


class _Compiler:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._count, self.rules = problem, 0, list[Rule]()
        effects = [effect for schema in problem.happenings for effect in schema.effects]
        self._derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        self._changing = {literal.predicate for effect in effects for literal in effect.literals}
        self._changing |= self._derived | {atom[0] for atom in problem.start.unknown}
        # What each monitor notes of a state that is left, and the literals that it reads, if those
        # say when it may see something new.
        self._monitors: list[tuple[list[Effect], list[Literal] | None]] = []

    def new_atom(self, *terms: Variable) -> Literal:
        self._count += 1
        return Literal(f":wish-{self._count}", terms)

    def instances(self, constraint: Constraint, outer: Binding) -> Iterator[Condition]:
        """For each, what must hold in the last state for it to be kept."""
        for binding in bindings(constraint.variables, outer):
            if constraint.kind == "and":
                yield _joined(
                    True,
                    [met for part in constraint.parts for met in self.instances(part, binding)],
                )
                continue
            conditions = [
                self._simplified(rebound(condition, binding)) for condition in constraint.conditions
            ]
            yield self._monitor(constraint.kind, *map(self._two_valued, conditions))

    def _monitor(self, kind: str, first: Condition, second: Condition = NEVER) -> Condition:
        if kind == "at end" or (kind in ("always", "sometime") and first in (ALWAYS, NEVER)):
            return first
        if first == NEVER or (kind == "at-most-once" and first == ALWAYS):
            return ALWAYS
        noted, over, broken = (self.new_atom() for _ in range(3))
        monitor, atoms = MONITORS[kind], (first, second, noted, over)

        def condition(formula: Formula) -> Condition:
            return filled(formula, atoms, _joined, negate)

        effects = [
            Effect((), condition(where), tuple(literals_in(condition(literal))))
            for where, literal in monitor.notes
        ]
        met = condition(monitor.goal)
        if monitor.breach != FALSE:
            effects.append(Effect((), breach := condition(monitor.breach), (broken,)))
            met = _joined(True, [met, negate(broken), negate(breach)])
        read = [*literals_in(first), *literals_in(second)]
        direct = not self._problem.events and self._derived.isdisjoint(x.predicate for x in read)
        self._monitors.append((effects, read if direct else None))
        return met

    def observing(self, schema: Schema, condition: Condition) -> Schema:
        """To see a state twice tells a monitor nothing, so only what may change it reports."""
        effects = list(schema.effects)
        for notes, read in self._monitors:
            touches = ALWAYS if read is None else _may_change(schema, read)
            if touches != NEVER:
                effects += [
                    note._replace(condition=_joined(True, [touches, note.condition]))
                    for note in notes
                ]
        needed = (
            schema.precondition
            if condition == ALWAYS
            else Junction(True, (*conjuncts(schema.precondition), condition))
        )
        end = schema.end and self.observing(schema.end, condition)
        return schema._replace(precondition=needed, effects=tuple(effects), end=end)

    def priced(self, schema: Schema) -> Iterator[Schema]:
        """Without the preferences of its precondition."""
        charges = self._charges_of(schema)
        end = schema.end and _with_penalties(schema.end, self._charges_of(schema.end))
        schema = schema._replace(preferences=(), end=end)
        if len(charges) > MAX_SPLIT or schema.end or any(variables for variables, _, _ in charges):
            yield _with_penalties(schema, charges)
            return
        for ways in product(
            *[((met, Fraction(0)), (negate(met), cost)) for _, met, cost in charges]
        ):
            more = sum([cost for _, cost in ways], Fraction(0))
            cost = (
                schema.cost + more
                if isinstance(schema.cost, Fraction)
                else Arithmetic("+", (schema.cost, more))
            )
            yield schema._replace(
                precondition=join(True, [schema.precondition, *[x for x, _ in ways]]), cost=cost
            )

    def _charges_of(self, schema: Schema) -> list[_Charge]:
        penalties = self._problem.penalties
        return [
            (
                preference.variables,
                self._two_valued(preference.conditions[0]),
                penalties[preference.name or ""],
            )
            for preference in schema.preferences
            if penalties.get(preference.name or "")
        ]

    def _two_valued(self, condition: Condition) -> Condition:
        """A comparison that is undefined breaks a preference, although its opposite fails too."""
        if not any(parts_in(condition, Comparison)):
            return condition
        variables = free_variables(condition)
        self.rules.append(Rule(head := self.new_atom(*variables), variables, condition))
        self._derived.add(head.predicate)
        return head

    def _simplified(self, condition: Condition) -> Condition:
        """With the values of the static facts."""
        if isinstance(condition, Junction):
            return _joined(condition.conjunctive, list(map(self._simplified, condition.parts)))
        if isinstance(condition, Quantified):
            instances = [
                rebound(condition.body, binding) for binding in bindings(condition.variables, {})
            ]
            return _joined(condition.universal, list(map(self._simplified, instances)))
        if isinstance(condition, Comparison) or condition.predicate in self._changing:
            return condition
        atom = condition.atom({})
        holds = atom[1] == atom[2] if atom[0] == EQUALS else atom in self._problem.start.true
        return ALWAYS if holds == condition.positive else NEVER


def _with_penalties(schema: Schema, charges: Sequence[_Charge]) -> Schema:
    paying = [
        Effect(variables, negate(met), (), (Update("increase", PENALTY, cost),))
        for variables, met, cost in charges
    ]
    return schema._replace(effects=(*schema.effects, *paying), preferences=())


def _may_change(schema: Schema, read: Sequence[Literal]) -> Condition:
    """For which of its objects it may change one of these ground literals."""
    arguments = schema.parameters + schema.hidden
    ways = [
        join(True, [Literal(EQUALS, pair) for pair in pairs if pair[0] in arguments])
        for effect in schema.effects
        for literal in effect.literals
        for other in read
        if literal.predicate == other.predicate
        for pairs in [list(zip(literal.terms, other.terms, strict=True))]
        if all(
            name in term.type.objects if isinstance(term, Variable) else term == name
            for term, name in pairs
        )
    ]
    return _joined(False, ways)


def _joined(conjunctive: bool, conditions: list[Condition]) -> Condition:
    absorbing = NEVER if conjunctive else ALWAYS
    return (
        absorbing if absorbing in conditions else join(conjunctive, list(dict.fromkeys(conditions)))
    )
