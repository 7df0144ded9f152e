"""Builds the kernels that are missing or stale: `python -m bddplan.native.build [FOLDER]`."""

import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bddplan.native import files
from bddplan.native.sources import kernel_names, sources_of

# More do not help, since the largest kernel takes over a quarter of the time.
MOST_PROCESSES = 4


def build(folder: Path) -> None:
    wanted = {files.file_of(name, folder): name for name in kernel_names()}
    for file in set(folder.glob(f"*{files.SUFFIX}")) - set(wanted):
        file.unlink(missing_ok=True)
    # The sources are read before they are compiled, so an edit in between leaves the code stale.
    stale = {name: sources_of(name) for file, name in wanted.items() if not _is_fresh(file)}
    if not stale:
        return
    print(f"Compiling {len(stale)} of {len(wanted)} kernels ...", file=sys.stderr)
    folder.mkdir(parents=True, exist_ok=True)
    largest_first = sorted(stale, key=lambda name: -sum(map(len, stale[name].values())))
    processes = min(len(stale), os.cpu_count() or 1, MOST_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        jobs = [pool.submit(build_one, name, stale[name], folder) for name in largest_first]
    for job in jobs:
        job.result()


def build_one(name: str, sources: dict[str, bytes], folder: Path) -> None:
    # All is optimised once, at the end, and the user's settings for Numba must not reach the code.
    for variable in [variable for variable in os.environ if variable.startswith("NUMBA_")]:
        del os.environ[variable]
    os.environ.update(NUMBA_OPT="0", NUMBA_CPU_NAME="generic")
    from bddplan.native.compiling import compiled

    module, _, function = name.rpartition(".")
    kernel = getattr(importlib.import_module(module), function)
    built = files.Built(compiled(kernel), ",".join(kernel.codes))
    files.write(files.file_of(name, folder), built, sources)


def _is_fresh(file: Path) -> bool:
    return file.exists() and files.if_fresh(file.read_bytes()) is not None


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else files.BUILT)
