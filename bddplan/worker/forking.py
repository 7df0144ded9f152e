"""Starts a process of ours as a copy of this one, which spares loading the same modules again."""

import contextlib
import gc
import importlib
import os
import signal
import sys
import threading
from collections.abc import Mapping
from typing import IO

if sys.platform != "win32":
    import resource

OPEN_DESCRIPTORS = "/proc/self/fd"


def may_fork() -> bool:
    """Elsewhere than on Linux, or beside other threads, a copy is not safe.

    Under a limit on address space, the allocator needs a setting that it reads only at its start.
    """
    if sys.platform != "linux" or threading.active_count() > 1:
        return False
    if not os.access(OPEN_DESCRIPTORS, os.R_OK):
        return False
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return all(limit == resource.RLIM_INFINITY for limit in limits)


class Forked:
    """It runs the module's `main`, with all three streams piped. It behaves like a `Popen`."""

    def __init__(self, module: str, environment: Mapping[str, str]) -> None:
        (far_in, near_in), (near_out, far_out), (near_err, far_err) = (os.pipe() for _ in range(3))
        self.pid = os.fork()
        if not self.pid:
            _run(module, environment, [far_in, far_out, far_err])
        for end in far_in, far_out, far_err:
            os.close(end)
        self.stdin: IO[bytes] | None = os.fdopen(near_in, "wb")
        self.stdout: IO[bytes] | None = os.fdopen(near_out, "rb")
        self.stderr: IO[bytes] | None = os.fdopen(near_err, "rb")
        self._code: int | None = None
        self._waiting = threading.Lock()

    def kill(self) -> None:
        if self._code is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        with self._waiting:
            if self._code is None:
                try:
                    self._code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
                except ChildProcessError:  # Whoever started us has told the system to reap it.
                    self._code = 0
            return self._code


def _run(module: str, environment: Mapping[str, str], streams: list[int]) -> None:
    """It never returns: the code that called it belongs to the other process."""
    try:
        gc.disable()
        for number, end in enumerate(streams):
            os.dup2(end, number)
        # Only the open ones: a container may allow a billion, and have no call to close a range.
        for descriptor in map(int, os.listdir(OPEN_DESCRIPTORS)):  # noqa: PTH208
            if descriptor >= len(streams):
                with contextlib.suppress(OSError):  # The listing's own is closed by now.
                    os.close(descriptor)
        sys.stdin = os.fdopen(0, closefd=False)
        os.environ.update(environment)
        importlib.import_module(module).main()
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
    finally:
        os._exit(1)
