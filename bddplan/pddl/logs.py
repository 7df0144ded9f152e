"""Finds the last plan in a planner's log. In a file that is no known log, every line counts."""

import re
from typing import NamedTuple

from bddplan.errors import InvalidInputError
from bddplan.pddl.source import Source


class Log(NamedTuple):
    """The line before a plan, how the line of a step starts, and the line after the last step."""

    heading: str
    step: str
    ending: str = "(?!)"


STAMPED = r"\d+(?:\.\d*)?[ \t]*:"
LOGS = {
    "FF": Log(
        r"ff: (?:found legal plan as follows|goal can be simplified to true)",
        r"(?:step[ \t]+)?\d+:(?![ \t]*REACH-GOAL\s*$)",
        r"time spent:",
    ),
    "LPG": Log(r"Time: \(ACTION\)", STAMPED, r"Solution (?:number|found):"),
    "OPTIC": Log(r"(?:; Plan found with metric|;;;; Solution Found)", STAMPED),
    "ENHSP": Log(r"Found Plan:", STAMPED, r"Plan-Length:"),
    "Fast Downward": Log(
        r"(?:\[t=[^\]\n]*\] )?Solution found!",
        r"[^\s\[(][^\n():]* \(\d+\)[ \t]*$",
        r"(?:\[t=[^\]\n]*\] )?Plan length:",
    ),
    "unified-planning": Log(
        r"(?:[^\n;]*[ \t])?(?:Sequential|TimeTriggered)Plan:[ \t]*$", r"\S", r"(?:status|engine):"
    ),
}
_FLAGS = re.IGNORECASE | re.MULTILINE
_LINE = re.compile(r"^[ \t]*([^\n]*)", _FLAGS)
# Steps as a plan file has them count in any log. `(G)` is how OPTIC says that it has met the goal.
_PLAIN_STEPS = re.compile(
    rf"(?:(?:{STAMPED}\s*+)?\((?!G\))[^()]+\)\s*+(?:\[[^\]]*\]\s*+)?)++(?:;.*)?"
)


def plan_spans(source: Source) -> list[tuple[int, int]]:
    """Where the steps stand. A line among them that is no step is an error, and never skipped."""
    text = re.sub(r"[^\S\r\n]", " ", source.text)
    headings = [
        (found.end(), log)
        for log in LOGS.values()
        for found in re.finditer(rf"^[ \t]*+{log.heading}[^\n]*", text, _FLAGS)
    ]
    if not headings:
        return [(0, len(text))]
    start, log = max(headings)
    step, ending = re.compile(log.step, _FLAGS), re.compile(log.ending, _FLAGS)
    spans, stray = list[tuple[int, int]](), None
    for line in _LINE.finditer(text, start):
        if ending.match(line[1]):
            break
        if step.match(line[1]) or _PLAIN_STEPS.fullmatch(line[1]):
            if stray is not None:
                message = "expected a step such as (move rooma roomb), as more steps follow"
                raise InvalidInputError(source.locate(stray, message))
            spans.append(line.span(1))
        elif spans and stray is None and line[1].strip() and not line[1].startswith(";"):
            stray = line.start(1)
    return spans
