"""Reads a file of properties, which is TOML, and finds the files that it names."""

import glob
import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from bddplan.batch.discovery import is_problem, natural_order
from bddplan.errors import InvalidInputError
from bddplan.pddl.files import Input, load
from bddplan.pddl.properties import Excerpt, WrittenCheck
from bddplan.pddl.source import Place, Source, decode
from bddplan.pddl.tree import suggestion
from bddplan.results import Cost, cost_text, exact_cost

FORMULAS, COSTS = ("always", "never", "reachable", "recoverable"), ("cost", "max-cost")
PLANS = ("valid", "invalid")
KINDS = (*FORMULAS, *COSTS, *PLANS, "applies")
FILE_KEYS, CHECK_KEYS = ("domain", "problems", "check"), ("name", "problems", *KINDS)
USUAL_NAME = "properties.toml"
MAX_BYTES = 16 * 2**20
# The exponent of a cost is short, so that a typing error cannot make a number fill the memory.
MAX_EXPONENT = 1_000

_STRING = r'"""(?:\\.|[^\\])*?"{3,5}|' r"'''.*?'{3,5}|" r'"(?:\\.|[^"\\\n])*"|' r"'[^'\n]*'"
_TOKEN = re.compile(rf"#[^\n]*|{_STRING}|[\w-]+", re.DOTALL)
_AFTER_KEY = re.compile(r"[ \t]*(?:[=.]|\]\]?[ \t]*(?:#|$))", re.MULTILINE)
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)


class Suite(NamedTuple):
    """All checks of one problem. `name` is the problem's path from the file of properties."""

    name: str
    domain: Path | None
    problem: Path
    checks: tuple[WrittenCheck, ...]


