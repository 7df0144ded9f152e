"""How much address space is left under `ulimit -v` and `ulimit -d`.

OxiDD reserves all its nodes up front, and aborts the process if it cannot.
"""

import math
import sys

if sys.platform != "win32":
    import resource


def reservable_bytes() -> float:
    if sys.platform == "win32":
        return math.inf
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if all(limit == resource.RLIM_INFINITY for limit in limits):
        return math.inf
    import psutil

    used = psutil.Process().memory_info()
    pairs = zip(limits, (used.vms, getattr(used, "data", 0)), strict=True)
    return max(0, min(limit - size for limit, size in pairs if limit != resource.RLIM_INFINITY))
