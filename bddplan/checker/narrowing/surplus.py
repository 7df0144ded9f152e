"""Checks that a cheap plan can do without some objects, since others would serve as well."""

from fractions import Fraction

from bddplan.checker.narrowing.domains import Domains
from bddplan.checker.signs import Ranges, least_cost
from bddplan.claims import Surplus, require
from bddplan.pddl.lifted import Atom, Literal, Problem, parts_in


def spare_objects(problem: Problem, claim: Surplus, shortest: bool) -> set[str]:
    """Swaps with a class's first member make every order of it, and each takes plans to plans.

    So a plan that names no more members than are kept can be made to name only those.
    """
    require(not problem.is_timed, "a schedule's cost does not limit its steps")
    require(not (problem.start.unknown or problem.start.constraints), "the start is not known")
    members = [name for names in claim.classes for name in names]
    require(len(set(members)) == len(members), "an object is in two classes")
    named = {term for literal in parts_in(problem.parts, Literal) for term in literal.terms}
    named.update(name for number in problem.weights for name in number[1:])
    require(named.isdisjoint(members), "the domain, the goal or the metric names a member")
    stated: dict[str, list[Atom]] = {name: [] for name in members}
    for atom in (*problem.start.true, *problem.values):
        for name in stated.keys() & atom[1:]:
            stated[name].append(atom)
    steps, spare = _most_steps(problem, claim.cost, shortest), set[str]()
    domains = list(map(Domains(problem).of, problem.schemas))
    for (first, *others), kept in zip(claim.classes, claim.kept, strict=True):
        for other in others:
            _require_swap(problem, first, other, stated[first] + stated[other])
        for parameters in domains:
            in_a_step = sum(first in domain for domain in parameters.values())
            require(steps * in_a_step <= kept, "a plan may name more of a class than are kept")
        spare.update([first, *others][kept:])
    return spare


def _most_steps(problem: Problem, cost: Fraction, shortest: bool) -> int:
    if shortest or not problem.metric:
        return cost // 1
    ranges, most = Ranges(problem), 0
    for schema in problem.schemas:
        least = least_cost(problem, ranges, schema.phases()) or 0
        require(least > 0, "a step may cost nothing")
        most = max(most, cost // least)
    return most


def _require_swap(problem: Problem, one: str, other: str, atoms: list[Atom]) -> None:
    for kind in problem.types.values():
        require((one in kind.objects) == (other in kind.objects), "two members differ in type")
    for atom in atoms:
        image = atom[0], *[other if x == one else one if x == other else x for x in atom[1:]]
        is_same = (image in problem.start.true) == (atom in problem.start.true)
        is_same &= problem.values.get(image) == problem.values.get(atom)
        require(is_same, "the start tells two members apart")
