"""Hot loops, written in plain Python and compiled to machine code once they prove hot.

A kernel takes integers, arrays, and named tuples of those, and returns an integer. Its functions
use only `if`, `while`, `for ... in range`, arithmetic, and single elements of the arrays.
They allocate nothing, never use an array's length or a negative index, and keep within 64 bits.

The same source also runs as it stands. That serves small tasks, which so load nothing, and it
checks every index and every stored value. Both ways give the same results.
"""

from collections.abc import Callable


class Usage:
    """How long this process has interpreted kernels, and who hears that one is being compiled."""

    seconds = 0.0
    on_compiling: Callable[[], None] = staticmethod(lambda: None)
