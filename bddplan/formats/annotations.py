"""Workflow commands, by which GitHub Actions shows a message beside a line of a file."""

import re
from typing import Literal

Level = Literal["error", "warning", "notice"]

_PLACE = re.compile(r"(.*?)(?::(\d+)(?::(\d+))?)?", re.DOTALL)
# A line break would start a command of the text's own, and a colon or a comma a property.
_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def annotation(level: Level, place: str, message: str, title: str = "") -> str:
    """One line, without its end. `place` is `file:line:column`, `file:line`, `file` or empty."""
    match = _PLACE.fullmatch(place)
    assert match
    values = zip(("file", "line", "col", "title"), (*match.groups(), title), strict=True)
    properties = ",".join(f"{key}={text.translate(_IN_PROPERTY)}" for key, text in values if text)
    return f"::{level} {properties}".rstrip() + f"::{message.translate(_IN_MESSAGE)}"
