"""Runs another program, under limits on its time and on the memory of all its processes."""

import atexit
import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

# Its memory is looked at this often.
LOOK_SECONDS = 0.05
OUTPUT, ERRORS = ".stdout", ".stderr"


class Ended(NamedTuple):
    """`limit` is "timeout" or "memory", if one has ended it. `peak` is in bytes."""

    code: int
    limit: str | None
    seconds: float
    peak: int


_running: set[subprocess.Popen[bytes]] = set()


def run_program(command: Sequence[str], folder: Path, seconds: float, memory: float) -> Ended:
    """Without a shell. Its two streams go to the files `OUTPUT` and `ERRORS` in the folder."""
    with (folder / OUTPUT).open("wb") as output, (folder / ERRORS).open("wb") as errors:
        began = time.monotonic()
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )
    _running.add(process)
    family, peak, limit, ended = set[psutil.Process](), 0, None, threading.Event()
    times: list[float] = []

    def wait() -> None:
        process.wait()
        times.append(time.monotonic())
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    try:
        while not limit and not ended.wait(min(LOOK_SECONDS, 0.002 + time.monotonic() - began)):
            peak = max(peak, _resident_bytes(process.pid, family))
            limit = (
                "memory"
                if peak > memory
                else "timeout"
                if time.monotonic() - began > seconds
                else None
            )
    finally:
        _end(process)
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.kill()
        ended.wait()
        _running.discard(process)
    return Ended(process.returncode, limit, times[0] - began, peak)


def _resident_bytes(pid: int, family: set[psutil.Process]) -> int:
    """`family` gains its descendants, so that one that leaves the group still counts, and ends."""
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        family.update([root, *root.children(recursive=True)])
    total = 0
    for member in list(family):
        try:
            total += member.memory_info().rss
        except psutil.Error:
            family.discard(member)
    return total


def _end(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


@atexit.register
def _end_all() -> None:
    for process in list(_running):
        _end(process)
