"""What this machine, or this container, can spare."""

import math
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

if sys.platform != "win32":
    import resource

Answer = TypeVar("Answer")

# The rest is for the system, and for what grows between two looks at the memory.
USABLE_SHARE = 0.85
CGROUPS = Path("/sys/fs/cgroup")


def spare_memory() -> int:
    """Bytes that a run may use without exhausting anything."""
    spare = [_memory()[1]]
    for folder in _control_groups("memory"):
        for limit, usage in (("max", "current"), ("limit_in_bytes", "usage_in_bytes")):
            allowed, used = _words(folder / f"memory.{limit}"), _words(folder / f"memory.{usage}")
            if allowed and used and allowed[0].isdigit():
                # Cached files count as used, but give way.
                words = _words(folder / "memory.stat")
                stat = dict(zip(words[::2], map(int, words[1::2]), strict=False))
                cached = sum(
                    stat.get(f"total_{k}", stat.get(k, 0)) for k in ("active_file", "inactive_file")
                )
                spare.append(int(allowed[0]) - int(used[0]) + cached)
    return max(1, int(min(spare) * USABLE_SHARE))


def reservable_memory(wanted: int) -> int:
    """How much of `wanted` an engine may reserve up front on this machine."""
    return min(wanted, int(_memory()[0] * USABLE_SHARE))


def resident_bytes(pid: int) -> int:
    """It is 0 for a process that has ended. On Linux, a short run need not load psutil."""
    if pages := _words(Path(f"/proc/{pid}/statm")):
        return int(pages[1]) * os.sysconf("SC_PAGE_SIZE")
    return with_process(pid, lambda process: int(process.memory_info().rss)) or 0


def with_process(pid: int, use: Callable[[Any], Answer]) -> Answer | None:
    """`use` gets a `psutil.Process`. The answer is None if the process has ended."""
    import psutil

    try:
        return use(psutil.Process(pid))
    except psutil.Error:
        return None


def cpu_limit() -> float:
    """The seconds of CPU that `ulimit -t` allows each process."""
    if sys.platform == "win32":
        return math.inf
    limit = resource.getrlimit(resource.RLIMIT_CPU)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def cores() -> int:
    counts = [len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1]
    for folder in _control_groups("cpu"):
        old = _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        quota = _words(folder / "cpu.max") or old
        if len(quota) == 2 and quota[0].isdigit():
            counts.append(math.ceil(int(quota[0]) / int(quota[1])))
    return max(1, min(counts))


@cache
def description() -> dict[str, str | int]:
    """What a reader of measured times needs to know. It names no host and no user."""
    import platform  # It is slow to load.

    model = re.search(r"(?m)^model name\s*: (.+)", _text(Path("/proc/cpuinfo")))
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": cores(),
        "memory_mb": round(_memory()[0] / 2**20),
        "system": platform.system(),
    }


def _memory() -> tuple[int, int]:
    """Total and available bytes. On Linux, the search need not wait for psutil to load."""
    kilobytes = dict(pairwise(_words(Path("/proc/meminfo"))))
    if "MemAvailable:" in kilobytes:
        return int(kilobytes["MemTotal:"]) * 1024, int(kilobytes["MemAvailable:"]) * 1024
    import psutil

    memory = psutil.virtual_memory()
    return memory.total, memory.available


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's Linux control groups and their parents, of version 1 or 2."""
    for line in _words(Path("/proc/self/cgroup")):
        _, controllers, path = [*line.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            yield from (CGROUPS / controllers / folder for folder in (group, *group.parents))


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


@cache
def starting_memory() -> int:
    """The spare memory when first asked, for runs that share it and so must not see each other."""
    return spare_memory()
