"""A unified-planning problem as a lifted problem of ours, with every number exact."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

from unified_planning.plans import ActionInstance, SequentialPlan, TimeTriggeredPlan

from bddplan.errors import UnsupportedError
from bddplan.pddl.constraints import KINDS
from bddplan.pddl.lifted import (
    ALWAYS,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Expression,
    Literal,
    Problem,
    Schema,
    Start,
    Type,
    Update,
    join,
    negate,
    parts_in,
    value_of,
)
from bddplan.pddl.metrics import linear
from bddplan.pddl.names import Names
from bddplan.pddl.plans import Step
from bddplan.results import Cost, exact_cost
from bddplan.up.formulas import Formulas, Scope
from bddplan.up.times import durative_schema, with_time


class Translation:
    """Holds the `problem`, and turns its plans back."""

    def __init__(self, source: Any) -> None:
        self._source, self._formulas, self._actions = source, Formulas(source), Names[str]()
        if len(source.quality_metrics) > 1:
            raise UnsupportedError("unsupported: more than one quality metric")
        self._metric: Any = next(iter(source.quality_metrics), None)
        self._checked_afterwards: set[str] = set()
        true: dict[Atom, None] = {}
        values: dict[Atom, Fraction] = {}
        for atom, value in self._initial_values().items():
            if not value.is_bool_constant():
                values[atom] = Fraction(value.constant_value())
            elif value.is_true():
                true[atom] = None
        self.problem = Problem(
            name=f"<{source.name or 'problem'}>",
            predicates=self._signatures(boolean=True),
            functions=self._signatures(boolean=False),
            schemas=tuple(map(self._schema, source.actions)),
            strata=(),
            start=Start(true, {}, ()),
            values=values,
            goal=self._formulas.conjunction(source.goals, {}),
            metric=self._metric is not None
            and not self._metric.is_minimize_sequential_plan_length(),
            constraints=(
                *self._constraints(source.trajectory_constraints, {}),
                *self._always_within_bounds(),
            ),
            types=self._formulas.types,
        )
        self.problem = replace(self.problem, weights=self._weights())
        self.problem = self._with_preferences(with_time(self._formulas, source, self.problem))

    def _with_preferences(self, problem: Problem) -> Problem:
        """An oversubscribed goal is a preference, whose penalty is its gain."""
        if not self._is_oversubscribed():
            return problem
        goals = dict(enumerate(self._metric.goals.items()))
        preferences = [
            Constraint("at end", (), (self._formulas.condition(goal, {}),), name=f"goal-{n}")
            for n, (goal, _) in goals.items()
        ]
        penalties = {f"goal-{n}": Fraction(gain) for n, (_, gain) in goals.items()}
        return replace(problem, preferences=tuple(preferences), penalties=penalties)

    def _is_oversubscribed(self) -> bool:
        return self._metric is not None and bool(self._metric.is_oversubscription())

    def steps(self, plan: Any) -> list[Step]:
        """Of a sequential or a time-triggered plan."""

        def words(instance: Any) -> Atom:
            objects = [
                self._formulas.objects.of(x.object(), x.object().name)
                for x in instance.actual_parameters
            ]
            return self._actions.of(instance.action.name, instance.action.name), *objects

        if isinstance(plan, SequentialPlan):
            return [Step(words(instance)) for instance in plan.actions]
        return [
            Step(words(x), None, 0, Fraction(at), lasts and Fraction(lasts))
            for at, x, lasts in plan.timed_actions
        ]

    def plan(self, steps: Sequence[Step]) -> Any:
        actions = [
            ActionInstance(
                self._source.action(self._actions.things[step.words[0]]),
                [self._formulas.objects.things[word] for word in step.words[1:]],
            )
            for step in steps
        ]
        if not self.problem.is_timed:
            return SequentialPlan(actions, self._source.environment)
        timed = [(x.time, action, x.duration) for x, action in zip(steps, actions, strict=True)]
        return TimeTriggeredPlan(timed, self._source.environment)

    @property
    def epsilon(self) -> Fraction:
        """Zero if the problem leaves it to the engine."""
        return Fraction(self._source.epsilon or 0)

    def makespan(self, steps: Sequence[Step]) -> Fraction:
        """For the library, a plan lasts at least until the last timed effect."""
        ends = [(step.time or 0) + (step.duration or 0) for step in steps]
        return Fraction(max([0, *ends, *[effect.time or 0 for effect in self.problem.timeline]]))

    def _weights(self) -> dict[Atom, Fraction]:
        metric: Any = self._metric
        if not self._is_on_final_state():
            return {}
        weights = linear(self._formulas.amount(metric.expression, {}), self.problem)
        if weights is None:
            raise UnsupportedError("unsupported: a metric that is no linear sum of defined values")
        sign = 1 if metric.is_minimize_expression_on_final_state() else -1
        return {atom: sign * weight for atom, weight in weights.items() if atom and weight}

    @property
    def maximises(self) -> bool:
        highest = self._is_on_final_state() and self._metric.is_maximize_expression_on_final_state()
        return highest or self._is_oversubscribed()

    def metric_at(self, cost: Cost) -> Cost:
        """The library's value for a plan of this cost. Ours leaves out the value at the start."""
        if self._is_oversubscribed():
            return exact_cost(sum(self.problem.penalties.values()) - Fraction(cost))
        if not self._is_on_final_state():
            return exact_cost(Fraction(cost))
        first = value_of(
            self._formulas.amount(self._metric.expression, {}), {}, self.problem.values
        )
        return exact_cost((first or 0) + Fraction(cost) * (-1 if self.maximises else 1))

    def _is_on_final_state(self) -> bool:
        metric = self._metric
        return metric is not None and bool(
            metric.is_minimize_expression_on_final_state()
            or metric.is_maximize_expression_on_final_state()
        )

    def _constraints(self, nodes: Any, scope: Scope) -> Iterator[Constraint]:
        for node in nodes:
            kind = node.node_type.name.lower().replace("_", "-")
            if kind == "and":
                yield from self._constraints(node.args, scope)
            elif kind == "forall":
                yield from self._constraints(
                    node.args, self._formulas.bind(node.variables(), scope)[1]
                )
            elif kind in KINDS:
                conditions = tuple(self._formulas.condition(part, scope) for part in node.args)
                yield Constraint(kind, tuple(scope.values()), conditions)
            elif not node.is_true():
                yield Constraint("always", (), (self._formulas.condition(node, scope),))

    def _always_within_bounds(self) -> Iterator[Constraint]:
        for name in sorted(self._checked_afterwards):
            variables, _ = self._formulas.bind(self._formulas.fluents.things[name].signature, {})
            value = Literal(name, variables)
            for inside in self._within_bounds(
                Effect((), ALWAYS, (), (Update("assign", value, value),))
            ):
                yield Constraint("always", variables, (inside,))

    def _within_bounds(self, effect: Effect) -> Iterator[Condition]:
        """An update must not take a number past the limits of its type."""
        for operator, target, amount in effect.updates:
            kind = self._formulas.fluents.things[target.predicate].type
            sign = {"increase": "+", "decrease": "-"}.get(operator)
            new = Arithmetic(sign, (target, amount)) if sign else amount
            for relation, limit in (">=", kind.lower_bound), ("<=", kind.upper_bound):
                if limit is not None:
                    inside = Comparison(relation, new, Fraction(limit))
                    yield join(False, [negate(effect.condition), inside])

    def _signatures(self, boolean: bool) -> dict[str, tuple[Type, ...]]:
        return {
            self._formulas.fluents.of(fluent, fluent.name): tuple(
                self._formulas.type(p.type) for p in fluent.signature
            )
            for fluent in self._source.fluents
            if fluent.type.is_bool_type() == boolean
        }

    def _initial_values(self) -> dict[Atom, Any]:
        values = {}
        for fluent in self._source.fluents:
            if fluent.type.is_user_type():
                raise UnsupportedError(f"unsupported: the object fluent {fluent.name}")
            default = self._source.fluents_defaults.get(fluent)
            if default is not None and not default.is_false():
                name = self._formulas.fluents.of(fluent, fluent.name)
                for objects in product(
                    *[self._formulas.type(p.type).objects for p in fluent.signature]
                ):
                    values[name, *objects] = default
        for node, value in self._source.explicit_initial_values.items():
            values[self._formulas.literal(node, {}).atom({})] = value
        return values

    def _schema(self, action: Any) -> Schema:
        formulas, name = self._formulas, self._actions.of(action.name, action.name)
        is_durative = hasattr(action, "duration") and not action.simulated_effects
        if not (is_durative or (hasattr(action, "preconditions") and not action.simulated_effect)):
            raise UnsupportedError(f"unsupported: the kind of the action {action.name}")
        parameters, scope = formulas.bind(action.parameters, {})
        bare = Schema(name, parameters, (), ALWAYS, (), self._cost(action, scope))
        if is_durative:
            schema = durative_schema(formulas, action, bare, scope)
            self._checked_afterwards.update(x.target.predicate for x in parts_in(schema, Update))
            return schema
        effects = tuple(
            translated
            for effect in action.effects
            for translated in formulas.effects(effect, scope)
        )
        # Several updates of one number add up, so their limits can be checked only afterwards.
        names = [update.target.predicate for effect in effects for update in effect.updates]
        alone = len(set(names)) == len(names) and not any(e.variables for e in effects if e.updates)
        limits = [part for effect in effects if alone for part in self._within_bounds(effect)]
        self._checked_afterwards.update(() if alone else names)
        precondition = join(True, [formulas.conjunction(action.preconditions, scope), *limits])
        return bare._replace(precondition=precondition, effects=effects)

    def _cost(self, action: Any, scope: Scope) -> Expression:
        if self._metric is None or self._metric.is_minimize_sequential_plan_length():
            return Fraction(1)
        if (
            self._is_on_final_state()
            or self._is_oversubscribed()
            or self._metric.is_minimize_makespan()
        ):
            return Fraction(0)
        if not self._metric.is_minimize_action_costs():
            raise UnsupportedError(f"unsupported: the metric {self._metric}")
        cost = self._metric.get_action_cost(action)
        if cost is None:
            raise UnsupportedError(
                f"unsupported: {action.name} has no cost, and there is no default"
            )
        return self._formulas.amount(cost, scope)
