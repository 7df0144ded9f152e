"""Fits as much of a step's words as it can into a bar. Sizes are in inches."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

FONT_SIZE = 7
LINE_HEIGHT = FONT_SIZE * 1.15 / 72
PADDING = 0.03
# On a screen's pixels, letters come out a little wider than their outlines.
SPREAD = 1.06


class Label(NamedTuple):
    text: str
    is_upright: bool


def fitted(choices: Sequence[Sequence[str]], width: float, height: float) -> Label | None:
    """The first choice of words that fits, on several lines or turned on its side if need be."""
    for words in filter(None, choices):
        for is_upright, along, across in ((False, width, height), (True, height, width)):
            lines = _wrapped(words, along - PADDING)
            if lines and len(lines) * LINE_HEIGHT <= across:
                return Label("\n".join(lines), is_upright)
    return None


def width_of(text: str) -> float:
    return SPREAD * sum(map(_letter_width, text))


def _wrapped(words: Sequence[str], width: float) -> list[str] | None:
    lines: list[str] = []
    for word in words:
        if lines and width_of(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        elif width_of(word) <= width:
            lines.append(word)
        else:
            return None
    return lines


@cache
def _letter_width(letter: str) -> float:
    """Between two others, since a blank alone has no extent. The font may lack the letter."""
    if not letter.isascii():
        return FONT_SIZE / 72
    font = FontProperties(size=FONT_SIZE)
    framed, frame = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"H{letter}H", "HH")
    )
    return (framed - frame) / 72
