"""What the edges of a path cost."""

from fractions import Fraction
from math import prod

from bddplan.checker.schedules.nodes import Node, Sums
from bddplan.checker.signs import Ranges, least_cost
from bddplan.pddl.lifted import Binding, Schema, Update, Variable, parts_in, rebound
from bddplan.semantics.overlap import Instance, Overlap
from bddplan.semantics.unknowns import Inequality, Linear
from bddplan.semantics.world import bindings

# The prices of one schema are looked at for so many choices of objects, and no more.
MAX_CHOICES = 10_000


class NotCoveredError(Exception):
    """The graph would miss some schedules of this task, or their costs, so it proves nothing."""


class Costs:
    """A start pays the least cost of its end in advance, unless the two may lower the metric."""

    def __init__(self, overlap: Overlap, ranges: Ranges) -> None:
        self._overlap, self._ranges, problem = overlap, ranges, overlap.problem
        self._deciding: list[list[Variable]] = []
        self._advances: dict[tuple[int | str, ...], Fraction] = {}
        if overlap.per_time < 0:
            raise NotCoveredError("time lowers the metric")
        timed = [least_cost(problem, ranges, [effect]) for effect in problem.timeline]
        covered = [self._finds_advances(*pair) for pair in enumerate(problem.schemas)]
        self.never_fall = overlap.shortest or (
            all(cost is not None and cost >= 0 for cost in (*timed, *problem.penalties.values()))
            and all(covered)
        )
        self.needs_variable = bool(problem.weights) and any(
            reads and not overlap.shortest and "=" not in [x.operator for x in schema.limits]
            for schema, reads in zip(overlap.schemas, overlap.reads_duration, strict=True)
        )

    def advance(self, instance: Instance) -> Fraction:
        if self._overlap.shortest:
            return Fraction(0)
        deciding = self._deciding[instance.schema]
        binding = self._overlap.binding(instance) if deciding else {}
        key: tuple[int | str, ...] = instance.schema, *[binding[variable] for variable in deciding]
        return self._advances.get(key, Fraction(0))

    def charge(self, node: Node, sums: Sums, cost: Linear, advance: Fraction) -> bool:
        """False if no situation of the node can have this cost."""
        if not (cost.weights or cost.constant or advance):
            return True
        parts, whole = advance.denominator, advance.numerator
        weights = frozenset((name, weight * parts) for name, weight in cost.weights)
        cost = Linear(weights, cost.constant * parts + whole * cost.divisor, cost.divisor * parts)
        if self.never_fall:
            sums.require([Inequality(cost, strict=True).opposite()] * bool(weights))
            if not weights and cost.constant < 0:
                raise NotCoveredError("a happening has lowered the metric")
        if node.paid:
            node.paid = sums.stored(cost, node.paid)
            node.region.let_rise([node.paid])
        elif weights and not node.region.is_empty():
            node.cost += (_least(node, sums.terms(cost)) + cost.constant) / cost.divisor
        else:
            node.cost += Fraction(cost.constant, cost.divisor)
        return not node.region.is_empty()

    def so_far(self, node: Node) -> Fraction:
        """The least that a situation of the node has cost, with its time."""
        per_time = self._overlap.per_time
        if node.paid:
            terms = {node.paid: per_time.denominator, node.now: per_time.numerator}
            return node.cost + _least(node, terms) / per_time.denominator
        return node.cost + per_time * earliest(node, node.now) if per_time else node.cost

    def _finds_advances(self, number: int, schema: Schema) -> bool:
        """For the whole schema, or else for each choice of the objects that its prices name."""
        self._deciding.append([])
        if self._covers(number, schema, {}):
            return True
        measured = {atom[0] for atom in self._overlap.problem.weights}
        updates = [x for x in parts_in(schema.phases(), Update) if x.target.predicate in measured]
        named = set(parts_in((schema.cost, *updates), Variable))
        deciding = self._deciding[number] = [
            x for x in schema.parameters + schema.hidden if x in named
        ]
        is_few = prod(len(variable.type.objects) for variable in deciding) <= MAX_CHOICES
        return is_few and all(self._covers(number, schema, x) for x in bindings(deciding, {}))

    def _covers(self, number: int, schema: Schema, binding: Binding) -> bool:
        """Whether its start costs at least as much as its end may give back."""
        problem, schema = self._overlap.problem, rebound(schema, binding)
        start = least_cost(problem, self._ranges, [schema], schema.limits)
        end = (
            least_cost(problem, self._ranges, [schema.end], schema.limits)
            if schema.end
            else Fraction(0)
        )
        if start is None or end is None or start + end < 0:
            return False
        self._advances[number, *binding.values()] = end
        return True


def earliest(node: Node, time: int) -> Fraction:
    if (lowest := node.region.lowest(time)) is None:
        raise NotCoveredError("a time has no lower limit")
    return Fraction(lowest, node.scale)


def _least(node: Node, terms: dict[int, int]) -> Fraction:
    found = node.region.peak({variable: -weight for variable, weight in terms.items()})
    if found is None or found.value is None:
        raise NotCoveredError("a cost has no lower limit")
    return -found.value / node.scale
