"""The stages that all questions about one task share: reading, grounding and checking plans."""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bddplan.analysis.constants import fold_constants, with_goal
from bddplan.analysis.pipeline import Keep
from bddplan.bdd.engines import start_engine
from bddplan.bdd.protocol import Engine
from bddplan.checker import Audit
from bddplan.errors import PlannerError, UnsupportedError, UsageError
from bddplan.events import Report, Sized, Stage, Suspected, Warned
from bddplan.grounding.forms import PLAIN, Compiled, Form
from bddplan.grounding.grounder import Grounder, Grounding
from bddplan.grounding.reachability import find_reachable
from bddplan.grounding.sizes import largest_schema
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import Atom, Comparison, Condition, Goal, Problem, atom_text, parts_in
from bddplan.pddl.plans import Step
from bddplan.pddl.reader import read_problem
from bddplan.portfolio.setting import DEFAULT_MEMORY, Setting
from bddplan.proofs import Question
from bddplan.questions.proving.budget import Allowance
from bddplan.results import Plan, Result, Validation, exact_cost
from bddplan.semantics.validation.judging import check_plan
from bddplan.semantics.validation.plans import Validator
from bddplan.semantics.validation.timing import in_time_order
from bddplan.task import Path, Task
from bddplan.worker.requests import Brief, Goals, load_goals

if TYPE_CHECKING:
    from bddplan.grounding.extended import Compiler


CHECKING_BITS = 40


