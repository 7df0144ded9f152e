"""Compiles a task and what is known of it into the arrays of one search."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import NamedTuple

from bddplan.lifted.kernels import joins
from bddplan.lifted.kernels.best_first import Space
from bddplan.lifted.kernels.guides import UNREACHABLE, Hints, Landmarks
from bddplan.lifted.kernels.successors import ADDED, DELETED, Classes, Operators
from bddplan.lifted.landmarks import find_landmarks
from bddplan.lifted.queries import Compiler
from bddplan.lifted.regression import wanted_boxes
from bddplan.lifted.rules import view_of
from bddplan.lifted.storage import goal_literals, grown_store, new_store
from bddplan.lifted.task import LiftedTask
from bddplan.narrowing.classes import Census, interchangeable
from bddplan.native.arrays import grow, in_runs, ints, longs, zeros
from bddplan.pddl.lifted import Atom, Condition, Junction, Literal
from bddplan.proofs import Box, Landmark


class Analysis(NamedTuple):
    """The claims of `proofs.Lifted`."""

    wanted: Mapping[bool, Sequence[Box]]
    classes: Sequence[Sequence[str]]
    landmarks: Sequence[Landmark]


def analyse(task: LiftedTask, work: float = inf) -> Analysis:
    """Finding landmarks may take so much `work`, which counts in rows of tables."""
    classes = interchangeable(Census(task.problem))
    return Analysis(wanted_boxes(task), classes, find_landmarks(task, work))


def goal_test(task: LiftedTask, compiler: Compiler) -> int:
    counted = set(goal_literals(task))
    rest = tuple(part for part in task.goal_parts if part not in counted)
    return compiler.test(Junction(True, rest), {}, joins.PASSES, joins.FAILS)


def number_views(task: LiftedTask, compiler: Compiler) -> dict[int, int]:
    """Gives the views of each predicate numbers in a row. Returns the first of each."""
    return {
        compiler.predicate(name): min(
            compiler.predicate(view_of(name, n)) for n in range(len(types))
        )
        for name, types in task.problem.predicates.items()
        if len(types) > 1
    }


def new_space(
    task: LiftedTask,
    analysis: Analysis,
    compiler: Compiler,
    targets: Iterable[Atom],
    views: Mapping[int, int],
    seen_bytes: int,
) -> tuple[Space, Mapping[Atom, int]]:
    """Also gives the numbers of the `targets`. The compiler can take no query after this."""
    operators = _operators(task, compiler)
    code = compiler.joins()
    store, numbers = new_store(task, compiler, analysis.wanted, analysis.landmarks, targets)
    first_view = ints(views.get(n, 0) for n in range(len(compiler.predicates)))
    hints = Hints(longs([1]), ints(), first_view, seen_bytes - 1, zeros("b", seen_bytes))
    classes, landmarks = _classes(compiler, analysis.classes), _landmarks(task, analysis.landmarks)
    return grown_space(Space(store, code, operators, classes, landmarks, hints)), numbers


def grown_space(space: Space) -> Space:
    store = grown_store(space.store)
    for values in space.operators.fate, space.operators.flips, space.hints.stamps:
        grow(values, store.atoms.most_rows + 1)
    return space._replace(store=store)


def _operators(task: LiftedTask, compiler: Compiler) -> Operators:
    queries, prices, slots = list[int](), list[int](), list[int]()
    found, effects, literals = list[list[int]](), list[list[int]](), list[list[int]]()
    for operator in task.operators:
        arguments, domains = operator.arguments, operator.domains
        parts = [part for part in operator.parts if not _is_in_domain(task, part)]
        query = compiler.query(domains, parts, {}, arguments[: operator.outputs], joins.IN_ORDER)
        scope = compiler.slots(arguments, domains)
        queries.append(query.number)
        prices.append(compiler.pattern(operator.price, scope))
        found.append([query.scope[variable] for variable in arguments])
        slots += scope.values()
        effects.append([])
        for effect in operator.schema.effects:
            types = {v: task.tables.objects_of(v.type) for v in effect.variables}
            firing = compiler.query(types, [effect.condition], scope, effect.variables, joins.ANY)
            effects[-1].append(firing.number)
            literals.append([])
            for literal in effect.literals:
                fate = ADDED if literal.positive else DELETED
                literals[-1] += [compiler.pattern(literal, firing.scope), fate]
    return Operators(
        len(queries),
        ints(queries),
        ints(prices),
        task.start.prices,
        *in_runs(found),
        ints(slots),
        *in_runs(effects),
        *in_runs(literals),
        array("b"),
        ints(),
    )


def _is_in_domain(task: LiftedTask, part: Condition) -> bool:
    """Whether it is a static predicate of one variable, whose domain says the same."""
    return (
        isinstance(part, Literal)
        and part.positive
        and part.predicate in task.problem.predicates
        and task.tables.is_static(part.predicate)
        and len(part.terms) == 1
        and not isinstance(part.terms[0], str)
    )


def _classes(compiler: Compiler, classes: Sequence[Sequence[str]]) -> Classes:
    first, members = in_runs([compiler.objects[name] for name in own] for own in classes)
    class_of = zeros("i", len(compiler.objects))
    for number, own in enumerate(classes):
        for name in own:
            class_of[compiler.objects[name]] = number
    foremost, following = zeros("i", len(classes)), zeros("i", len(compiler.objects))
    return Classes(len(classes), first, members, class_of, foremost, following)


def _landmarks(task: LiftedTask, landmarks: Sequence[Landmark]) -> Landmarks:
    return Landmarks(
        array("b", [landmark.is_goal for landmark in landmarks]),
        longs(UNREACHABLE if x.price is None else int(x.price / task.unit) for x in landmarks),
        *in_runs(landmark.reasons for landmark in landmarks),
        *in_runs(landmark.rivals for landmark in landmarks),
        zeros("b", len(landmarks)),
        zeros("b", len(landmarks)),
        zeros("q", 2),
    )
