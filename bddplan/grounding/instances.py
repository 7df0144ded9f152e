"""The instances of schemas, rules and conditions. Static facts are evaluated and get no number."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import gcd, lcm

from bddplan.errors import InvalidInputError
from bddplan.grounding.formulas import Comparer, FormulaCompiler
from bddplan.grounding.reachability import Reachable
from bddplan.grounding.sorts import infer_sorts
from bddplan.pddl import lifted
from bddplan.pddl.lifted import Atom, Binding, Condition, Problem, Rule, Schema
from bddplan.task import FALSE, TRUE, Action, Effect, Formula, Task, combine, substitute, support

Priced = tuple[Action, Fraction]


class Instances:
    """While an iterator of instances is paused, `binding` holds the instance's objects."""

    def __init__(
        self, problem: Problem, reachable: Reachable, comparer: Comparer | None = None
    ) -> None:
        self._problem, self._atoms = problem, reachable.atoms
        self._numbers = {atom: number for number, atom in enumerate(reachable.atoms)}
        self._static = [atom for atom in problem.start.true if atom not in self._numbers]
        values: dict[Atom, Formula] = dict.fromkeys(self._static, TRUE)
        values.update(self._numbers)
        self.compiler = FormulaCompiler(values, comparer)
        self.binding = self.compiler.blank_binding

    def task(self, more_fluents: Sequence[Atom] = ()) -> Task:
        """Without actions or a goal. `more_fluents` only count for the sorts."""
        problem, numbers = self._problem, self._numbers
        strata = self._strata()
        derived = {head for stratum in strata for head in stratum}
        fluents = tuple(number for number in numbers.values() if number not in derived)
        initial = frozenset(numbers[atom] for atom in problem.start.true if atom in numbers)
        unknown = frozenset(numbers[atom] for atom in problem.start.unknown)
        # Only unknown atoms stay in the constraint, since only those survive every analysis.
        constraint = combine(True, map(self.formula, problem.start.constraints))
        known = {atom: atom in initial for atom in support([constraint], {}) - unknown}
        if (constraint := substitute(constraint, known)) == FALSE:
            raise InvalidInputError(f"{problem.name}: no state satisfies all of :init")
        return Task(
            atoms=tuple(self._atoms),
            fluents=fluents,
            actions=(),
            initial=initial,
            goal=TRUE,
            strata=strata,
            unknown=unknown,
            constraint=constraint,
            sorts=infer_sorts(
                problem, [*[self._atoms[f] for f in fluents], *more_fluents], self._static
            ),
            name=problem.name,
        )

    def formula(self, condition: Condition, binding: Binding | None = None) -> Formula:
        self.binding.update(binding or {})
        return self.compiler.condition(condition)(self.binding)

    def of_schema(
        self, schema: Schema, arguments: Sequence[Atom]
    ) -> Iterator[tuple[Atom, Formula]]:
        """The name and the precondition of each instance that may apply."""
        binding, variables = self.binding, schema.parameters + schema.hidden
        precondition_of = self.compiler.condition(schema.precondition)
        for values in arguments:
            binding.update(zip(variables, values, strict=True))
            if (precondition := precondition_of(binding)) != FALSE:
                yield (schema.name, *values[: len(schema.parameters)]), precondition

    def of_effect(self, effect: lifted.Effect) -> Callable[[], Iterator[Effect]]:
        """What gives the effect's instances, for the schema's instance of the moment."""
        numbers, binding = self._numbers, self.binding
        instances = self.compiler.instances(effect.variables, effect.condition)
        condition_of = self.compiler.condition(effect.condition)
        adds = [self.compiler.atom(lit) for lit in effect.literals if lit.positive]
        deletes = [self.compiler.atom(lit) for lit in effect.literals if not lit.positive]
        plain = not effect.variables and effect.condition == lifted.ALWAYS

        def numbered(atoms: list[Callable[[Binding], Atom]]) -> tuple[int, ...]:
            return tuple([n for atom in atoms if (n := numbers.get(atom(binding))) is not None])

        def ground() -> Iterator[Effect]:
            for _ in (None,) if plain else instances(binding):
                condition = TRUE if plain else condition_of(binding)
                if condition != FALSE:
                    yield Effect(condition, numbered(adds), numbered(deletes))

        return ground

    def _strata(self) -> tuple[dict[int, Formula], ...]:
        strata = self._problem.strata
        level = {rule.head.predicate: n for n, rules in enumerate(strata) for rule in rules}
        heads: list[list[int]] = [[] for _ in strata]
        for atom, number in self._numbers.items():
            if atom[0] in level:
                heads[level[atom[0]]].append(number)
        return tuple(map(self._stratum, strata, heads))

    def _stratum(self, rules: tuple[Rule, ...], heads: list[int]) -> dict[int, Formula]:
        bodies: dict[int, list[Formula]] = {number: [] for number in heads}
        for rule in rules:
            head, body = self.compiler.atom(rule.head), self.compiler.condition(rule.body)
            guards = lifted.join(True, [rule.head, rule.body])
            for _ in self.compiler.instances(rule.variables, guards)(self.binding):
                if head(self.binding) in self._numbers:
                    bodies[self._numbers[head(self.binding)]].append(body(self.binding))
        return {head: combine(False, alternatives) for head, alternatives in bodies.items()}


def common_unit(values: Sequence[Fraction] | set[Fraction]) -> Fraction:
    """The greatest number of which all are whole multiples. It is 0 if they all are."""
    return Fraction(gcd(*[v.numerator for v in values]), lcm(*[v.denominator for v in values]))


def in_whole_units(priced: Sequence[Priced]) -> tuple[tuple[Action, ...], Fraction]:
    """The actions with their costs as multiples of one unit, and that unit."""
    costs = {cost for _, cost in priced}
    unit = common_unit(costs) or Fraction(1)
    whole = {cost: int(cost / unit) for cost in costs}
    return tuple([action._replace(cost=whole[cost]) for action, cost in priced]), unit


def merge_hidden(priced: list[Priced]) -> list[Priced]:
    """Instances that differ only in `:vars` and do the same thing are one action."""
    preconditions: dict[Priced, list[Formula]] = {}
    for action, cost in priced:
        key = action._replace(precondition=TRUE), cost
        preconditions.setdefault(key, []).append(action.precondition)
    return [
        (action._replace(precondition=combine(False, alternatives)), cost)
        for (action, cost), alternatives in preconditions.items()
    ]
