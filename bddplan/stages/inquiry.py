"""The first stage: from files to a problem, and to one goal that is asked of it."""

import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from bddplan.errors import UnsupportedError, UsageError
from bddplan.events import Report, Stage
from bddplan.options import Options
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import Input
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import Comparison, Goal, Problem, parts_in
from bddplan.pddl.reader import read_problem
from bddplan.proofs import Question
from bddplan.results import Result
from bddplan.semantics.validation.plans import Validator
from bddplan.stages.run import Run
from bddplan.worker.requests import Brief, Goals, load_goals


@dataclass(frozen=True, eq=False)
class Reading:
    """A problem, with the `files` that hold it unless it was translated or derived."""

    run: Run
    problem: Problem
    files: tuple[Input, Input] | None = None
    _validators: dict[int, Validator] = field(default_factory=dict, init=False)

    @property
    def validator(self) -> Validator:
        """One for each thread: it derives atoms on demand, and no other may see that half done."""
        if (thread := threading.get_ident()) not in self._validators:
            self._validators[thread] = Validator(self.problem, self.run.options.shortest)
        return self._validators[thread]


class Narrowed(NamedTuple):
    """The checker has found that `subject`, its own smaller question, answers the `whole`."""

    whole: "Inquiry"
    subject: Question


@dataclass(frozen=True, eq=False)
class Inquiry:
    """One goal in one problem. If a rewrite has made it, `origin` is the inquiry before."""

    reading: Reading
    goal: Goal
    origin: "Inquiry | None" = None
    narrowed: Narrowed | None = None

    @property
    def run(self) -> Run:
        return self.reading.run

    @property
    def options(self) -> Options:
        return self.reading.run.options

    @property
    def problem(self) -> Problem:
        return self.reading.problem

    @property
    def written(self) -> "Inquiry":
        """As the user has put it."""
        return self.origin or self

    @property
    def question(self) -> Question:
        """What the checker is asked: never a problem that the planner has rewritten."""
        if self.narrowed:
            return self.narrowed.subject
        return Question(self.written.problem, self.written.goal.condition, self.options.shortest)

    @cached_property
    def is_classical(self) -> bool:
        return not self.problem.extensions and not any(parts_in(self.goal.condition, Comparison))

    def no_plan(self) -> Result:
        durative = any(schema.end for schema in self.problem.schemas) and not self.problem.is_timed
        message = "there is no plan" + (" in which no actions overlap" if durative else "")
        return Result(status="unsolvable", message=message, goal=self.goal.text)


def read(brief: Brief, report: Report, uncertain: bool = False) -> Reading:
    """If it is `uncertain`, actions may have several outcomes."""
    run = Run(options := brief.options.resolved(), report)
    report(Stage("parse"))
    if isinstance(brief.task, Problem):
        reading = Reading(run, brief.task)
    else:
        open_start = options.brave or uncertain
        dialect = Dialect(open_start, uncertain, options.sequential, options.shortest)
        reading = Reading(run, read_problem(*brief.task, run.warn, dialect), brief.task)
    if uncertain or options.brave:
        refuse_time(reading.problem, "policies, --conformant and --brave")
    for preference in reading.problem.all_preferences[:1] if uncertain else ():
        what = "preferences in policies and --conformant"
        raise UnsupportedError(preference.place.locate(f"unsupported: {what}"))
    return reading


def ask_each(reading: Reading, replacements: Goals) -> list[Inquiry]:
    """For each of these goals, or without any, for the problem's own."""
    goals = read_goals(reading.problem, load_goals(replacements), reading.run.warn)
    return [Inquiry(reading, goal) for goal in goals]


def ask(reading: Reading, replacements: Goals = ()) -> Inquiry:
    inquiries = ask_each(reading, replacements)
    if len(inquiries) > 1:
        raise UsageError(f"this question takes one goal, not {len(inquiries)}")
    return inquiries[0]


def refuse_time(problem: Problem, question: str) -> None:
    if problem.is_timed:
        is_durative = any(schema.end for schema in problem.schemas)
        what = "durative actions" if is_durative else "timed initial literals"
        way = "; --sequential runs them one at a time" * (not problem.timeline)
        raise UnsupportedError(problem.place.locate(f"unsupported: {what} in {question}{way}"))
