"""Results as JSON Lines: reading them, and the few facts of each that tables need."""

import codecs
import io
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple, get_args

from bddplan.errors import InvalidInputError
from bddplan.formats.records import FORMAT, Record, from_json
from bddplan.options import UNRESTRICTED, Restriction
from bddplan.pddl.files import MAX_BYTES, load
from bddplan.results import Cost, Status

# Every line that bddplan writes starts so, which tells a torn line from a foreign file.
OPENING = b'{"format": '
# A file of results may have any size, but a pipe or a device may never end.
MAX_STREAM_BYTES = 256 * 2**20


class Row(NamedTuple):
    """One task's result, without its plan and its layers."""

    task: str
    domain: str
    status: str
    cost: Cost | None
    length: int | None
    lower_bound: Cost | None
    seconds: float
    peak_memory_mb: int
    fluents: int
    actions: int
    transition_nodes: int
    peak_nodes: int
    message: str | None
    optimal: bool | None = None
    verified: bool | None = None
    hashes: tuple[object, object] | None = None
    restriction: Restriction = UNRESTRICTED

    @property
    def verdict(self) -> str:
        """The status, with plans that are not proved optimal apart."""
        return "unproved" if self.status == "solved" and self.optimal is False else self.status

    @property
    def broken(self) -> bool:
        """Whether no limit, however high, would give it an answer."""
        return self.status in ("invalid", "error", "unsupported")

    @property
    def decided(self) -> bool:
        return self.verdict in ("solved", "unsolvable")


def row_of(record: Record) -> Row:
    stats, hashes = record["stats"], record.get("hashes")
    if not isinstance(record["task"], str) or record["status"] not in get_args(Status):
        raise ValueError
    if not isinstance(
        record["cost"],
        Cost if record["status"] == "solved" and "policy" not in record else Cost | None,
    ):
        raise ValueError
    options = record["options"] if isinstance(record.get("options"), dict) else {}
    sizes = ("peak_memory_mb", "fluents", "actions", "transition_nodes", "peak_nodes")
    memory, fluents, actions, relation, peak = (int(stats.get(key) or 0) for key in sizes)
    return Row(
        record["task"],
        str(record.get("domain") or record["task"].rpartition("/")[0] or "."),
        record["status"],
        record["cost"],
        record.get("length"),
        record.get("lower_bound"),
        float(stats["seconds"]["total"]),
        memory,
        fluents,
        actions,
        relation,
        peak,
        record.get("message") and str(record["message"]),
        # In format 1, a plan without this key is optimal.
        bool(record.get("optimal", True)) if record["status"] == "solved" else None,
        None if record.get("verified") is None else bool(record["verified"]),
        (hashes.get("domain"), hashes.get("problem")) if isinstance(hashes, dict) else None,
        Restriction(*[tuple(map(str, options.get(name, ()))) for name in Restriction._fields]),
    )


def parse_lines(path: Path, lines: Iterable[bytes]) -> Iterator[tuple[Record | None, bytes]]:
    """Each line with its record. A blank line has none, and a torn last line is left out."""
    for number, line in enumerate(lines, 1):
        text = line.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n\0")
        if not text:
            if line.endswith(b"\n"):
                yield None, line
            continue
        record: Any = None
        try:
            record = from_json(text.decode())
            if record["format"] > FORMAT:
                raise InvalidInputError(
                    f"{path}:{number}:1: results of format {record['format']} need a newer bddplan"
                )
            row_of(record)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            torn = record is None and not line.endswith(b"\n")
            if torn and text.startswith(OPENING[: len(text)]):
                return
            raise InvalidInputError(f"{path}:{number}:1: not a line of batch results") from None
        yield record, line


def bounded_lines(path: Path, file: IO[bytes]) -> Iterator[bytes]:
    """Only a line that starts like a result is read to its end, however far that is."""
    for number, line in enumerate(iter(lambda: file.readline(MAX_BYTES), b""), 1):
        if len(line) == MAX_BYTES and not line.endswith(b"\n"):
            if not line.removeprefix(codecs.BOM_UTF8).startswith(OPENING):
                raise InvalidInputError(f"{path}:{number}:1: not a line of batch results")
            line += file.readline()
        yield line


def read_records(path: Path) -> Iterator[Record]:
    """Where a task has several lines, the last one counts."""
    try:
        with _opened(path) as file:
            lines: Iterable[bytes] = bounded_lines(path, file)
            if file.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
                lines = file.read().decode("utf-16", "replace").encode().splitlines(keepends=True)
            yield from (record for record, _ in parse_lines(path, lines) if record)
    except OSError as error:
        raise InvalidInputError(f"{path}: cannot read the results: {error.strerror}") from None


def _opened(path: Path) -> io.BufferedReader:
    if os.path.isfile(path):  # noqa: PTH113 - Path raises on a name that is too long
        return path.open("rb")
    return io.BufferedReader(io.BytesIO(load(path, "results", MAX_STREAM_BYTES).data))


def read_rows(path: Path) -> dict[str, Row]:
    rows = {record["task"]: row_of(record) for record in read_records(path)}
    if not rows:
        raise InvalidInputError(f"{path}: holds no results")
    return rows
