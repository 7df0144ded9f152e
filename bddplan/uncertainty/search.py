"""Finds a policy. Growing one takes turns with the fixed point, which can prove there is none."""

import gc
import time
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

from bddplan.analysis.constants import fold_constants
from bddplan.analysis.pipeline import structural_groups
from bddplan.analysis.variables import cover
from bddplan.checker import Audit
from bddplan.effort import Clock, Turns
from bddplan.events import Sized, warnings_only
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.portfolio.setting import Setting
from bddplan.symbolic.encoding.layouts import build_model
from bddplan.task import INFINITE, Task
from bddplan.uncertainty.choices import Rule
from bddplan.uncertainty.extraction import rules_from_start, universal_rules
from bddplan.uncertainty.fixed_points import Winning
from bddplan.uncertainty.growing import Growth

# Growing goes alone for this long, and a little for each action, and then has this share.
HEAD_START_SECONDS, ACTION_SECONDS, GROWING_SHARE = 1.5, 2e-4, 2.5
# After this many states without a new rule, the fixed point is tried with just the rules' actions.
ROUTINE_STATES = 2_000
# The reachable states usually make the fixed point's sets small, but may be far harder to find than
# the answer. After this long, until they are found, the fixed point over all states takes turns.
REACHING_SECONDS = 0.7


class FoundPolicy(NamedTuple):
    """The rules are over this task's atoms and actions."""

    task: Task
    rules: list[Rule]
    cost: int | None = None


Search = Generator[float, None, FoundPolicy | None]


def find_policy(setting: Setting, guarantee: str, universal: bool) -> FoundPolicy | None:
    task, audit = setting.task, Audit(setting.warn)
    if not task.unknown:
        distances = Relaxation(task).distances()
        if distances.goal == INFINITE and audit.accepts(task, distances):
            return None
    clock = Clock(timed=not setting.options.repeatable)
    whole = _fixed_point(setting, clock, task, guarantee, universal)
    turns = Turns([whole])
    if (
        guarantee == "strong-cyclic"
        and not (universal or task.unknown)
        and setting.options.uses("greedy")
    ):
        turns.join(_growing(setting, clock, audit))
        turns.charge(whole, HEAD_START_SECONDS + ACTION_SECONDS * len(task.actions), GROWING_SHARE)
    while True:
        search, began = turns.next(), time.thread_time()
        try:
            cost = next(search)
        except StopIteration as stop:
            if stop.value or search is whole:
                found: FoundPolicy | None = stop.value
                return found
            turns.leave(search)
            continue
        cost = time.thread_time() - began if clock.timed else cost
        turns.charge(search, cost, 1 if search is whole else GROWING_SHARE)


def _growing(setting: Setting, clock: Clock, audit: Audit) -> Search:
    """A policy with fewer actions is a policy, so where states abound, their sets take over."""
    task = setting.task
    growth = Growth(task, cover(task, structural_groups(task, audit), goal_first=False))
    growing, tried = growth.grow(), set[int]()
    while True:
        try:
            yield next(growing)
        except StopIteration as stop:
            return None if stop.value is None else FoundPolicy(task, stop.value)
        if growth.routine == ROUTINE_STATES and growth.actions() != tried:
            tried = growth.actions()
            fewer = replace(task, actions=tuple(task.actions[number] for number in sorted(tried)))
            if found := (
                yield from _fixed_point(
                    setting, clock, fold_constants(fewer, audit), "strong-cyclic", False
                )
            ):
                return found
            gc.collect()


def _fixed_point(
    setting: Setting, clock: Clock, task: Task, guarantee: str, universal: bool
) -> Search:
    quiet_setting = replace(setting, task=task, report=warnings_only(setting.report))
    analysed, engine = quiet_setting.analysed, quiet_setting.engine
    model = build_model(analysed, next(quiet_setting.layouts()), engine, setting.options)
    setting.report(Sized({"bdd_variables": 2 * model.space.bits}))

    def work(reachable_only: bool) -> Generator[None, None, FoundPolicy | None]:
        winning = Winning(model, guarantee)
        if reachable_only:
            yield from winning.keep_to_reachable()
            turns.leave(everywhere)
        yield from winning.solve(whole=universal)
        if not winning.wins():
            return None
        cost = None if guarantee == "strong-cyclic" else winning.cost_of(winning.start)
        rules = yield from (universal_rules if universal else rules_from_start)(winning)
        return FoundPolicy(analysed.task, rules, cost)

    everywhere = work(reachable_only=False)
    turns = Turns([work(reachable_only=True)])
    if not universal:
        turns.join(everywhere, REACHING_SECONDS)
    while True:
        steps, began = turns.next(), clock.start(engine)
        try:
            next(steps)
        except StopIteration as stop:
            found: FoundPolicy | None = stop.value
            return found
        engine.tidy_up()
        cost = clock.cost(clock.since(began, engine))
        turns.charge(steps, cost)
        yield cost
