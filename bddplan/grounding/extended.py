"""Compiles a problem with numbers, constraints, events or durations into a classical task."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from bddplan.checker import Audit
from bddplan.grounding import phases
from bddplan.grounding.forms import Compiled, Form
from bddplan.grounding.grounder import lowers_the_metric
from bddplan.grounding.instances import in_whole_units, merge_hidden
from bddplan.grounding.monitors import with_monitors
from bddplan.grounding.numeric import ranges
from bddplan.grounding.numeric.actions import NumericAction, NumericActions
from bddplan.grounding.numeric.bits import Bits
from bddplan.grounding.numeric.survey import Survey
from bddplan.grounding.numeric.terms import ONE
from bddplan.grounding.reachability import find_reachable
from bddplan.pddl.lifted import Binding, Condition, Problem, join, negate
from bddplan.semantics.world import bindings
from bddplan.task import TRUE, Action, Formula, Symbols, Task, combine, with_keys


class Compiler:
    def __init__(self, problem: Problem, warn: Callable[[str], None], shortest: bool) -> None:
        self._problem, self._audit = problem, Audit(warn)
        plain = phases.as_plain_schemas(problem)
        self._ground = ground = NumericActions(plain, find_reachable(plain), warn, shortest)
        self._base = ground.instances.task(list(ground.changing))
        self._constraints = [
            (kind, [ground.instances.formula(condition, binding) for condition in conditions])
            for kind, variables, conditions, *_ in problem.constraints
            for binding in bindings(variables, {})
        ]

    def formula(self, condition: Condition, binding: Binding | None = None) -> Formula:
        """Only for explanations: a comparison that is not in the last task may hold or not."""
        return self._ground.weakened(condition, binding)

    def compiled(self, goal: Condition, level: int, form: Form) -> Compiled:
        """`level` says how wide the ranges that have to be guessed are."""
        ground, wanted, problem = self._ground, self._goal(goal), self._problem
        symbols = Symbols(ground.symbols.atoms)
        shown = [x for x in ground.changing if form.all_values and not problem.is_account(x)]
        survey = Survey(ground, problem.values, self._base, self._audit, shown)
        bits = Bits(ground, survey, symbols, level)
        hidden = any(schema.hidden for schema in self._problem.schemas)
        actions, unit = in_whole_units(merge_hidden(bits.priced) if hidden else bits.priced)
        task = replace(bits.added_to(self._base), actions=actions, cost_unit=unit, goal=wanted)
        task, settled = phases.with_events_first(task, symbols, form.in_one_order)
        task = with_monitors(task, self._constraints, symbols)
        task = replace(task, goal=combine(True, [task.goal, settled]))
        inside = TRUE if task.escape is None else ~task.escape
        task = _with_way_out(task, symbols)
        task = replace(task, atoms=tuple(symbols.atoms), actions=with_keys(task.actions))
        hazards = [
            (
                combine(True, [where, settled, inside]),
                lowers_the_metric(lowering.schema, lowering.action.name),
            )
            for where, lowering in bits.lowering
        ]
        unproved = next(
            (action for action in ground.actions if not _never_negative(action, survey)), None
        )
        if unproved and task.escape is not None:
            hazards.append((task.escape, lowers_the_metric(unproved.schema, unproved.action.name)))
        grids = survey.grids(level)
        return Compiled(task, hazards if unproved else [], grids, survey.blocks(grids))

    def without_numbers(self, goal: Condition) -> Task:
        """No plan is cheaper than this task's cheapest, in which any comparison may hold."""
        ground, wanted = self._ground, self._goal(goal)
        symbols, tests = Symbols(ground.symbols.atoms), list(ground.tests.values())
        survey = Survey(ground, self._problem.values, self._base, self._audit, ())
        actions, unit = in_whole_units([(x.action, _least_cost(x, survey)) for x in ground.actions])
        defined = [fluent for fluent in ground.changing.values() if fluent is not None]
        fluents = (*self._base.fluents, *defined, *tests)
        task = replace(self._base, fluents=fluents, actions=actions, cost_unit=unit)
        task, settled = phases.with_events_first(task, symbols, in_one_order=False)
        flips = [
            Action((), 0, TRUE, adds, deletes, kind="flip")
            for test in tests
            for adds, deletes in (((test,), ()), ((), (test,)))
        ]
        return replace(
            task,
            atoms=tuple(symbols.atoms),
            actions=with_keys([*task.actions, *flips]),
            goal=combine(True, [wanted, settled]),
        )

    def _goal(self, goal: Condition) -> Formula:
        return self._ground.instances.formula(join(True, [goal, negate(phases.BUSY)]))


def _with_way_out(task: Task, symbols: Symbols) -> Task:
    """Once a number has left its range, only one action applies, and it reaches the goal."""
    if (outside := task.escape) is None:
        return task
    escaped = symbols.new(":escaped")
    way_out = Action((), 0, combine(True, [outside, ~escaped]), (escaped,), (), kind="escape")
    return replace(
        task,
        fluents=(*task.fluents, escaped),
        actions=(*phases.needing(~outside, task.actions), way_out),
        goal=combine(False, [combine(True, [task.goal, ~outside]), escaped]),
        escape=escaped,
    )


def _never_negative(action: NumericAction, survey: Survey) -> bool:
    """By the ranges that are proved, and not by those that are guessed."""
    lows = [
        ranges.guarded(side, survey.guards([action.action.precondition], side), survey.ranges)[0]
        for side in action.cost[:2]
        if side != ONE
    ]
    return all(low is not None and low >= 0 for low in lows)


def _least_cost(action: NumericAction, survey: Survey) -> Fraction:
    above, below = action.cost[:2]
    guards = survey.guards([action.action.precondition], above)
    low = ranges.guarded(above, guards, survey.ranges)[0] if below == ONE else None
    return max(low or Fraction(0), Fraction(0))
