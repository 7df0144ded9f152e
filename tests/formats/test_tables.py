"""A user's names stay text in each kind of table."""

import re
from html import escape

import pytest
from markdown_it import MarkdownIt

from bddplan.formats.tables import ROWS_ON_A_PAGE, Cell, Table, to_html, to_latex, to_markdown

NAMES = [
    "a|b\\|c\\",
    "<img src=x> &amp; `code` ~~gone~~",
    "*p_1_* [link](x) ![i](y) $x^2$",
    r"\input{secret} 50% #1 ^^5c",
    "[3pt] a--b---c",
    "größe",
]


def table_of(name, rows=1):
    return Table("Title", "Note.", ["", name], [[Cell(name), Cell(name, is_best=True)]] * rows)


@pytest.mark.parametrize("name", NAMES)
def test_in_markdown_and_html(name):
    shown = MarkdownIt().enable(["table", "strikethrough"]).render(to_markdown(table_of(name)))
    text = escape(name, quote=False)
    cells = re.findall(r"<t[hd] [^>]*>(.*)</t[hd]>", shown)
    assert cells == ["", text, text, f"<strong>{text}</strong>"]
    assert to_html(table_of(name)).count(escape(name)) == 3


def test_in_latex():
    rows = [to_latex(table_of(name)).split("\\midrule\n")[1].split(" & ")[0] for name in NAMES]
    assert rows[0] == r"a\textbar{}b\textbackslash{}\textbar{}c\textbackslash{}"
    assert rows[2].startswith(r"{*}p\_1\_{*} {[}link{]}(x)")
    assert rows[3] == (
        r"\textbackslash{}input\{secret\} 50\% \#1 \textasciicircum{}\textasciicircum{}5c"
    )
    assert rows[4:] == ["{[}3pt{]} a-{}-b-{}-{}-c", "größe"]


def test_a_name_breaks_no_line():
    for convert in (to_latex, to_markdown):
        assert convert(table_of("a\nb\0c")) == convert(table_of("a b c"))


def test_only_a_long_table_breaks_across_pages():
    assert "longtable" not in to_latex(table_of("a", ROWS_ON_A_PAGE))
    assert r"\endhead" in to_latex(table_of("a", ROWS_ON_A_PAGE + 1))
