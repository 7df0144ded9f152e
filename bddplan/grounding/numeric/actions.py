"""Ground actions that still have their numbers: tests in conditions, new values, and a cost."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import NamedTuple

from bddplan.analysis.tidying import tidy
from bddplan.errors import UnsupportedError
from bddplan.grounding.grounder import never_defined
from bddplan.grounding.instances import Instances
from bddplan.grounding.numeric import terms
from bddplan.grounding.numeric.terms import ONE, ZERO, Polynomial, Quotient, Test
from bddplan.grounding.reachability import Reachable
from bddplan.pddl import lifted
from bddplan.pddl.lifted import (
    Atom,
    Binding,
    Comparison,
    Condition,
    Expression,
    Junction,
    Problem,
    Quantified,
    Schema,
    parts_in,
)
from bddplan.pddl.source import Place
from bddplan.task import (
    FALSE,
    TRUE,
    Action,
    Effect,
    Formula,
    Symbols,
    atom_of,
    combine,
    negated,
)

# In place of a function: a condition, as 0 or 1.
CONDITION = ":condition"
OPERATIONS = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}


class Change(NamedTuple):
    """Where `condition` holds, the target gets the value `new`."""

    target: Atom
    condition: Formula
    new: Polynomial
    place: Place


class Pending(NamedTuple):
    """An update, before those of one target are put together."""

    condition: Formula
    adds: bool
    amount: Polynomial
    place: Place


class NumericAction(NamedTuple):
    action: Action
    changes: tuple[Change, ...]
    cost: Quotient
    schema: Schema


class NumericActions:
    """Each test is a derived atom whose rule comes later, once the ranges are known."""

    def __init__(
        self, problem: Problem, reachable: Reachable, warn: Callable[[str], None], shortest: bool
    ) -> None:
        self._problem, self._warn = problem, warn
        self._priced = problem.metric and not shortest
        self.symbols = Symbols(reachable.atoms)
        self.instances = Instances(problem, reachable, self._compare)
        self.tests: dict[Test, int] = {}
        self.conditions: dict[Atom, Formula] = {}
        pairs = list(zip(problem.schemas, reachable.arguments, strict=True))
        # Each value that may change. One that starts undefined has a fluent that says when it is.
        self.changing: dict[Atom, int | None] = {}
        for schema, arguments in pairs:
            for atom in self._targets(schema, arguments):
                if atom not in self.changing:
                    known = atom in problem.values
                    self.changing[atom] = None if known else self.symbols.new(":defined", *atom[1:])
        by_schema = [list(self._actions(schema, arguments)) for schema, arguments in pairs]
        for (starts, ends), schema in zip(pairwise(by_schema), problem.schemas[1:], strict=True):
            if schema.kind == "end":
                _settle_net_costs(starts, ends)
        self.actions = [action for schema_actions in by_schema for action in schema_actions]

    def test(self, polynomial: Polynomial, relation: str) -> Formula:
        if (value := terms.value_if_constant(polynomial)) is not None:
            return TRUE if {">": value > 0, ">=": value >= 0, "=": value == 0}[relation] else FALSE
        key = Test(polynomial, relation)
        if key not in self.tests:
            self.tests[key] = self.symbols.new(":test")
        return self.tests[key]

    def weakened(self, condition: Condition, binding: Binding | None) -> Formula:
        """A formula that holds wherever the condition does, and needs no further test."""
        known = len(self.symbols.atoms)
        formula = self.instances.formula(condition, binding)
        while len(self.symbols.atoms) > known:
            self.symbols.atoms.pop()
            self.tests.popitem()
        return _without_atoms_from(known, formula)

    def _targets(self, schema: Schema, arguments: Sequence[Atom]) -> Iterator[Atom]:
        for effect in schema.effects:
            variables = schema.parameters + schema.hidden + effect.variables
            inner = list(product(*[variable.type.objects for variable in effect.variables]))
            for update in effect.updates:
                for outer, more in product(arguments, inner):
                    atom = update.target.atom(dict(zip(variables, outer + more, strict=True)))
                    if update.operator == "assign" or atom in self._problem.values:
                        yield atom

    def _value(self, expression: Expression, binding: Binding) -> Quotient | None:
        return terms.quotient(expression, binding, self._problem.values, self.changing)

    def _defined(self, value: Quotient | None) -> Formula:
        if value is None:
            return FALSE
        given = [
            fluent for atom in sorted(value.reads) if (fluent := self.changing[atom]) is not None
        ]
        return combine(True, [*given, *[negated(self.test(d, "=")) for d in value.divisors]])

    def _compare(self, comparison: Comparison, binding: Binding) -> Formula:
        operator, left, right = comparison[:3]
        sides = [
            self._value(side, binding)
            for side in ((right, left) if "<" in operator else (left, right))
        ]
        difference = sides[0] and sides[1] and terms.combined("-", sides[0], sides[1])
        if difference is None:
            return FALSE
        if operator in ("=", "!="):
            equal = self.test(difference.above, "=")
            holds = equal if operator == "=" else negated(equal)
        else:
            # A quotient has the sign of the product.
            sign = terms.times(difference.above, difference.below)
            holds = self.test(sign, operator.replace("<", ">"))
        return combine(True, [self._defined(difference), holds])

    def _actions(self, schema: Schema, arguments: Sequence[Atom]) -> Iterator[NumericAction]:
        instances, undefined = self.instances, []
        effects_of = [instances.of_effect(effect) for effect in schema.effects]
        decided = instances.compiler.condition(_decided(schema))
        for name, precondition in instances.of_schema(schema, arguments):
            needs, effects = [precondition, decided(instances.binding)], list[Effect]()
            pending: dict[Atom, list[Pending]] = {}
            for effect, ground_effects in zip(schema.effects, effects_of, strict=True):
                for ground in ground_effects():
                    effects.append(ground)
                    for update in effect.updates:
                        needs.append(self._note(update, ground.condition, pending, effects))
            changes = [
                c for atom, updates in pending.items() for c in self._changes(atom, updates, needs)
            ]
            cost = self._cost(schema, pending, needs)
            if (needed := combine(True, needs)) == FALSE:
                undefined.append(name)
            else:
                action = tidy(Action(name, 1, needed, (), (), tuple(effects), schema.kind))
                yield NumericAction(action, tuple(changes), cost, schema)
        if undefined:
            self._warn(never_defined(self._problem, schema, undefined, "something that it reads"))

    def _note(
        self,
        update: lifted.Update,
        condition: Formula,
        pending: dict[Atom, list[Pending]],
        effects: list[Effect],
    ) -> Formula:
        """Add an update to `pending`, and return what it needs in order to be defined."""
        (operator, target, amount), binding = update, self.instances.binding
        written = amount
        if operator != "assign":
            written = lifted.Arithmetic(OPERATIONS[operator], (target, amount))
        atom, new = target.atom(binding), self._value(written, binding)
        if new is not None:
            if new.below != ONE:
                message = (
                    "unsupported: a value that is divided by a changing one cannot be held exactly"
                )
                raise UnsupportedError(target.place.locate(message))
            adds = operator in ("increase", "decrease")
            operand = terms.plus(new.above, terms.variable(atom), -1) if adds else new.above
            pending.setdefault(atom, []).append(Pending(condition, adds, operand, target.place))
            if (defined := self.changing[atom]) is not None:
                effects.append(Effect(condition, (defined,), ()))
        return combine(False, [negated(condition), self._defined(new)])

    def _changes(
        self, atom: Atom, pending: list[Pending], needs: list[Formula]
    ) -> Iterator[Change]:
        """Increases and decreases add up. Any other update must be alone, or agree."""
        adding, setting = [p for p in pending if p.adds], [p for p in pending if not p.adds]
        for one, other in (*combinations(setting, 2), *product(setting, adding)):
            agree = (
                FALSE if other.adds else self.test(terms.plus(one.amount, other.amount, -1), "=")
            )
            needs.append(combine(False, [negated(one.condition), negated(other.condition), agree]))
        yield from (Change(atom, p.condition, p.amount, p.place) for p in setting)
        if adding:
            alone = len({p.condition for p in adding}) == 1
            amounts = [p.amount if alone else self._where(p.condition, p.amount) for p in adding]
            new = terms.polynomial(
                [*terms.variable(atom), *[term for amount in amounts for term in amount]]
            )
            yield Change(atom, combine(False, [p.condition for p in adding]), new, adding[0].place)

    def _cost(
        self, schema: Schema, pending: dict[Atom, list[Pending]], needs: list[Formula]
    ) -> Quotient:
        problem, is_step = self._problem, schema.kind == "action"
        cost = (
            self._value(schema.cost, self.instances.binding) if problem.metric else Quotient(ZERO)
        )
        needs.append(self._defined(cost))
        growth = ZERO
        for atom in [atom for atom in pending if self._priced and atom in problem.weights]:
            earlier: Formula = FALSE
            for condition, adds, amount, _ in pending[atom]:
                if not adds:
                    old = self._value(lifted.Literal(atom[0], atom[1:]), {})
                    needs.append(combine(False, [negated(condition), self._defined(old)]))
                    amount = terms.plus(amount, terms.variable(atom), -1)
                    condition, earlier = (
                        combine(True, [condition, negated(earlier)]),
                        combine(False, [earlier, condition]),
                    )
                growth = terms.plus(growth, self._where(condition, amount), problem.weights[atom])
        if not self._priced or cost is None:
            return Quotient(terms.constant(Fraction(is_step)))
        return terms.combined("+", cost, Quotient(growth)) or cost

    def _where(self, condition: Formula, amount: Polynomial) -> Polynomial:
        """The amount where the condition holds, and zero elsewhere."""
        if condition in (TRUE, FALSE):
            return amount if condition == TRUE else ZERO
        atom = CONDITION, repr(condition)
        self.conditions[atom] = condition
        return terms.times(terms.variable(atom), amount)


def _decided(schema: Schema) -> Condition:
    """An effect's condition must be true or false, and not undefined."""
    either: list[Condition] = [
        Quantified(True, variables, Junction(False, (condition, lifted.negate(condition))))
        for variables, condition, *_ in schema.effects
        if any(parts_in(condition, Comparison))
    ]
    return lifted.join(True, either)


def _without_atoms_from(first: int, formula: Formula) -> Formula:
    if isinstance(formula, int):
        return TRUE if atom_of(formula) >= first else formula
    return combine(formula.conjunctive, [_without_atoms_from(first, x) for x in formula.parts])


def _settle_net_costs(starts: list[NumericAction], ends: list[NumericAction]) -> None:
    """If one end of a durative action has a fixed negative cost, the other end takes it over."""
    for givers, takers in (starts, ends), (ends, starts):
        place = {taker.action.name[1:]: number for number, taker in enumerate(takers)}
        for number, giver in enumerate(givers):
            fixed = giver.cost.below == ONE and terms.value_if_constant(giver.cost.above)
            if fixed and fixed < 0 and (other := place.get(giver.action.name[1:])) is not None:
                net = terms.combined("+", takers[other].cost, giver.cost)
                assert net
                takers[other] = takers[other]._replace(cost=net)
                givers[number] = giver._replace(cost=Quotient(ZERO))
