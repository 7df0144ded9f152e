"""A smallest change to `:init` after which there is a plan (Göbelbecker and others 2010).

It is itself a planning task: first some edits, each with a price, and then actions that are free.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from math import prod

from bddplan.analysis.constants import fold_constants
from bddplan.analysis.invariants import groups_by_shape
from bddplan.checker import Audit
from bddplan.explaining.oracles import parts_of
from bddplan.explaining.roots import turned
from bddplan.explaining.supply import Supply, all_atoms
from bddplan.grounding.grounder import Grounder
from bddplan.grounding.reachability import find_reachable
from bddplan.pddl.lifted import Atom, Condition, Literal, Problem, Start, literals_in
from bddplan.task import Action, Group, Path, Task, combine, with_keys

# The prices of edits. One of any kind costs less than two of its kind, so the change is small; and
# an atom that actions supply is dear, so that its cause is preferred.
SUSPECT, UNSUPPLIED, POSITION, ON_THE_WAY = 2, 3, 10, 25
# A predicate with more atoms than this is not edited everywhere, only where a chain has led.
MAX_ATOMS = 400


def every_candidate(problem: Problem) -> Iterator[Atom]:
    for name, types in problem.predicates.items():
        if prod(len(kind.objects) for kind in types) <= MAX_ATOMS:
            yield from all_atoms(problem, name)
        elif len(types) == 2:
            yield from ((name, atom[2], atom[1]) for atom in problem.start.true if atom[0] == name)


class Editing:
    """`task` may flip any of the candidates, but for the goal's own atoms, and keeps invariants.

    Unless `strict`, it keeps only those about one thing: a wider one may be the very slip.
    """

    def __init__(
        self,
        supply: Supply,
        goal: Condition,
        candidates: Collection[Atom],
        suspects: Collection[Atom],
        strict: bool,
    ) -> None:
        self._supply, self._suspects, self._strict = supply, suspects, strict
        problem, true = supply.problem, supply.problem.start.true
        self._starting = {atom[0] for atom in (*true, *suspects)}
        conditions = [
            goal,
            *[s.condition for suppliers in supply.suppliers.values() for s in suppliers],
        ]
        harmful = {x.predicate for c in conditions for x in literals_in(c) if not x.positive}
        harmful |= {
            x.predicate
            for s in problem.schemas
            for e in s.effects
            for x in literals_in(e.condition)
        }
        self._goal = {
            (x.atom(binding), x.positive)
            for part, binding in parts_of(goal, {})
            for x in literals_in(part)
        }
        flips = {
            atom: None
            for atom in sorted(candidates)
            if atom[0] in problem.predicates and atom[0] not in supply.derived
            if (atom not in true or atom[0] in harmful or supply.derived)
            and not self._is_goal(atom)
        }
        open_start = Start({atom: None for atom in true if atom not in flips}, flips, ())
        widened = replace(problem, start=open_start, metric=False)
        grounder = Grounder(widened, find_reachable(widened), lambda _: None, shortest=True)
        task = grounder.task_for(goal)
        initial = task.initial.union(f for f in task.unknown if task.atoms[f] in true)
        self._plain = replace(task, initial=initial, unknown=frozenset())
        editable = self._with_edits(sorted(task.unknown))
        self._unpruned = editable.actions
        self.task = fold_constants(editable, Audit(lambda _: None))

    def change(self, path: Path) -> tuple[list[Atom], list[Atom]]:
        """The atoms that a plan of the task adds to `:init`, and those that it removes."""
        task, state = self._plain, set(self._plain.initial)
        for action in path.actions:
            if action.kind == "edit":
                edit = self._unpruned[action.key]
                state = state.difference(edit.deletes).union(edit.adds)
        added, removed = state - task.initial, task.initial - state
        return sorted(task.atoms[f] for f in added), sorted(task.atoms[f] for f in removed)

    def _is_goal(self, atom: Atom) -> bool:
        """Whether to flip it gives a literal of the goal."""
        return (atom, atom not in self._supply.problem.start.true) in self._goal

    def _with_edits(self, flips: list[int]) -> Task:
        task = self._plain
        found = [g for g in groups_by_shape(task) if self._strict or _about_one_thing(task, g)]
        groups = [set(group.fluents) for group in found]
        begun = len(task.atoms)
        edits = []
        for fluent in flips:
            rivals = {f for group in groups if fluent in group for f in group if f != fluent}
            adds, deletes = ((), {fluent}) if fluent in task.initial else ((fluent,), rivals)
            if not any(self._is_goal(task.atoms[f]) for f in deletes & task.initial):
                price = self._price(task.atoms[fluent]) + len(deletes & task.initial) * bool(adds)
                edits.append(Action((), price, ~begun, adds, tuple(sorted(deletes)), kind="edit"))
        # What the actions never empty must not be empty at the start.
        whole = [combine(False, group.fluents) for group in found if group.exactly_one]
        begin = Action((), 0, combine(True, [~begun, *whole]), (begun,), (), kind="flip")
        free = [
            a._replace(cost=0, precondition=combine(True, [begun, a.precondition]))
            for a in task.actions
        ]
        return replace(
            task,
            atoms=(*task.atoms, (":begun",)),
            fluents=(*task.fluents, begun),
            actions=with_keys([*edits, begin, *free]),
            goal=combine(True, [begun, task.goal]),
        )

    def _price(self, atom: Atom) -> int:
        supply = self._supply
        wanted = Literal(atom[0], (), positive=atom not in supply.problem.start.true)
        suspect = atom in self._suspects or (wanted.positive and turned(supply.problem, atom))
        if not supply.suppliers_of(wanted) and not supply.suppliers.get((atom[0], False)):
            return SUSPECT if suspect else UNSUPPLIED
        if not supply.suppliers_of(wanted):
            return UNSUPPLIED if suspect else UNSUPPLIED + 1
        # Of the kinds that `:init` lacks, the chain has chosen the one to start from.
        may_start = not self._suspects or atom[0] in self._starting
        is_position = may_start and supply.feeds_itself(atom[0])
        return (POSITION if is_position else ON_THE_WAY) - bool(suspect)


def _about_one_thing(task: Task, group: Group) -> bool:
    """Whether its atoms share a predicate or an object."""
    return bool(set.intersection(*[set(task.atoms[fluent]) for fluent in group.fluents]))
