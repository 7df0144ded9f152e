"""A process that runs another program under limits, and cleans up after it.

It is apart from the batch so that it can do that however the batch ends: its standard input then
closes. A pickled `Job` comes in there, and an `Ended` or an `OSError` goes out on standard output.
"""

import contextlib
import ctypes
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from typing import IO

import psutil

from bddplan.batch.programs import Ended, Job

# The program's memory is looked at this often.
LOOK_SECONDS = 0.05
KEPT_ERROR_BYTES = 300
PR_SET_CHILD_SUBREAPER = 36


class Tail:
    """The last `size` bytes of a stream, which is read as it is written."""

    def __init__(self, stream: IO[bytes] | None, size: int) -> None:
        assert stream
        self._size, self._chunks = size, deque[bytearray]([bytearray()])
        self._reader = threading.Thread(target=self._read, args=[stream.fileno()], daemon=True)
        self._reader.start()

    def _read(self, descriptor: int) -> None:
        kept = 0
        while chunk := os.read(descriptor, 2**16):
            if len(self._chunks[-1]) >= 2**16:
                self._chunks.append(bytearray())
            self._chunks[-1] += chunk
            kept += len(chunk)
            while kept - len(self._chunks[0]) >= self._size:
                kept -= len(self._chunks.popleft())

    def content(self) -> bytes:
        self._reader.join(1)
        return b"".join(list(self._chunks))[-self._size :]


def main() -> None:
    job: Job = pickle.load(sys.stdin.buffer)
    dismissed = threading.Event()

    def await_dismissal() -> None:
        os.read(sys.stdin.fileno(), 1)
        dismissed.set()

    threading.Thread(target=await_dismissal, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if sys.platform == "linux":
        # A process whose parent ends becomes our child, so that none escapes.
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    try:
        reply: Ended | OSError
        try:
            reply = _run(job, dismissed)
        except OSError as error:
            reply = error
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.flush()
        dismissed.wait()
    finally:
        shutil.rmtree(job.folder, ignore_errors=True)


def _run(job: Job, dismissed: threading.Event) -> Ended:
    began = time.monotonic()
    process = subprocess.Popen(
        job.command,
        cwd=job.folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    output, errors = Tail(process.stdout, job.kept_bytes), Tail(process.stderr, KEPT_ERROR_BYTES)
    family, peak, limit, ended = set[psutil.Process](), 0, None, threading.Event()
    end_times: list[float] = []

    def await_end() -> None:
        process.wait()
        end_times.append(time.monotonic())
        ended.set()

    threading.Thread(target=await_end, daemon=True).start()
    try:
        while not (limit or dismissed.is_set()):
            if ended.wait(min(LOOK_SECONDS, 0.002 + time.monotonic() - began)):
                break
            peak = max(peak, _resident_bytes(family))
            if peak > job.memory:
                limit = "memory"
            elif time.monotonic() - began > job.seconds:
                limit = "timeout"
    finally:
        _end_all(process.pid, family)
    ended.wait()
    seconds = end_times[0] - began
    return Ended(process.returncode, limit, seconds, peak, output.content(), errors.content())


def _resident_bytes(family: set[psutil.Process]) -> int:
    """`family` gains all descendants, for systems that give an orphan to another parent."""
    family.update(psutil.Process().children(recursive=True))
    total = 0
    for member in list(family):
        try:
            total += member.memory_info().rss
        except psutil.Error:
            family.discard(member)
    return total


def _end_all(group: int, family: set[psutil.Process]) -> None:
    """Again and again, since a process may start another just before it is killed."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    killed = set[psutil.Process]()
    while left := family.union(psutil.Process().children(recursive=True)) - killed:
        for member in left:
            with contextlib.suppress(psutil.Error):
                member.kill()
        killed |= left
