"""The output file of a batch, which a kill at any moment leaves fit to resume from.

A finished task is one appended line. A task that is run again gets a second line, and the first is
dropped only later, by replacing the whole file at once.
"""

import contextlib
import os
import sys
from pathlib import Path
from typing import IO, NamedTuple, Self

from bddplan.batch.lines import Row, bounded_lines, parse_lines, row_of
from bddplan.errors import InvalidInputError
from bddplan.formats.files import cannot_write, replacing
from bddplan.formats.records import Record, from_json, to_json

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl


class Stored(NamedTuple):
    row: Row
    offset: int


class Store:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.tasks: dict[str, Stored] = {}
        self._lines = self._size = 0
        try:
            self._file = _open_locked(path)
            try:
                self._load()
            except BaseException:
                self._file.close()
                raise
        except OSError as error:
            raise cannot_write(path, error) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Outdated lines do no harm, so a full disk need not be reported twice.
        with contextlib.closing(self._file), contextlib.suppress(OSError):
            if self._lines > len(self.tasks):
                self._drop_outdated()

    def line_of(self, task: str) -> Record | None:
        if task not in self.tasks:
            return None
        with open(self._file.fileno(), "rb", closefd=False) as reader:
            reader.seek(self.tasks[task].offset)
            return next(parse_lines(self._path, reader))[0]

    def add(self, record: Record) -> None:
        line = to_json(record).encode() + b"\n"
        try:
            left = memoryview(line)
            while left:
                left = left[self._file.write(left) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._size)
            raise cannot_write(self._path, error) from None
        self._note(from_json(line.decode()), line)

    def _note(self, record: Record | None, line: bytes) -> None:
        if record:
            self.tasks[record["task"]] = Stored(row_of(record), self._size)
            self._lines += 1
        self._size += len(line)

    def _load(self) -> None:
        line = b"\n"
        with open(self._file.fileno(), "rb", closefd=False) as reader:
            reader.seek(0)
            for record, line in parse_lines(self._path, bounded_lines(self._path, reader)):
                self._note(record, line)
        self._file.truncate(self._size)
        if not line.endswith(b"\n"):
            self._size += self._file.write(b"\n")

    def _drop_outdated(self) -> None:
        with replacing(self._path) as new:
            with open(self._file.fileno(), "rb", closefd=False) as old:
                for stored in self.tasks.values():
                    old.seek(stored.offset)
                    new.write(old.readline())
            new.flush()
            os.fsync(new.fileno())
            if sys.platform == "win32":
                self._file.close()


def _open_locked(path: Path) -> IO[bytes]:
    """The system frees the lock however the process ends."""
    if path.exists() and not path.is_file():
        raise InvalidInputError(f"{path}: results must go to an ordinary file")
    while True:
        file = path.open("a+b", buffering=0)
        try:
            if sys.platform == "win32":
                file.seek(0)
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            file.close()
            raise InvalidInputError(f"{path}: another batch is already writing this file") from None
        # The batch that held the lock before may have replaced the file meanwhile.
        if os.path.samestat(os.fstat(file.fileno()), path.stat()):
            return file
        file.close()
