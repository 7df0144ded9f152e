"""Hot loops, written in plain Python and compiled to machine code when the package is built.

A kernel takes integers, arrays, and named tuples of those, and returns an integer. Its functions
use only `if`, `while`, `for ... in range`, arithmetic, and single elements of the arrays.
They allocate nothing, never use an array's length or a negative index, and keep within 64 bits.

The same source also runs as it stands. That serves small tasks, which so load nothing, and it
checks every index and every stored value. Both ways give the same results.
"""

import os
import sys
import warnings
from collections.abc import Callable

PLATFORM = f"{sys.platform}-{os.uname().machine}" if sys.platform != "win32" else sys.platform
# Here the build links each kernel in full, so that its file need only be mapped into memory.
# Elsewhere llvmlite links it at run time. The dependencies in pyproject.toml say the same.
IS_PRELINKED = PLATFORM == "linux-x86_64"


class Usage:
    """How long this process has interpreted kernels, and who hears that it must go on so."""

    seconds = 0.0
    on_warning: Callable[[str], None] = staticmethod(warnings.warn)
    has_warned = False


def warn_once(message: str) -> None:
    """What keeps one kernel from being loaded mostly keeps the others too."""
    if not Usage.has_warned:
        Usage.has_warned = True
        Usage.on_warning(message)
