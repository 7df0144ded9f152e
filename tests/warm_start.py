"""Runs the command in a copy of a process that has its modules loaded. That halves a short run.

All else is real: the command line, the worker, the limits, the files and the exit code.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

CONTEXT = multiprocessing.get_context("forkserver")
# A copy runs the top of pytest's script again, so pytest is among them.
LOADED = [
    "pytest",
    "tests.warm_start",
    "bddplan.bdd.oxidd",
    "bddplan.checker.bounds",
    "bddplan.checker.ground.layers",
    "bddplan.cli.batch",
    "bddplan.cli.commands",
    "bddplan.cli.solve",
    "bddplan.native.loading",
    "bddplan.questions.serving",
]
CONTEXT.set_forkserver_preload(LOADED)


def run_warm(arguments, seconds):
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = CONTEXT.Process(target=_run, args=[arguments, dict(os.environ), outputs])
        process.start()
        try:
            process.join(seconds)
            if process.is_alive():
                raise subprocess.TimeoutExpired(arguments, seconds)
        finally:
            process.kill()
        printed = [output.read_text(encoding="utf-8") for output in outputs]
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def _run(arguments, environment, outputs):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, output in enumerate(outputs, 1):
        os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    sys.argv[1:] = arguments
    runpy.run_module("bddplan", run_name="__main__")