def property_files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for its files of properties. Hidden folders are passed over."""
    files = []
    for path in paths:
        names = _matches(path, f"**/*{USUAL_NAME}") if os.path.isdir(path) else [path]  # noqa: PTH112
        if not names:
            raise InvalidInputError(f"{path}: holds no file whose name ends in {USUAL_NAME}")
        files += names
    return files


def _matches(folder: Path, pattern: str) -> list[Path]:
    """Unlike `Path.glob`, this takes an absolute pattern too."""
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / name for name in sorted(names, key=natural_order)]


def read_property_file(path: Path) -> list[Suite]:
    """The problems come in the order in which the checks name them."""
    return _File(decode(load(path, "properties", MAX_BYTES)), path.parent).suites()


class _File:
    """`tomllib` gives no places. So keys are looked up in the text, in the order of reading."""

    def __init__(self, source: Source, folder: Path) -> None:
        self._source, self._folder, self._offset = source, folder, 0
        self._matches: dict[str, list[Path]] = {}

    def suites(self) -> list[Suite]:
        table, domain, shared = self._table(), None, None
        entries: list[tuple[WrittenCheck, list[Path] | None]] = []
        for key, value, place in self._items(table, FILE_KEYS):
            if key == "domain":
                domain = self._file(_text(value, place, "the path of a file"), place)
            elif key == "problems":
                shared = self._problems(value, place)
            elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
                entries = [self._check(item, place, item is value[0]) for item in value]
            else:
                raise _invalid(place, "expected [[check]], with two pairs of brackets")
        if not entries:
            raise _invalid(Place(self._source), "this file has no check; begin one with [[check]]")
        checks: dict[Path, list[WrittenCheck]] = {}
        for check, problems in entries:
            if not (problems := problems or shared):
                advice = 'write problems = ["p*.pddl"] above the first check, or in this one'
                raise InvalidInputError(f"{check.place}: this check has no problem; {advice}")
            for problem in problems:
                checks.setdefault(problem, []).append(check)
        return [
            Suite(Path(os.path.relpath(path, self._folder)).as_posix(), domain, path, tuple(listed))
            for path, listed in checks.items()
        ]

    def _table(self) -> dict[str, Any]:
        name, text = self._source.name, self._source.text
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except (ValueError, RecursionError) as error:
            match = _POSITION.fullmatch(str(error))
            what, line, column = match.groups() if match else (str(error), 1, 1)
            line, column = (line, column) if line else self._source.line_and_column(len(text))
            raise InvalidInputError(f"{name}:{line}:{column}: not TOML: {what}") from None

    def _items(
        self, table: dict[str, Any], known: Sequence[str]
    ) -> Iterator[tuple[str, Any, Place]]:
        for key, value in table.items():
            place = self._next_key(key)
            if key not in known:
                hint = suggestion(key, known) or f"; expected one of {', '.join(known)}"
                raise _invalid(place, f"unknown key '{key}'{hint}")
            yield key, value, place

    def _next_key(self, key: str) -> Place:
        text = self._source.text
        for token in _TOKEN.finditer(text, self._offset):
            if token[0].strip("\"'") == key and _AFTER_KEY.match(text, token.end()):
                self._offset = token.end()
                return Place(self._source, token.start())
        return Place(self._source, self._offset)

    def _next_text(self, text: str) -> Excerpt:
        """The next string of the file, which reads as this."""
        whole = self._source.text
        token = next(x for x in _TOKEN.finditer(whole, self._offset) if x[0][0] in "\"'")
        self._offset = token.end()
        line, column = self._source.line_and_column(token.start() + max(token[0].find(text), 1))
        return Excerpt(self._source.name, " " * (column - 1) + text, line - 1)

    def _check(
        self, table: dict[str, Any], place: Place, is_first: bool
    ) -> tuple[WrittenCheck, list[Path] | None]:
        name, problems, checks = "", None, list[WrittenCheck]()
        for key, value, place in self._items(table, CHECK_KEYS):
            if key == "name":
                name = _text(value, place, "a text")
            elif key == "problems":
                problems = self._problems(value, place)
            elif checks:
                both = f"'{checks[0].kind}' and '{key}'"
                raise _invalid(place, f"one check has both {both}; begin another with [[check]]")
            else:
                read = self._value(key, value, place)
                checks.append(WrittenCheck(f"{key} {_shown(value)}", key, read, str(place)))
        if not checks:
            place = place if table or is_first else self._next_key("check")
            raise _invalid(place, f"a check needs one of {', '.join(KINDS)}")
        return checks[0]._replace(name=name or checks[0].name), problems

    def _value(self, kind: str, value: Any, place: Place) -> Excerpt | Cost | Input | list[Excerpt]:
        if kind in FORMULAS:
            return self._next_text(_text(value, place, 'a formula in quotes, or "goal"'))
        if kind in PLANS:
            return load(self._file(_text(value, place, "the path of a plan"), place), "plan")
        if kind in COSTS:
            is_decimal = isinstance(value, Decimal) and value.is_finite()
            if not (type(value) is int or (is_decimal and abs(value.adjusted()) <= MAX_EXPONENT)):
                raise _invalid(place, "expected a number such as 12 or 2.5")
            return exact_cost(Fraction(value))
        names = _texts(value, place, 'a list of actions, or "all"')
        return [] if value == "all" else list(map(self._next_text, names))

    def _file(self, name: str, place: Place) -> Path:
        if not os.path.isfile(path := self._folder / name):  # noqa: PTH113 - Path raises on a long name
            raise _invalid(place, f"there is no file '{name}' beside this one")
        return path

    def _problems(self, value: Any, place: Place) -> list[Path]:
        found: dict[Path, None] = {}
        for pattern in _texts(value, place, 'a list of files or patterns, such as ["p*.pddl"]'):
            if pattern not in self._matches:
                self._matches[pattern] = self._matching(pattern)
            if not self._matches[pattern]:
                raise _invalid(place, f"no problem file matches '{pattern}'")
            found |= dict.fromkeys(self._matches[pattern])
        return list(found)

    def _matching(self, pattern: str) -> list[Path]:
        """A pattern passes over the files that define only a domain."""
        if os.path.isfile(named := self._folder / pattern):  # noqa: PTH113
            return [named]
        return [] if "\0" in pattern else list(filter(is_problem, _matches(self._folder, pattern)))


def _invalid(place: Place, message: str) -> InvalidInputError:
    return InvalidInputError(place.locate(message))


def _text(value: Any, place: Place, wanted: str) -> str:
    if not isinstance(value, str):
        raise _invalid(place, f"expected {wanted}")
    return value


def _texts(value: Any, place: Place, wanted: str) -> list[str]:
    listed = value if isinstance(value, list) and value else [value]
    return [_text(item, place, wanted) for item in listed]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return " ".join(value.split()) if isinstance(value, str) else cost_text(value)
