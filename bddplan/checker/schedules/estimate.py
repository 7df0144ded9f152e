"""How long a schedule must still last, seen from a node of its path."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from bddplan.checker.schedules.costs import Costs, earliest
from bddplan.checker.schedules.nodes import Node
from bddplan.pddl.lifted import ALWAYS, Atom, Binding, Literal, Schema, conjuncts
from bddplan.semantics.overlap import Instance, Overlap


class Estimate:
    """It lasts until all that runs has ended, and so has an action for each missing goal atom.

    That action runs now, or is still to start. `durations` has a least one for each schema.
    """

    def __init__(self, overlap: Overlap, costs: Costs, durations: Sequence[Fraction]) -> None:
        self._overlap, self._costs, problem = overlap, costs, overlap.problem
        derived = {rule.head.predicate for stratum in problem.strata for rule in stratum}
        atoms = [
            part.atom({})
            for part in conjuncts(problem.goal or ALWAYS)
            if isinstance(part, Literal) and part.positive and part.predicate not in derived
        ]
        self._anew: dict[Atom, Fraction] = {}
        for atom in atoms:
            times = [
                least
                for schema, least in zip(problem.schemas, durations, strict=True)
                if _may_add(schema.phases(), {}, atom)
            ]
            if times and not _may_add(problem.timeline, {}, atom):
                self._anew[atom] = min(times)
        self._static = set(problem.start.true) - overlap.dynamics.start().atoms
        self._added_by_end: dict[Instance, set[Atom]] = {}

    def least_cost(self, node: Node) -> Fraction:
        """Of a schedule that passes the node, if costs never fall."""
        so_far, per_time = self._costs.so_far(node), self._overlap.per_time
        if not per_time:
            return so_far
        now, coming = earliest(node, node.now), [self._coming(x) for x in node.running]
        times = [earliest(node, steps.listed[-1][1]) for steps in node.running.values()]
        times += [
            now + least
            for atom, least in self._anew.items()
            if not any(atom in atoms for atoms in coming) and not self._holds(node, atom)
        ]
        paid = node.cost + (earliest(node, node.paid) if node.paid else 0)
        return max(so_far, paid + per_time * max(times, default=now))

    def _holds(self, node: Node, atom: Atom) -> bool:
        return atom in node.state.known.atoms or atom in self._static

    def _coming(self, instance: Instance) -> set[Atom]:
        if instance not in self._added_by_end:
            end, binding = self._overlap.phase(instance, True), self._overlap.binding(instance)
            self._added_by_end[instance] = {x for x in self._anew if _may_add([end], binding, x)}
        return self._added_by_end[instance]


def _may_add(phases: Iterable[Schema], binding: Binding, atom: Atom) -> bool:
    """A variable without an object may stand for any."""
    return any(
        literal.positive
        and literal.predicate == atom[0]
        and all(
            not isinstance(term, str) or term == name
            for term, name in zip(literal.atom(binding), atom, strict=True)
        )
        for phase in phases
        for effect in phase.effects
        for literal in effect.literals
    )
