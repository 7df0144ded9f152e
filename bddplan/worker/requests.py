"""What a worker can be asked about a task. `goals` replace the problem's goal."""

import os
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

from bddplan.options import UNRESTRICTED, Options, Restriction
from bddplan.pddl.files import (
    MAX_CERTIFICATE_BYTES,
    Given,
    Input,
    checked_source,
    from_text,
    load,
    load_task,
)
from bddplan.results import Plan

if TYPE_CHECKING:  # They are slow to load, and whoever only asks has no need of them.
    from bddplan.pddl import properties
    from bddplan.pddl.lifted import Atom, Problem

# A formula, the path of a file of formulas, or such a file's content.
GoalSource = str | os.PathLike[str] | Input
Goals = tuple[GoalSource, ...]


class ChartTypes(NamedTuple):
    """The types whose objects give a Gantt chart its lanes and its colours."""

    lanes: str | None = None
    colour: str | None = None


class Solve(NamedTuple):
    """A plan for each goal. `keep_layers` asks for a forward pass even for one.

    Without `causes`, a missing plan is explained only by the goal's conflict. `certify` asks for
    the proof as a certificate. The worker checks the file to `start_from`, and hands its plan on to
    the solvers as `known`. It checks the `chart` before the search, so that a slip shows at once.
    """

    goals: Goals = ()
    dot: bool = False
    keep_layers: bool = False
    causes: bool = True
    certify: bool = False
    restriction: Restriction = UNRESTRICTED
    start_from: Given | None = None
    known: Plan | None = None
    chart: ChartTypes | None = None

    @property
    def is_what_if(self) -> bool:
        return bool(self.restriction) or self.start_from is not None


class Enumerate(NamedTuple):
    goals: Goals
    limit: int | None
    loopless: bool
    causes: bool = True


class Sample(NamedTuple):
    goals: Goals
    size: int
    seed: int
    causes: bool = True


class CountPlans(NamedTuple):
    goals: Goals = ()


class Explore(NamedTuple):
    goals: Goals = ()
    dot: bool = False


class Validate(NamedTuple):
    goals: Goals
    plan: Given
    guarantee: str | None = None
    may_be_policy: bool = True


class Explain(NamedTuple):
    goals: Goals
    plan: Given


class Chart(NamedTuple):
    """What the Gantt chart of this plan takes from the task."""

    goals: Goals
    plan: Plan
    types: ChartTypes


class Verify(NamedTuple):
    certificate: Given
    goals: Goals = ()
    restriction: Restriction = UNRESTRICTED


class FindPolicy(NamedTuple):
    goals: Goals
    guarantee: str
    universal: bool
    dot: bool = False


class Start(NamedTuple):
    """A state. `static` and `constants` are None where they are the problem's own."""

    atoms: "frozenset[Atom]"
    values: "frozenset[tuple[Atom, Fraction]]"
    static: "frozenset[Atom] | None" = None
    constants: "frozenset[tuple[Atom, Fraction]] | None" = None


class From(NamedTuple):
    """What is `wanted` of one state.

    With `texts`, the state as the caller wrote it, a plan is searched anew and may be verified.
    """

    start: Start
    wanted: Literal["plan", "distance", "best"]
    goals: Goals = ()
    texts: frozenset[str] | None = None


class Label(NamedTuple):
    """Every reachable state, or a `sample` of so many."""

    goals: Goals = ()
    sample: int | None = None
    seed: int = 0


class Check(NamedTuple):
    goals: Goals = ()


class Examine(NamedTuple):
    """The checks of a file of properties that speak of reachable states."""

    checks: "tuple[properties.WrittenCheck, ...]"
    goals: Goals = ()


class Compare(NamedTuple):
    """The task is the old version, and these are the new one's domain and problem."""

    domain: Given
    problem: Given | None
    figures: bool = True
    goals: Goals = ()

    @property
    def files(self) -> tuple[Input, Input]:
        return load_task(self.domain, self.problem)


Question = (
    Check
    | Examine
    | Compare
    | FindPolicy
    | Solve
    | Enumerate
    | Sample
    | CountPlans
    | Explore
    | Validate
    | Explain
    | Chart
    | Verify
    | From
    | Label
)


class Brief(NamedTuple):
    """The task that all of one worker's questions are about, and what it may use.

    The task is its two files, or a problem that was translated from another library.
    """

    task: "tuple[Input, Input] | Problem"
    options: Options


def one_goal(source: GoalSource | None) -> Goals:
    return () if source is None else (checked_source("goal", source),)


def load_goals(goals: Goals) -> tuple[Input, ...]:
    return tuple(from_text("<goal>", g) if isinstance(g, str) else load(g, "goals") for g in goals)


def loaded(question: Question) -> Question:
    """The question with its files' content, which is all that a worker can read."""
    if isinstance(question, Validate | Explain):
        question = question._replace(plan=load(question.plan, "plan"))
    if isinstance(question, Compare):
        question = Compare(*question.files, question.figures)
    if isinstance(question, Solve) and question.start_from is not None:
        question = question._replace(start_from=load(question.start_from, "plan"))
    if isinstance(question, Verify):
        given = load(question.certificate, "certificate", MAX_CERTIFICATE_BYTES)
        question = question._replace(certificate=given)
    return question._replace(goals=load_goals(question.goals))
