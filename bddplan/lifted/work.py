"""The kernels count their work, so that turns are shared in the same way on every run."""

# About how long a unit takes, and how many of Python's steps it is in a kernel that is interpreted.
WORK_SECONDS, PYTHON_STEPS = 1.5e-8, 20
# The work of one step of a search.
STEP_WORK = 400_000
# What counts for Python's part: compiling a join, entering an atom, and calling the kernels.
JOIN_WORK, ATOM_WORK, CALL_WORK = 10_000, 10, 1_500
# Taking so many new bytes of memory counts as a unit too.
WORK_BYTES = 4
