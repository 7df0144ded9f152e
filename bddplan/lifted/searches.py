"""One best-first search on schemas, which does its work in short steps."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import Literal, NamedTuple

from bddplan.lifted.kernels import best_first, joins, relaxing
from bddplan.lifted.kernels.atoms import UNMET, UNTIL, WORK
from bddplan.lifted.kernels.best_first import Search, advance, start_estimate
from bddplan.lifted.kernels.guides import UNREACHABLE
from bddplan.lifted.kernels.relaxing import relax
from bddplan.lifted.queries import Compiler
from bddplan.lifted.relaxations import Join, grown_relaxation, joins_of, new_relaxation
from bddplan.lifted.rules import Rules
from bddplan.lifted.spaces import Analysis, goal_test, grown_space, new_space, number_views
from bddplan.lifted.storage import ROW, bytes_in, grown_rows, new_rows, roomier, row_of
from bddplan.lifted.task import LiftedTask
from bddplan.lifted.work import (
    ATOM_WORK,
    CALL_WORK,
    JOIN_WORK,
    PYTHON_STEPS,
    STEP_WORK,
    WORK_BYTES,
    WORK_SECONDS,
)
from bddplan.native.arrays import grow, ints, longs, zeros
from bddplan.pddl.lifted import Atom
from bddplan.proofs import Lifted

# The first steps are short, so that a small task needs no machine code.
FIRST_WORK = 100
# The table for novelty. A guided search sees far fewer states, and gets a quarter.
SEEN_BYTES = 2**23
# Each new least estimate gives the preferred queue so many turns.
BOOST = 1_000
# For a nearsighted search, an unmet goal outweighs a way of so many steps to the next.
GOAL_STEPS = 1_000
# Keys must keep within their bits.
MOST_RELAXED = 2**20


class Style(NamedTuple):
    """A* has no `weight`. An infinite one heeds no cost, and takes novel states first.

    One that `is_nearsighted` heads for the nearest of the goal's atoms alone.
    """

    weight: float | None
    guide: Literal["atoms", "unary"] | None = None
    is_nearsighted: bool = False


class Searcher:
    """`plan` is the last that it has found. Costs count in the task's units."""

    def __init__(self, task: LiftedTask, analysis: Analysis, style: Style) -> None:
        self._task, self._analysis, self.style = task, analysis, style
        self._compiler = Compiler(task)
        self.plan: list[Atom] | None = None
        # No plan that is cheaper than `upper` costs less than `bound`. Only A* raises it.
        self.bound, self.upper = 0, UNREACHABLE
        self.bytes = self.expanded = 0
        self.is_exhausted = False
        self._least_relaxed = UNREACHABLE

    def steps(self) -> Iterator[float]:
        """Each gives its counted effort. After the last it `is_exhausted`."""
        yield from self._compile()
        search, tally, work = self._search, self._space.store.tally, FIRST_WORK
        status, is_exact, outcome = search.status, self.style.weight is None, best_first.GOING
        if (estimate := start_estimate(self._space, search)) < 0:
            self.plan, self.upper = [], 0
        search.queue[0], search.queue[2] = 1, max(estimate, 0) if is_exact else 0
        while not self.is_exhausted:
            status[best_first.UPPER], before = self.upper, tally[WORK]
            outcome = self._work(outcome, before + work)
            if outcome == best_first.IMPROVED:
                self.plan, self.upper = self._plan()
            self.is_exhausted = outcome == best_first.EXHAUSTED
            if is_exact:
                reached = max(self.bound, status[best_first.KEY])
                self.bound = self.upper if self.is_exhausted else min(reached, self.upper)
            self.expanded, work = status[best_first.EXPANDED], min(2 * work, STEP_WORK)
            yield (tally[WORK] - before + CALL_WORK) * WORK_SECONDS

    def proof(self) -> Lifted:
        """Of A* that has ended: that no plan costs less than `bound`."""
        search, rows, unit = self._search, self._space.store.atoms, self._task.unit
        predicates, objects = list(self._compiler.predicates), self._task.objects
        atoms: dict[int, Atom] = {}
        costs: dict[frozenset[Atom], Fraction] = {}
        for state in range(1, search.states.count[0]):
            if search.expanded[state] and search.key[state] < self.bound:
                flips = row_of(search.states, state)
                for atom in set(flips) - atoms.keys():
                    predicate, *arguments = row_of(rows, atom)
                    atoms[atom] = (predicates[predicate], *[objects[n] for n in arguments])
                costs[frozenset(map(atoms.__getitem__, flips))] = (
                    search.expanded[state] - 1
                ) * unit
        return Lifted(costs, *self._analysis)

    def _work(self, outcome: int, until: int) -> int:
        """Go on from a call with this outcome, until the work is done or there is news."""
        tally, status = self._space.store.tally, self._search.status
        tally[UNTIL] = until
        while (work := until - tally[WORK]) > 0:
            if outcome == best_first.LOADED:
                relaxed = self._relax(work * PYTHON_STEPS)
                tally[WORK] += CALL_WORK
                if relaxed == relaxing.FULL:
                    self._make_room()
                elif relaxed != relaxing.GOING:
                    outcome, status[best_first.RELAXED] = (
                        best_first.GOING,
                        min(relaxed, MOST_RELAXED),
                    )
                    relaxed += tally[UNMET] * self._search.per_goal
                    if relaxed < self._least_relaxed:
                        self._least_relaxed = relaxed
                        status[best_first.FAVOUR] += BOOST
            elif (outcome := self._advance(work * PYTHON_STEPS)) == best_first.FULL:
                self._make_room()
            elif outcome in (best_first.IMPROVED, best_first.EXHAUSTED):
                break
        return outcome

    def _compile(self) -> Iterator[float]:
        task, compiler, guide = self._task, self._compiler, self.style.guide
        views = number_views(task, compiler) if guide == "unary" else {}
        rules, compiled = Rules(task), list[Join]()
        for rule in rules.unary() if guide == "unary" else rules.atoms() if guide else ():
            for join in joins_of(task, compiler, rule, joins.FIRST_TWO):
                compiled.append(join)
                yield JOIN_WORK * WORK_SECONDS
        goal = goal_test(task, compiler)
        seen = SEEN_BYTES // (4 if guide else 1) if self.style.weight == inf else 1
        self._space, numbers = new_space(task, self._analysis, compiler, rules.targets, views, seen)
        targets = [numbers[atom] for atom in rules.targets]
        self._relaxation = new_relaxation(
            compiler, compiled, targets, guide == "atoms", self.style.is_nearsighted
        )
        self._search = _new_search(task, self.style, goal, is_guided=bool(targets))
        self._make_room()
        yield (len(task.tables.atoms) * ATOM_WORK + len(task.operators) * JOIN_WORK) * WORK_SECONDS

    def _make_room(self) -> None:
        self._space = space = grown_space(self._space)
        atoms = space.store.atoms
        self._search = _grown_search(self._search, atoms.count[0], atoms.most_rows)
        if self._search.is_guided:
            self._relaxation = grown_relaxation(self._relaxation, atoms.most_rows + 1)
        self._advance = advance.bound(space, self._search)
        self._relax = relax.bound(space.store, space.joins, space.hints, self._relaxation)
        before, self.bytes = self.bytes, bytes_in(space, self._search, self._relaxation)
        space.store.tally[WORK] += (self.bytes - before) // WORK_BYTES

    def _plan(self) -> tuple[list[Atom], int]:
        """With its cost, which may have fallen since the states on the way were first reached."""
        search, steps, cost = self._search, [], 0
        edge = search.status[best_first.BEST]
        while edge:
            operator = self._task.operators[search.edges[edge + best_first.OPERATOR]]
            at = edge + best_first.FLIPS + search.edges[edge + best_first.FLIP_COUNT]
            binding = {v: search.edges[at + n] for n, v in enumerate(operator.arguments)}
            names = [self._task.objects[binding[v]] for v in operator.schema.parameters]
            steps.append((operator.schema.name, *names))
            cost += self._space.operators.price[search.edges[edge + best_first.PRICE]]
            edge = search.edge[search.edges[edge + best_first.PARENT]]
        return steps[::-1], cost


