"""The problem as the search on schemas needs it: operators with their domains and whole costs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan.grounding.reachability import changing_predicates
from bddplan.lifted.goals import goal_parts
from bddplan.lifted.prices import least_cost, prices_of
from bddplan.lifted.tables import Domains, Tables, positive_literals
from bddplan.native.arrays import Ints, Longs, in_runs, longs
from bddplan.pddl.lifted import (
    EQUALS,
    Atom,
    Condition,
    Literal,
    Problem,
    Schema,
    Variable,
    conjuncts,
    parts_in,
)
from bddplan.proofs import Question

# The kernels keep sets of a query's levels, and of an atom's positions, in one word.
MOST_VARIABLES = 60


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


class Start(NamedTuple):
    """The atoms of the tables as rows of numbers, and the price of each."""

    predicates: Mapping[str, int]
    objects: Mapping[str, int]
    first: Ints
    items: Ints
    prices: Longs


class LiftedTask(NamedTuple):
    """Costs count in whole `unit`s. `tables` has the atoms of the start and of the prices."""

    problem: Problem
    goal: Condition
    goal_parts: Sequence[Condition]
    objects: Sequence[str]
    tables: Tables
    operators: Sequence[Operator]
    start: Start
    unit: Fraction
    # No schema's cost is less.
    cheapest: int
    # Of an instance, on average.
    typical: int


def suits(question: Question) -> bool:
    """Whether the search on schemas reads all that the task says."""
    problem = replace(question.problem, goal=question.goal)
    if problem.extensions or problem.strata or problem.start.unknown or problem.weights:
        return False
    is_certain = not any(effect.choices for x in problem.schemas for effect in x.effects)
    costs = [least_cost(problem, schema.cost) for schema in problem.schemas if problem.metric]
    return is_certain and None not in costs and fits_the_kernels(problem)


def fits_the_kernels(problem: Problem) -> bool:
    widths = [len(types) for types in problem.predicates.values()]
    joined: list[object] = [problem.goal, *[rule for stratum in problem.strata for rule in stratum]]
    for schema in problem.schemas:
        own = schema.parameters, schema.hidden, schema.precondition
        joined += [own, *[(own, effect) for effect in schema.effects]]
    widths += [len(set(parts_in(parts, Variable))) for parts in joined]
    return max(widths) <= MOST_VARIABLES


def lifted_task(question: Question) -> LiftedTask | None:
    """For a question that `suits`. None if its costs are too many or too large."""
    problem = replace(question.problem, goal=question.goal)
    if (prices := prices_of(problem, question.shortest)) is None:
        return None
    tables = Tables([*problem.start.true, *prices.table], changing_predicates(problem))
    operators = [
        operator
        for schema, price, least in zip(problem.schemas, prices.atoms, prices.least, strict=True)
        if (operator := _operator(tables, schema, price, least))
    ]
    objects = list(problem.types["object"].objects)
    return LiftedTask(
        problem=problem,
        goal=question.goal,
        goal_parts=list(goal_parts(question.goal, tables)),
        objects=objects,
        tables=tables,
        operators=operators,
        start=_start(tables, objects, prices.table),
        unit=prices.unit,
        cheapest=min(prices.least, default=0),
        typical=sum(prices.table.values()) // (len(prices.table) or 1),
    )


def _start(tables: Tables, objects: Sequence[str], prices: Mapping[Atom, int]) -> Start:
    names = dict.fromkeys([EQUALS, *[atom[0] for atom in tables.atoms]])
    predicates, numbers = ({x: n for n, x in enumerate(own)} for own in (names, objects))
    rows = [[predicates[atom[0]], *map(numbers.__getitem__, atom[1:])] for atom in tables.atoms]
    priced = longs([0, *[prices.get(atom, 0) for atom in tables.atoms]])
    return Start(predicates, numbers, *in_runs(rows), priced)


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
