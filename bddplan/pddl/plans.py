"""Reads a plan file as any planner prints it."""

import re
from fractions import Fraction
from typing import NamedTuple

from bddplan.errors import InvalidInputError, PlanSyntaxError
from bddplan.pddl.files import Input
from bddplan.pddl.logs import plan_spans
from bddplan.pddl.source import Source, decode

# A time is a sum of durations, each of which may have 1,000 digits and an exponent.
_NUMBER = r"\d{1,2000}(?:\.\d{0,100})?(?:e[-+]?\d{1,2})?"
# What planners say of a plan, such as `plan cost: 2.0` or `Plan length: 2 step(s).`, and the lines
# of FF's times. Only known words count, so that a step with a slip in it is not passed over.
_MEASURE = (
    "plan|solution|total|actual|cost|length|makespan|metric|value|quality|duration|actions|steps"
    "|number|of|time|elapsed|planning|search|heuristic|grounding|states|nodes|evaluated|expanded"
    "|generated|dead|ends|duplicates|detected|peak|memory|msec"
)
_UNIT = r"m?s|sec(?:ond)?s?|[km]b|(?:step|action|state|node)(?:s|\(s\))?|\((?:unit|general) cost\)"
_STATISTIC = (
    rf"(?:(?:{_MEASURE})(?:[ \t_-]{{0,3}}(?:{_MEASURE}|\((?:search|msec)\))){{0,4}}[ \t]*[:=]"
    rf"[ \t]*-?{_NUMBER}(?:[ \t]*(?:{_UNIT}))?\.?|solution found[.!]"
    r"|(?:time spent:[ \t]*)?\d{1,9}\.\d\d seconds [\w ,]*)(?=[ \t\r]*(?:\n|$))"
)
# Around the steps: those, blanks, comments, `3:`, `step 3.`, `0.001:`, and durations like `[1.0]`.
# It is slow to compile, so that waits until a plan is read.
_FILLER = (
    rf"(?i)(?:{_STATISTIC}|[\s\ufeff\u200b\x1a]+|;[^\n]*|\[[^\]\n]*\]\)?"
    rf"|(?:step\s*)?{_NUMBER}[ \t]*[:.)]?(?=[\s(])|(?:step\s*)?{_NUMBER}:)*"
)
_STEP = re.compile(r"\(([^();]*)\)")
# unified-planning prints `pick(ball1, rooma)`.
_CALL = re.compile(r"([^\s();\[]+\([^();\n]*)\)")
# FF prints `step 0: PICK BALL1 ROOMA`, and Fast Downward's log `pick ball1 rooma (1)`.
_BARE_STEP = re.compile(rf"([^\s();\[][^();\[\n]*)(?:\({_NUMBER}\))?(?=[ \t]*(?:[;\[\n]|$))")
_TIME = re.compile(rf"(?<![\w.])({_NUMBER})[ \t]*:[ \t]*$", re.IGNORECASE)
# LPG prints `[D:1.0; C:0.1]`.
_DURATION = re.compile(rf"[ \t]*\[[ \t]*(?:D:)?({_NUMBER})[ \t]*[\];]", re.IGNORECASE)


class Step(NamedTuple):
    """An action's name and arguments, and where they stand if they come from a file."""

    words: tuple[str, ...]
    source: Source | None = None
    offset: int = 0
    time: Fraction | None = None
    duration: Fraction | None = None


def read_plan(given: Input) -> list[Step]:
    """The steps in the order of their lines."""
    try:
        source = decode(given)
        return [step for start, end in plan_spans(source) for step in _steps(source, start, end)]
    except InvalidInputError as error:
        raise PlanSyntaxError(str(error)) from None


def _steps(source: Source, offset: int, end: int) -> list[Step]:
    text, steps = source.text, list[Step]()
    while True:
        filler = re.compile(_FILLER).match(text, offset, end)
        offset = filler.end() if filler else offset
        if offset == end:
            return steps
        call = _CALL.match(text, offset, end)
        match = call or _STEP.match(text, offset, end) or _BARE_STEP.match(text, offset, end)
        if match is None or not match[1].split():
            message = "expected a step such as (move rooma roomb)"
            raise InvalidInputError(source.locate(offset, message))
        stamp = _TIME.search(text, filler.start() if filler else offset, offset)
        lasts = _DURATION.match(text, match.end(), end)
        times = [Fraction(found[1]) if found else None for found in (stamp, lasts)]
        words = re.sub("[(,]", " ", match[1]) if call else match[1]
        steps.append(Step(tuple(words.lower().split()), source, offset, *times))
        offset = match.end()
