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
    EQUALS,
    TOTAL_COST,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Expression,
    Literal,
    Problem,
    Quantified,
    Schema,
    Start,
    Term,
    Type,
    Update,
    Variable,
    join,
    negate,
    parts_in,
    value_of,
)
from bddplan.pddl.metrics import linear
from bddplan.pddl.names import Names
from bddplan.pddl.plans import Step
from bddplan.results import Cost, exact_cost
from bddplan.up.times import durative_schema, with_time

# Parameters and variables are different kinds of thing there, and may share a name.
Scope = dict[Any, Variable]
OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}
COMPARISONS = {"LE": "<=", "LT": "<", "EQUALS": "="}


class Translation:
    """Holds the `problem`, and turns its plans back."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._objects, self._fluents = Names[Any](), Names[Any](EQUALS, TOTAL_COST)
        self._actions, self._kinds = Names[str](), Names[Any]("object")
        self._types = {"object": Type("object", self._named(source.all_objects))}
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
            goal=self._all(source.goals, {}),
            metric=self._metric is not None
            and not self._metric.is_minimize_sequential_plan_length(),
            constraints=(
                *self._constraints(source.trajectory_constraints, {}),
                *self._always_within_bounds(),
            ),
            types=self._types,
        )
        self.problem = replace(self.problem, weights=self._weights())
        self.problem = self._with_preferences(with_time(self, source, self.problem))

    def _with_preferences(self, problem: Problem) -> Problem:
        """An oversubscribed goal is a preference, whose penalty is its gain."""
        if not self._is_oversubscribed():
            return problem
        goals = dict(enumerate(self._metric.goals.items()))
        preferences = [
            Constraint("at end", (), (self.condition(goal, {}),), name=f"goal-{n}")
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
                self._objects.of(x.object(), x.object().name) for x in instance.actual_parameters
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
                [self._objects.things[word] for word in step.words[1:]],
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
        weights = linear(self.amount(metric.expression, {}), self.problem)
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
        first = value_of(self.amount(self._metric.expression, {}), {}, self.problem.values)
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
                yield from self._constraints(node.args, self._bind(node.variables(), scope)[1])
            elif kind in KINDS:
                conditions = tuple(self.condition(part, scope) for part in node.args)
                yield Constraint(kind, tuple(scope.values()), conditions)
            elif not node.is_true():
                yield Constraint("always", (), (self.condition(node, scope),))

    def _always_within_bounds(self) -> Iterator[Constraint]:
        for name in sorted(self._checked_afterwards):
            variables, _ = self._bind(self._fluents.things[name].signature, {})
            value = Literal(name, variables)
            for inside in self._within_bounds(
                Effect((), ALWAYS, (), (Update("assign", value, value),))
            ):
                yield Constraint("always", variables, (inside,))

    def _within_bounds(self, effect: Effect) -> Iterator[Condition]:
        """An update must not take a number past the limits of its type."""
        for operator, target, amount in effect.updates:
            kind = self._fluents.things[target.predicate].type
            sign = {"increase": "+", "decrease": "-"}.get(operator)
            new = Arithmetic(sign, (target, amount)) if sign else amount
            for relation, limit in (">=", kind.lower_bound), ("<=", kind.upper_bound):
                if limit is not None:
                    inside = join(
                        False,
                        [negate(effect.condition), Comparison(relation, new, Fraction(limit))],
                    )
                    yield inside

    def _named(self, objects: Any) -> dict[str, None]:
        return {self._objects.of(thing, thing.name): None for thing in objects}

    def _type(self, kind: Any) -> Type:
        if not kind.is_user_type():
            raise UnsupportedError(f"unsupported: parameters of the type {kind}")
        name = self._kinds.of(kind, kind.name)
        if name not in self._types:
            self._types[name] = Type(name, self._named(self._source.objects(kind)))
        return self._types[name]

    def _signatures(self, boolean: bool) -> dict[str, tuple[Type, ...]]:
        return {
            self._fluents.of(fluent, fluent.name): tuple(
                self._type(p.type) for p in fluent.signature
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
                name = self._fluents.of(fluent, fluent.name)
                for objects in product(*[self._type(p.type).objects for p in fluent.signature]):
                    values[name, *objects] = default
        for node, value in self._source.explicit_initial_values.items():
            values[self._literal(node, {}).atom({})] = value
        return values

    def _bind(self, things: Any, scope: Scope) -> tuple[tuple[Variable, ...], Scope]:
        new = {thing: Variable(f"?{thing.name}", self._type(thing.type)) for thing in things}
        return tuple(new.values()), scope | new

    def _schema(self, action: Any) -> Schema:
        if hasattr(action, "duration") and not action.simulated_effects:
            parameters, scope = self._bind(action.parameters, {})
            name = self._actions.of(action.name, action.name)
            schema = durative_schema(
                self,
                action,
                Schema(name, parameters, (), ALWAYS, (), self._cost(action, scope)),
                scope,
            )
            self._checked_afterwards.update(x.target.predicate for x in parts_in(schema, Update))
            return schema
        if not hasattr(action, "preconditions") or action.simulated_effect is not None:
            raise UnsupportedError(f"unsupported: the kind of the action {action.name}")
        parameters, scope = self._bind(action.parameters, {})
        effects = tuple(
            translated for effect in action.effects for translated in self.effects(effect, scope)
        )
        # Several updates of one number add up, so their limits can be checked only afterwards.
        names = [update.target.predicate for effect in effects for update in effect.updates]
        alone = len(set(names)) == len(names) and not any(e.variables for e in effects if e.updates)
        limits = [part for effect in effects if alone for part in self._within_bounds(effect)]
        self._checked_afterwards.update(() if alone else names)
        return Schema(
            self._actions.of(action.name, action.name),
            parameters,
            (),
            join(True, [self._all(action.preconditions, scope), *limits]),
            effects,
            self._cost(action, scope),
        )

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
        return self.amount(cost, scope)

    def effects(self, effect: Any, scope: Scope) -> list[Effect]:
        variables, scope = self._bind(effect.forall, scope)
        condition = self.condition(effect.condition, scope)
        target = self._literal(effect.fluent, scope)
        if not effect.fluent.type.is_bool_type():
            kind = (
                "increase"
                if effect.is_increase()
                else "decrease"
                if effect.is_decrease()
                else "assign"
            )
            return [
                Effect(
                    variables,
                    condition,
                    (),
                    (Update(kind, target, self.amount(effect.value, scope)),),
                )
            ]
        value = self.condition(effect.value, scope)
        return [
            Effect(variables, join(True, [condition, holds]), (target._replace(positive=positive),))
            for positive, holds in ((True, value), (False, negate(value)))
            if holds != join(False, [])
        ]

    def _all(self, nodes: Any, scope: Scope) -> Condition:
        return join(True, [self.condition(node, scope) for node in nodes])

    def condition(self, node: Any, scope: Scope) -> Condition:
        if node.is_bool_constant():
            return join(node.is_true(), [])
        if node.is_fluent_exp():
            return self._literal(node, scope)
        if node.is_exists() or node.is_forall():
            variables, inner = self._bind(node.variables(), scope)
            return Quantified(node.is_forall(), variables, self.condition(node.arg(0), inner))
        if node.is_equals() and node.arg(0).type.is_user_type():
            return Literal(EQUALS, tuple(self._term(side, scope) for side in node.args))
        if node.node_type.name in COMPARISONS:
            left, right = (self.amount(side, scope) for side in node.args)
            return Comparison(COMPARISONS[node.node_type.name], left, right)
        parts = [self.condition(part, scope) for part in node.args]
        if node.is_and() or node.is_or():
            return join(node.is_and(), parts)
        if node.is_not():
            return negate(parts[0])
        if node.is_implies():
            return join(False, [negate(parts[0]), parts[1]])
        if node.is_iff():
            return join(False, [join(True, parts), negate(join(False, parts))])
        raise UnsupportedError(f"unsupported: the condition {node}")

    def _literal(self, node: Any, scope: Scope) -> Literal:
        name = self._fluents.of(node.fluent(), node.fluent().name)
        return Literal(name, tuple(self._term(argument, scope) for argument in node.args))

    def _term(self, node: Any, scope: Scope) -> Term:
        if node.is_object_exp():
            return self._objects.of(node.object(), node.object().name)
        if node.is_parameter_exp() or node.is_variable_exp():
            thing = node.parameter() if node.is_parameter_exp() else node.variable()
            if thing in scope:
                return scope[thing]
        raise UnsupportedError(f"unsupported: the term {node}")

    def amount(self, node: Any, scope: Scope) -> Expression:
        if node.is_int_constant() or node.is_real_constant():
            return Fraction(node.constant_value())
        if node.is_fluent_exp():
            return self._literal(node, scope)
        if node.node_type.name not in OPERATORS:
            raise UnsupportedError(f"unsupported: the expression {node}")
        parts = tuple(self.amount(part, scope) for part in node.args)
        return Arithmetic(OPERATORS[node.node_type.name], parts)
