"""Looks for changes to `:init` that give a plan, and checks each by finding that plan."""

import time
from collections.abc import Iterator
from dataclasses import replace

from bddplan.analysis.pipeline import Keep
from bddplan.explaining.chains import Chain
from bddplan.explaining.edits import Editing, every_candidate
from bddplan.explaining.supply import Supply
from bddplan.options import Options
from bddplan.pddl.lifted import Problem, Start, atom_text
from bddplan.portfolio.member import Situation
from bddplan.portfolio.searches import improving_portfolio
from bddplan.portfolio.setting import Setting
from bddplan.results import Cost, Repair
from bddplan.stages.grounding import ground
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.stages.plans import checked_plan
from bddplan.task import INFINITE, Path, Task

# Of the time that is left: for the edits that a chain suggests, and for making a plan cheaper.
FIRST_SHARE, CHECK_SHARE = 0.5, 0.3
# The search ends this much before the supervisor would end it.
MARGIN_SECONDS = 0.2


def repairs(
    inquiry: Inquiry, supply: Supply, chain: Chain | None, deadline: float
) -> Iterator[Repair]:
    """Ever better ones: first among the atoms that block the goal, and then among all."""
    deadline -= MARGIN_SECONDS
    suspects, blocked = (chain.roots(), chain.blocked_atoms()) if chain else (set(), set())
    every = blocked.union(every_candidate(supply.problem))
    rounds = [(blocked, FIRST_SHARE, True), (every, 1, True), (every, 1, False)]
    price = INFINITE
    for candidates, share, strict in rounds if blocked else rounds[1:]:
        if time.monotonic() > deadline or (price < INFINITE and not strict):
            return
        editing = Editing(supply, inquiry.goal.condition, candidates, suspects, strict)
        best = None
        for best in _plans(
            inquiry.options, editing.task, _after(share * (1 - CHECK_SHARE), deadline), price
        ):
            price = best.cost
        if best:
            added, removed = editing.change(best)
            true = [*[atom for atom in supply.problem.start.true if atom not in removed], *added]
            changed = replace(supply.problem, start=Start(dict.fromkeys(true), {}, ()))
            texts = tuple(map(atom_text, added)), tuple(map(atom_text, removed))
            yield from (Repair(*texts, cost) for cost in costs_of(inquiry, changed, deadline))
            if len(added) + len(removed) == 1 and suspects.issuperset(added + removed):
                return


def _after(share: float, deadline: float) -> float:
    return time.monotonic() + share * (deadline - time.monotonic())


def _plans(
    requested: Options, task: Task, deadline: float, below: float = INFINITE
) -> Iterator[Path]:
    """Ever cheaper plans, until the last is optimal or the time is up."""
    options = Options(
        anytime=True, engine=requested.engine, memory_limit=requested.memory_limit, repeatable=True
    )
    setting, found = Setting(task, options.resolved(), Keep.ONE_PLAN, lambda _: None), list[Path]()
    portfolio = improving_portfolio(setting, found.append, Situation(ceiling=below))
    while True:
        yield from found
        found.clear()
        if portfolio.is_over() or time.monotonic() > deadline:
            return
        portfolio.step()


def costs_of(inquiry: Inquiry, problem: Problem, deadline: float) -> Iterator[Cost]:
    """A changed problem is grounded and solved afresh, and its plans go through the validator."""
    changed = Inquiry(Reading(inquiry.run.aside(anytime=True), problem), inquiry.goal)
    task, enough = ground(changed).task, _after(CHECK_SHARE, deadline)
    for path in _plans(inquiry.options, task, deadline):
        if not path.escapes:
            yield checked_plan(changed, task, path).cost
            if time.monotonic() > enough:
                return