def _new_search(task: LiftedTask, style: Style, goal: int, is_guided: bool) -> Search:
    status = zeros("q", best_first.EXPANDED + 1)
    status[best_first.CURRENT] = status[best_first.COUNTED] = -1
    status[best_first.END] = best_first.FLIPS
    per_step, per_cost = int(style.weight is not None), 0
    if style.weight is not None and style.weight < inf:
        per_step, per_cost = max(1, int(style.weight * task.typical)), 1
    return Search(
        per_step=per_step,
        per_cost=per_cost,
        per_goal=GOAL_STEPS * style.is_nearsighted,
        is_guided=is_guided,
        goal=goal,
        cheapest=task.cheapest,
        status=status,
        states=new_rows(),
        queued=longs(),
        expanded=longs([1]),
        key=longs(),
        edge=ints(),
        row=ints(),
        most_edges=0,
        edges=ints(),
        most_queued=0,
        queue=zeros("q", 2),
        preferred=zeros("q", 2),
    )


def _grown_search(search: Search, atoms: int, most_atoms: int) -> Search:
    """A state or an edge names each atom at most once."""
    states = grown_rows(search.states, 1, atoms)
    for values in search.queued, search.expanded, search.key, search.edge:
        grow(values, states.most_rows + 1)
    grow(search.row, most_atoms)
    edges = roomier(search.most_edges, search.status[best_first.END], atoms + 2 * ROW)
    queued = roomier(search.most_queued, max(search.queue[0], search.preferred[0]))
    grow(search.edges, edges)
    for queue in (search.queue, search.preferred)[: 1 + search.is_guided]:
        grow(queue, 2 * queued + 4)
    return search._replace(states=states, most_edges=edges, most_queued=queued)
