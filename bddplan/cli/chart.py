"""What the Gantt chart of `--plot` takes from the task and from the flags.

The task is read again here, since a limit may have ended the worker that had it.
"""

import difflib
from fractions import Fraction
from functools import cached_property
from typing import Any

from bddplan.errors import UsageError
from bddplan.formats.gantt.backdrop import Backdrop, marks_of
from bddplan.options import Options
from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import Input
from bddplan.pddl.goals import read_goals
from bddplan.pddl.lifted import Problem
from bddplan.pddl.reader import read_problem
from bddplan.reasons.slack import critical_steps
from bddplan.results import Plan
from bddplan.worker.requests import load_goals, one_goal


class Chart:
    def __init__(self, flags: dict[str, Any], options: Options, files: tuple[Input, Input]) -> None:
        self._options, self._files = options, files
        # These come first, so that a slip does not show only after a long search.
        self._lanes = self._objects_of(flags.get("lanes"), "--lanes")
        colour = flags.get("colour")
        self._colours = [] if colour == "action" else self._objects_of(colour, "--colour")

    def suits(self, plan: Plan) -> bool:
        return plan.times is not None or self._lanes is not None or self._colours is not None

    def backdrop(self, plan: Plan, goal_text: str | None) -> Backdrop:
        problem = self._problem
        objects = list(problem.types["object"].objects)
        backdrop = Backdrop(objects, self._lanes, self._colours)
        if plan.times is None:
            return backdrop
        (goal,) = read_goals(problem, load_goals(one_goal(goal_text)), _already_said)
        return backdrop._replace(
            marks=marks_of(problem, Fraction(plan.makespan or 0)),
            critical=critical_steps(problem, goal.condition, plan),
        )

    def _objects_of(self, name: str | None, flag: str) -> list[str] | None:
        if name is None:
            return None
        types = {key: list(kind.objects) for key, kind in self._problem.types.items()}
        # A domain without types has a predicate for each.
        for atom in self._problem.start.true if len(types) == 1 else ():
            if len(atom) == 2 and atom[0] != "object":
                types.setdefault(atom[0], []).append(atom[1])
        if name.lower() not in types:
            near = difflib.get_close_matches(name.lower(), types, 1)
            hint = f"did you mean '{near[0]}'?" if near else f"it has {', '.join(types)}"
            raise UsageError(f"{flag}: the domain has no type '{name}'; {hint}")
        return types[name.lower()]

    @cached_property
    def _problem(self) -> Problem:
        options = self._options
        uncertain = options.conformant
        dialect = Dialect(
            options.brave or uncertain, uncertain, options.sequential, options.shortest
        )
        return read_problem(*self._files, _already_said, dialect)


def _already_said(warning: str) -> None:
    """The worker has given the same warnings."""
