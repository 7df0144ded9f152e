"""Reads a plan file as any planner prints it."""

import re
from fractions import Fraction
from typing import NamedTuple

from bddplan.errors import InvalidInputError
from bddplan.pddl.files import Input
from bddplan.pddl.source import Source, decode

_NUMBER = r"\d+(?:\.\d*)?(?:e[-+]?\d+)?"
# Around the steps: blanks, comments, `3:`, `step 3.`, `0.001:`, and durations such as `[1.0]`.
_FILLER = re.compile(
    rf"(?:[\s\ufeff\u200b\x1a]+|;[^\n]*|\[[^\]\n]*\]|(?:step\s*)?{_NUMBER}[ \t]*[:.)]?(?=[\s(])"
    rf"|(?:step\s*)?{_NUMBER}:)*",
    re.IGNORECASE,
)
_STEP = re.compile(r"\(([^();]*)\)")
# FF prints `step 0: PICK BALL1 ROOMA`, and Fast Downward's log `pick ball1 rooma (1)`.
_BARE_STEP = re.compile(rf"([^\s();\[][^();\[\n]*)(?:\({_NUMBER}\))?(?=[ \t]*(?:[;\[\n]|$))")
_TIME = re.compile(r"(\d+\.?\d*)[ \t]*:\s*$")
_DURATION = re.compile(r"[ \t]*\[[ \t]*(\d{1,100}\.?\d{0,100})[ \t]*\]")


class Step(NamedTuple):
    """An action's name and arguments, and where they stand if they come from a file."""

    words: tuple[str, ...]
    source: Source | None = None
    offset: int = 0
    time: Fraction | None = None
    duration: Fraction | None = None


def read_plan(given: Input) -> list[Step]:
    source = decode(given)
    steps: list[Step] = []
    offset = 0
    while True:
        filler = _FILLER.match(source.text, offset)
        offset = filler.end() if filler else offset
        if offset == len(source.text):
            return steps
        match = _STEP.match(source.text, offset) or _BARE_STEP.match(source.text, offset)
        if match is None or not match[1].split():
            message = "expected a step such as (move rooma roomb)"
            raise InvalidInputError(source.locate(offset, message))
        stamp = _TIME.search(source.text, max(offset - 60, 0), offset)
        lasts = _DURATION.match(source.text, match.end())
        times = [Fraction(found[1]) if found else None for found in (stamp, lasts)]
        steps.append(Step(tuple(match[1].lower().split()), source, offset, *times))
        offset = match.end()
