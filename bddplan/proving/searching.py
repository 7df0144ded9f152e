"""Searches the checker's own ground task, so that the proof speaks of that.

The planner compiles numbers, events and constraints in its own way, which the checker must not
rely on. It passes on only hints: the atoms, the numbers' grids, and what belongs together.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bddplan import checker
from bddplan.analysis.constants import fold_constants
from bddplan.grounding.forms import Compiled
from bddplan.grounding.instances import common_unit
from bddplan.listing.uniform_cost import FoundPlan
from bddplan.pddl.lifted import Atom, Problem
from bddplan.pddl.metrics import updated
from bddplan.portfolio.outcomes import Solved
from bddplan.portfolio.searches import exact_portfolio
from bddplan.proofs import Grid, Ground, Question, Tick
from bddplan.stages.analysing import analyse
from bddplan.stages.run import Run
from bddplan.task import INFINITE, Task, with_keys

# A grid that turns out too narrow gets this many more bits.
MORE_BITS = 3


class Searched(NamedTuple):
    """The cheapest path, which need not be a plan of the problem, and that nothing is cheaper."""

    found: FoundPlan | None
    proof: Ground


def grids_to_try(compiled: Compiled, problem: Problem) -> Iterator[Mapping[Atom, Grid]]:
    """The planner's own, then with the other numbers fixed, then fewer, and then ever wider."""
    grids = {x: Grid(grid.low, grid.unit, grid.width) for x, grid in compiled.grids.items()}
    yield grids
    read = problem.read_functions & updated(problem)
    fixed = {x: Grid(value, Fraction(1), 0) for x, value in problem.values.items() if x[0] in read}
    if fixed.keys() - grids.keys():
        yield fixed | grids
    if constants := {x: grid for x, grid in (fixed | grids).items() if not grid.width}:
        yield constants
    if grids:
        yield {}
    while grids:
        grids = {
            x: Grid(low - unit * 2 ** (width + 1), unit, width + MORE_BITS)
            for x, (low, unit, width) in grids.items()
        }
        yield grids


def search_again(
    run: Run,
    compiled: Compiled,
    question: Question,
    grids: Mapping[Atom, Grid],
    below: Fraction | None,
    tick: Tick,
) -> Searched | None:
    """None if the search has left no proof."""
    atoms = [atom for atom in compiled.task.atoms if not atom[0].startswith(":")]
    unit = (
        compiled.task.cost_unit if below is None else common_unit([compiled.task.cost_unit, below])
    )
    while (made := checker.ground_task(question, atoms, unit, grids, tick))[1]:
        atoms += sorted(made[1])
    task, audit = _with_hints(made[0], compiled, grids), checker.Audit(run.warn)
    setting = analyse(run, fold_constants(task, audit))
    ceiling = INFINITE if below is None else below // unit
    portfolio = exact_portfolio(setting, below=ceiling)
    while not portfolio.is_over():
        tick()
        portfolio.step()
    ending, found = portfolio.run(parallel=False), None
    if isinstance(ending, Solved) and ending.path.cost < ceiling:
        steps = [action.name for action in ending.path.actions if action.is_step]
        assumed = [task.atoms[fluent] for fluent in sorted(ending.path.start & task.unknown)]
        found = FoundPlan(steps, ending.path.cost * unit, assumed)
    if not (evidence := ending.prover and ending.prover.evidence(ending.bound)):
        return None
    reductions = [*audit.trail, *evidence.reductions]
    return Searched(found, Ground(task.atoms, unit, grids, reductions, evidence.search))


def _with_hints(task: Task, compiled: Compiled, grids: Mapping[Atom, Grid]) -> Task:
    """What the order of the variables needs to know."""
    numbers = {atom: number for number, atom in enumerate(task.atoms)}

    def block(together: Sequence[Atom]) -> tuple[int, ...]:
        weighed = [
            (grids[x].unit * 2**power, numbers[name])
            for x in together
            for power in range(grids[x].width if x in grids else 0)
            if (name := (f":{x[0]}-bit-{power}", *x[1:])) in numbers
        ]
        return tuple(bit for _, bit in sorted(weighed, reverse=True))

    sorted_objects = {name for sort in compiled.task.sorts for name in sort}
    others = sorted({name for atom in task.atoms for name in atom[1:]} - sorted_objects)
    return replace(
        task,
        actions=with_keys(task.actions),
        sorts=(*compiled.task.sorts, tuple(others)),
        numbers=tuple(filter(None, map(block, compiled.blocks))),
    )
