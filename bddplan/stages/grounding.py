"""The third stage: from a problem and a goal to a classical task."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from bddplan.analysis.constants import fold_constants, with_goal
from bddplan.checker import Audit
from bddplan.claims import Reduction
from bddplan.errors import RewardError, UnsupportedError
from bddplan.events import Sized, Stage, Suspected
from bddplan.grounding.forms import PLAIN, Compiled, Compiling, Form
from bddplan.grounding.grounder import Grounder, Grounding
from bddplan.grounding.reachability import find_reachable
from bddplan.grounding.sizes import largest_schema
from bddplan.stages.inquiry import Inquiry, Reading
from bddplan.task import Task


class Grounded(NamedTuple):
    """`formulas` grounds further conditions over the task's atoms.

    `folding` has the claims that removed a classical task's constants: every proof begins with
    them. `level` says how wide the ranges are that had to be guessed for numbers.
    """

    inquiry: Inquiry
    compiled: Compiled
    formulas: Grounding
    folding: Sequence[Reduction] = ()
    level: int = 0
    form: Form = PLAIN

    @property
    def task(self) -> Task:
        return self.compiled.task


class _Instances(NamedTuple):
    """A classical problem, ground for any goal."""

    grounder: Grounder
    task: Task
    folding: Sequence[Reduction]


# What does not depend on the goal serves every later question about the same reading.
_instances = WeakKeyDictionary[Reading, _Instances]()
_compilers = WeakKeyDictionary[Reading, Compiling]()


def ground(inquiry: Inquiry, form: Form = PLAIN, level: int = 0) -> Grounded:
    """It refuses a classical problem that has a `negative_cost`."""
    goal = inquiry.goal.condition
    if inquiry.is_classical:
        grounder, task, folding = _instances_of(inquiry.reading)
        if grounder.negative_cost:
            raise grounder.negative_cost
        compiled = Compiled(with_goal(task, grounder.formula(goal)), [])
        return Grounded(inquiry, compiled, grounder, folding)
    compiler = _compiler_of(inquiry.reading)
    compiled = compiler.compiled(goal, level, form)
    task = fold_constants(compiled.task, Audit(inquiry.run.warn))
    hazards = [(with_goal(task, where).goal, error) for where, error in compiled.hazards]
    compiled = compiled._replace(task=task, hazards=hazards)
    return Grounded(inquiry, compiled, compiler, (), level, form)


def ever_wider(grounded: Grounded) -> Iterator[Grounded]:
    """This task, and each time that more is asked for, the task in wider ranges."""
    while True:
        yield grounded
        grounded = ground(grounded.inquiry, grounded.form, grounded.level + 1)


def without_numbers(inquiry: Inquiry) -> Task:
    """No plan is cheaper than this task's cheapest, in which any comparison may hold."""
    return _compiler_of(inquiry.reading).without_numbers(inquiry.goal.condition)


def negative_cost(inquiry: Inquiry) -> RewardError | None:
    """The refusal that names one, if an instance of a classical problem has one."""
    return _instances_of(inquiry.reading).grounder.negative_cost if inquiry.is_classical else None


def _instances_of(reading: Reading) -> _Instances:
    if reading not in _instances:
        grounder, audit = _grounder(reading), Audit(reading.run.warn)
        task = fold_constants(grounder.task, audit)
        reading.run.report(Sized({"fluents": len(task.fluents), "actions": len(task.actions)}))
        _instances[reading] = _Instances(grounder, task, audit.trail)
    return _instances[reading]


def _grounder(reading: Reading) -> Grounder:
    announce_grounding(reading)
    run, problem, reachable = reading.run, reading.problem, None
    wanted = run.options.reader
    if reading.files and (wanted == "tarski" or (run.options.paper and not wanted)):
        from bddplan.grounding.tarski import is_ordinary, read_with_tarski

        try:
            if wanted or is_ordinary(reading.files, problem):
                problem, reachable = read_with_tarski(reading.files, problem)
                run.report(Sized({"reader": "tarski"}))
        except UnsupportedError:
            if wanted:
                raise
    return Grounder(problem, reachable or find_reachable(problem), run.warn, run.options.shortest)


def _compiler_of(reading: Reading) -> Compiling:
    if reading not in _compilers:
        from bddplan.grounding.extended import Compiler

        announce_grounding(reading)
        run = reading.run
        if reading.files and run.options.reader == "tarski":
            from bddplan.grounding.tarski import read_with_tarski

            read_with_tarski(reading.files, reading.problem)
        _compilers[reading] = Compiler(reading.problem, run.warn, run.options.shortest)
    return _compilers[reading]


def announce_grounding(reading: Reading) -> None:
    """If a limit comes before the next stage, its message names an action with many instances."""
    reading.run.report(Stage("ground"))
    if remark := largest_schema(reading.problem):
        reading.run.report(Suspected(remark))