class Workspace:
    def __init__(self, brief: Brief, report: Report, uncertain: bool = False) -> None:
        self.options, self.report = brief.options.resolved(), report
        self.began, self.allowance = time.monotonic(), Allowance()
        options = self.options
        dialect = Dialect(
            options.brave or uncertain, uncertain, options.sequential, options.shortest
        )
        # How wide the ranges that have to be guessed are.
        self._level = 0
        self._departures: set[str] = set()
        # It has accepted the constants of the classical task, which every proof begins with.
        self.folding = Audit(self.warn)
        self._last: tuple[object, Compiled] | None = None
        report(Stage("parse"))
        if isinstance(brief.task, Problem):
            self._files, self.problem = None, brief.task
        else:
            self._files = brief.task
            self.problem = read_problem(*brief.task, self.warn, dialect)
        self._validators: dict[int, Validator] = {}
        if uncertain or options.brave:
            self.refuse_time("policies, --conformant and --brave")
        if uncertain:
            self.refuse_preferences("policies and --conformant")

    @property
    def validator(self) -> Validator:
        """One for each thread: it derives atoms on demand, and no other may see that half done."""
        if (thread := threading.get_ident()) not in self._validators:
            self._validators[thread] = Validator(self.problem, self.options.shortest)
        return self._validators[thread]

    def refuse_preferences(self, question: str) -> None:
        for preference in self.problem.all_preferences[:1]:
            raise UnsupportedError(
                preference.place.locate(f"unsupported: preferences in {question}")
            )

    def as_written(self, goal: Goal) -> "tuple[Workspace, Goal]":
        """The question as the user has put it, if this one was made of that."""
        return self, goal

    def question(self, goal: Goal) -> Question:
        """What the checker is asked: never a problem that the planner has derived."""
        written, goal = self.as_written(goal)
        return Question(written.problem, goal.condition, self.options.shortest)

    def about(self, problem: Problem, **changes: Any) -> "Workspace":
        """For a question that serves this one, and so reports nothing."""
        exact = replace(self.options, quick=False, anytime=False, gap=None, threads=1)
        return Workspace(Brief(problem, replace(exact, **changes)), lambda _: None)

    def refuse_time(self, question: str) -> None:
        if self.problem.is_timed:
            what = (
                "durative actions"
                if any(x.end for x in self.problem.schemas)
                else "timed initial literals"
            )
            way = "; --sequential runs them one at a time" * (not self.problem.timeline)
            raise UnsupportedError(
                self.problem.place.locate(f"unsupported: {what} in {question}{way}")
            )

    @property
    def no_plan(self) -> str:
        durative = any(schema.end for schema in self.problem.schemas) and not self.problem.is_timed
        return "there is no plan" + (" in which no actions overlap" if durative else "")

    def no_plan_for(self, goal: Goal) -> Result:
        return Result(status="unsolvable", message=self.no_plan, goal=goal.text)

    def warn(self, message: str) -> None:
        self.report(Warned(message))

    @cached_property
    def compiler(self) -> "Compiler":
        from bddplan.grounding.extended import Compiler

        self._begin_grounding()
        if self._files and self.options.reader == "tarski":
            from bddplan.grounding.tarski import read_with_tarski

            read_with_tarski(self._files, self.problem)
        return Compiler(self.problem, self.warn, self.options.shortest)

    def _begin_grounding(self) -> None:
        self.report(Stage("ground"))
        if remark := largest_schema(self.problem):
            self.report(Suspected(remark))

    def is_classical(self, goal: Condition) -> bool:
        return not self.problem.extensions and not any(parts_in(goal, Comparison))

    def grounding(self, goal: Condition) -> Grounding:
        return self.grounder if self.is_classical(goal) else self.compiler

    @cached_property
    def grounder(self) -> Grounder:
        self._begin_grounding()
        problem, reachable, wanted = self.problem, None, self.options.reader
        if self._files and (wanted == "tarski" or (self.options.paper and not wanted)):
            from bddplan.grounding.tarski import is_ordinary, read_with_tarski

            try:
                if wanted or is_ordinary(self._files, problem):
                    problem, reachable = read_with_tarski(self._files, problem)
                    self.report(Sized({"reader": "tarski"}))
            except UnsupportedError:
                if wanted:
                    raise
        reachable = reachable or find_reachable(problem)
        return Grounder(problem, reachable, self.warn, self.options.shortest)

    @cached_property
    def _ground_task(self) -> Task:
        task = fold_constants(self.grounder.task, self.folding)
        self.report(Sized({"fluents": len(task.fluents), "actions": len(task.actions)}))
        return task

    def task_for(self, goal: Condition, form: Form = PLAIN) -> Task:
        return self.compiled(goal, form).task

    def compiled(self, goal: Condition, form: Form = PLAIN) -> Compiled:
        if self.is_classical(goal):
            return Compiled(with_goal(self._ground_task, self.grounder.formula(goal)), [])
        key = goal, self._level, form
        if self._last is None or self._last[0] != key:
            compiled = self.compiler.compiled(*key)
            task = fold_constants(compiled.task, Audit(self.warn))
            hazards = [(with_goal(task, where).goal, error) for where, error in compiled.hazards]
            self._last = key, compiled._replace(task=task, hazards=hazards)
        return self._last[1]

    def ever_wider(self, goal: Condition, form: Form = PLAIN) -> Iterator[Compiled]:
        """The task, and each time that this is asked for more, the task in wider ranges."""
        while True:
            yield self.compiled(goal, form)
            self._level += 1

    def setting(self, task: Task, keep: Keep, quiet: bool = False) -> Setting:
        """A `quiet` search serves another, so only its warnings are reported."""

        options = self.options
        if keep != Keep.ONE_PLAN or quiet:
            options = replace(options, quick=False, anytime=False, gap=None)
        setting = Setting(task, options, keep, self.report)
        return replace(setting, report=setting.warnings_only) if quiet else setting

    def goals(self, replacements: Goals) -> list[Goal]:
        return read_goals(self.problem, load_goals(replacements), self.warn)

    def one_goal(self, replacements: Goals) -> Goal:
        goals = self.goals(replacements)
        if len(goals) > 1:
            raise UsageError(f"this question takes one goal, not {len(goals)}")
        return goals[0]

    def check(self, steps: Sequence[Step], goal: Goal, assumed: Sequence[Atom] = ()) -> Validation:
        if self.problem.is_timed or not self.options.conformant:
            return check_plan(self.validator, steps, goal.condition, assumed)
        from bddplan.semantics.validation.conformant import check_conformant

        shortest, ordered = self.options.shortest, in_time_order(self.problem, steps)
        plan = [step for _, step in ordered]
        return check_conformant(self.validator, self.engine(), plan, goal.condition, shortest)

    def engine(self, bits: int = CHECKING_BITS) -> Engine:
        """One for a check, apart from any search."""
        return start_engine(self.options.engine, bits, self.options.memory_limit or DEFAULT_MEMORY)

    def checked_plan(self, task: Task, path: Path, goal: Goal) -> Plan:
        steps = [action.name for action in path.actions if action.is_step]
        assumed = [task.atoms[fluent] for fluent in sorted(path.start & task.unknown)]
        return self.plan_of(steps, path.cost * task.cost_unit, assumed, goal)

    def plan_of(
        self, steps: Sequence[Atom], price: Fraction, assumed: Sequence[Atom], goal: Goal
    ) -> Plan:
        """The plan, once the validator has agreed with its steps and its cost."""
        plan = self.plan_from(steps, price, self.check(list(map(Step, steps)), goal, assumed))
        if not self.is_classical(goal.condition):
            self._warn_of_departures(steps, assumed, goal)
        if self.options.shortest and self.problem.aim and not self.options.conformant:
            verdict = Validator(self.problem).check(list(map(Step, steps)), goal.condition, assumed)
            plan = replace(plan, metric=verdict.metric)
        if self.options.brave:
            initial = sorted(map(atom_text, [*self.problem.start.true, *assumed]))
            plan = replace(plan, initial_state=tuple(initial))
        return plan

    def plan_from(self, steps: Sequence[Atom], price: Fraction, verdict: Validation) -> Plan:
        """Where `:vars` leave a choice, the validator takes the cheapest way."""
        cost, lasts = exact_cost(price), verdict.durations
        cheaper = self.options.improves and verdict.cost is not None and verdict.cost < cost
        if verdict.cost is None or (verdict.cost != cost and not cheaper):
            fault = verdict.message or f"it costs {verdict.cost}, not {cost}"
            raise PlannerError(f"the plan that was found failed its check: {fault}")
        return Plan(
            tuple(map(atom_text, steps)),
            verdict.cost,
            unit_cost=self.options.shortest or not self.problem.metric,
            durations=lasts and tuple(x if x is None else exact_cost(x) for x in lasts),
            metric=verdict.metric,
            maximises=bool(self.problem.aim and self.problem.aim.maximises),
            violated=verdict.violated,
        )

    def _warn_of_departures(
        self, steps: Sequence[Atom], assumed: Sequence[Atom], goal: Goal
    ) -> None:
        from bddplan.questions.plan.strictness import departures

        for place, what in departures(self.validator.dynamics, steps, assumed, goal.condition):
            if what not in self._departures:
                self._departures.add(what)
                self.warn(f"{place}: warning: {what}, so VAL will reject the plan")
