"""A table as HTML, Markdown or LaTeX. In each, every cell stays text, whatever it holds."""

import re
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

# A longer table in LaTeX breaks across pages. That does not work in two columns, so others float.
ROWS_ON_A_PAGE = 40
# Braces keep `[` and `*` from the line break before them. Some languages give `"` a meaning.
LATEX_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "{}$&#_%"}
    | {letter: f"{{{letter}}}" for letter in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "'": r"\textquotesingle{}",
        '"': r"\texttt{\char34}",
    }
)


class Cell(NamedTuple):
    text: str
    is_best: bool = False


class Table(NamedTuple):
    """The first column names the row. The others hold numbers, unless it `is_prose`."""

    title: str
    note: str
    head: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] = ()
    is_prose: bool = False


def printable(text: str) -> str:
    """On one line, and with nothing that XML or TeX would refuse."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def to_html(table: Table) -> str:
    def line(cells: Sequence[Cell]) -> str:
        return "<tr>" + "".join(f"<td{' class=best' * x.is_best}>{escape(x.text)}" for x in cells)

    head = "".join(f"<th>{escape(name)}" for name in table.head)
    return "\n".join(
        [
            f"<section><h2>{escape(table.title)}</h2><p>{escape(table.note)}</p>",
            f"<table{' class=prose' * table.is_prose}><thead><tr>{head}<tbody>",
            *map(line, table.rows),
            f"<tfoot>{line(table.total)}" if table.total else "",
            "</table></section>",
        ]
    )


def to_markdown(table: Table) -> str:
    def line(cells: Sequence[Cell]) -> str:
        return f"| {' | '.join(_texts(cells, _markdown_text, '**', '**'))} |"

    sides = [":--", *[":--" if table.is_prose else "--:"] * (len(table.head) - 1)]
    lines = [line(list(map(Cell, table.head))), f"| {' | '.join(sides)} |"]
    lines += map(line, filter(None, [*table.rows, table.total]))
    heading = f"## {_markdown_text(table.title)}\n\n{_markdown_text(table.note)}\n"
    return "\n".join([heading, *lines, ""])


def to_latex(table: Table) -> str:
    """It needs the packages booktabs and longtable."""

    def line(cells: Sequence[Cell]) -> str:
        return " & ".join(_texts(cells, _latex_text, r"\textbf{", "}")) + r" \\"

    others = len(table.head) - 1
    wrapped = rf"p{{\dimexpr{0.75 / others:.3f}\linewidth-2\tabcolsep\relax}}"
    columns = "l" + (wrapped if table.is_prose else "r") * others
    caption = rf"\caption{{{_latex_text(f'{table.title}. {table.note}')}}}"
    head = [r"\toprule", line(list(map(Cell, table.head))), r"\midrule"]
    total = [r"\midrule", line(table.total)] if table.total else []
    body = [*map(line, table.rows), *total, r"\bottomrule"]
    if len(table.rows) > ROWS_ON_A_PAGE:
        opening = [rf"\begin{{longtable}}{{{columns}}}", rf"{caption} \\", *head, r"\endfirsthead"]
        return "\n".join([*opening, *head, r"\endhead", *body, r"\end{longtable}", ""])
    opening = [r"\begin{table}", r"\centering", caption, r"\smallskip"]
    opening.append(rf"\begin{{tabular}}{{{columns}}}")
    return "\n".join([*opening, *head, *body, r"\end{tabular}", r"\end{table}", ""])


def _texts(cells: Sequence[Cell], escaped: Callable[[str], str], on: str, off: str) -> list[str]:
    return [f"{on}{escaped(x.text)}{off}" if x.is_best else escaped(x.text) for x in cells]


def _markdown_text(text: str) -> str:
    """Also what GitHub would make a link, a formula or an emoji."""
    return re.sub(r"[\\`*_\[\]<>|~&$#@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", printable(text))


def _latex_text(text: str) -> str:
    """Hyphens are kept from joining into a dash."""
    return re.sub("-(?=-)", "-{}", printable(text).translate(LATEX_ESCAPES))
