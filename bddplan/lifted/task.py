"""The problem as the search on schemas needs it: operators with their domains and whole costs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.grounding.reachability import changing_predicates
from bddplan.lifted.goals import goal_parts
from bddplan.lifted.tables import Domains, Tables, positive_literals
from bddplan.pddl.lifted import (
    Arithmetic,
    Atom,
    Binding,
    Condition,
    Expression,
    Junction,
    Literal,
    Problem,
    Schema,
    Variable,
    conjuncts,
    parts_in,
    value_of,
)
from bddplan.proofs import Question
from bddplan.semantics.rules import Rules
from bddplan.semantics.world import Facts, World

# The kernels keep sets of a query's levels, and of an atom's positions, in one word.
MOST_VARIABLES = 60
# Of a step, in whole units; and how many rows the table of a schema's costs may have.
MOST_COST, MOST_PRICES = 2**31, 2_000_000


class Operator(NamedTuple):
    """The first `outputs` of its `arguments` are those that its effects or its cost mention.

    `parts` is its precondition. It costs the price of the atom that `price` becomes.
    """

    schema: Schema
    arguments: tuple[Variable, ...]
    outputs: int
    parts: tuple[Condition, ...]
    domains: Domains
    price: Literal
    least: int


class LiftedTask(NamedTuple):
    """Costs count in whole `unit`s. `tables` has the atoms of the start and of the prices."""

    problem: Problem
    goal: Condition
    goal_parts: Sequence[Condition]
    objects: Sequence[str]
    tables: Tables
    operators: Sequence[Operator]
    prices: Mapping[Atom, int]
    unit: Fraction
    # No schema's cost is less.
    cheapest: int


def suits(question: Question) -> bool:
    """Whether the search on schemas reads all that the task says."""
    problem = replace(question.problem, goal=question.goal)
    if problem.extensions or problem.strata or problem.start.unknown or problem.weights:
        return False
    is_certain = not any(effect.choices for x in problem.schemas for effect in x.effects)
    costs = [_least(problem, schema.cost) for schema in problem.schemas if problem.metric]
    return is_certain and None not in costs and fits_the_kernels(problem)


def fits_the_kernels(problem: Problem) -> bool:
    widths = [len(types) for types in problem.predicates.values()]
    joined: list[object] = [problem.goal, *[rule for stratum in problem.strata for rule in stratum]]
    for schema in problem.schemas:
        own = schema.parameters, schema.hidden, schema.precondition
        joined += [own, *[(own, effect) for effect in schema.effects]]
    widths += [len(set(parts_in(parts, Variable))) for parts in joined]
    return max(widths) <= MOST_VARIABLES


def _least(problem: Problem, cost: Expression) -> Fraction | None:
    """None unless it is made of sums and products of numbers that are never negative."""
    if isinstance(cost, Arithmetic):
        parts = [_least(problem, part) for part in cost.parts]
        if cost.operator not in ("+", "*") or None in parts:
            return None
        return value_of(Arithmetic(cost.operator, tuple(x or Fraction(0) for x in parts)), {}, {})
    if isinstance(cost, Literal):
        values = [value for atom, value in problem.values.items() if atom[0] == cost.predicate]
        cost = min(values, default=Fraction(0))
    return cost if cost >= 0 else None


def lifted_task(question: Question) -> LiftedTask | None:
    """For a question that `suits`. None if its costs are too many or too large."""
    problem, priced = question.problem, question.problem.metric and not question.shortest
    costs: dict[Atom, Fraction] = {}
    literals, leasts = list[Literal](), list[Fraction]()
    for number, schema in enumerate(problem.schemas):
        cost = schema.cost if problem.metric else Fraction(1)
        literals.append(Literal(f":cost {number}", tuple(dict.fromkeys(parts_in(cost, Variable)))))
        leasts.append((_least(problem, cost) or Fraction(0)) if priced else Fraction(1))
        for binding in _where_defined(problem, cost):
            value = value_of(cost, binding, problem.values) if priced else 1
            costs[literals[-1].atom(binding)] = Fraction(value or 0)
            if len(costs) > MOST_PRICES:
                return None
    scale = math.lcm(*{cost.denominator for cost in [*costs.values(), *leasts]})
    prices = {atom: cost.numerator * scale // cost.denominator for atom, cost in costs.items()}
    wholes = [int(least * scale) for least in leasts]
    if max([*prices.values(), *wholes], default=0) > MOST_COST:
        return None
    tables = Tables([*problem.start.true, *prices], changing_predicates(problem))
    operators = [
        operator
        for schema, price, least in zip(problem.schemas, literals, wholes, strict=True)
        if (operator := _operator(tables, schema, price, least))
    ]
    objects, cheapest = list(problem.types["object"].objects), min(wholes, default=0)
    unit, parts = Fraction(1, scale), list(goal_parts(question.goal, tables))
    return LiftedTask(
        problem, question.goal, parts, objects, tables, operators, prices, unit, cheapest
    )


def _where_defined(problem: Problem, cost: Expression) -> Iterator[Binding]:
    functions = tuple(parts_in(cost, Literal))
    names = {function.predicate for function in functions}
    defined = Facts(atom for atom in problem.values if atom[0] in names) if names else Facts(())
    variables = tuple(dict.fromkeys(parts_in(cost, Variable)))
    return World(defined, (), Rules(()), {}, {}).solutions(variables, Junction(True, functions), {})


def _operator(tables: Tables, schema: Schema, price: Literal, least: int) -> Operator | None:
    """None if the static facts leave it no instance."""
    variables = schema.parameters + schema.hidden
    types = {variable: tables.objects_of(variable.type) for variable in variables}
    domains = tables.narrowed(positive_literals(schema.precondition), types, variables)
    if domains is None:
        return None
    mentioned = {*parts_in(schema.effects, Variable), *price.terms}
    outputs = [variable for variable in variables if variable in mentioned]
    arguments = (*outputs, *[variable for variable in variables if variable not in mentioned])
    parts = (*conjuncts(schema.precondition), price)
    return Operator(schema, arguments, len(outputs), parts, domains, price, least)
