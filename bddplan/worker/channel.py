"""The pickled messages to and from a Python process of ours."""

import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import weakref
from collections.abc import Callable
from typing import Any, NoReturn

from bddplan.worker.spawning import Process

# Whatever is printed while Python starts comes before this line, and is no message.
GREETING = b"\0bddplan is ready in process "
# Only the end of what a process says on standard error tells why it died.
KEPT_BYTES = 2**14
# The engines recurse once for each variable, and Python once for each level of a formula.
STACK_BYTES = 64 * 2**20
RECURSION_LIMIT = 100_000
# Every BDD operation gives up the GIL. The default 5 ms to get it back would starve its thread.
SWITCH_SECONDS = 0.0002
# The task is millions of tuples that live to the end. Scanning them again and again is waste.
GC_THRESHOLDS = (200_000, 50, 50)


class Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        """The package comes first, since another thread may be importing it.

        Python locks an inner module before its package, and that thread locks them the other way.
        """
        importlib.import_module(module.partition(".")[0])
        return super().find_class(module, name)


class Channel:
    """The near end. `pid` is the process that does the work, which a launcher may have started."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.pid, self._greeted, self._said = self.process.pid, False, b""
        # In a copy that `fork` has made of this process, the far end is still the original's.
        self.is_inherited = False
        _channels.add(self)
        self._drain = threading.Thread(target=self._listen, daemon=True)
        self._drain.start()

    def send(self, message: object) -> None:
        assert self.process.stdin
        self._greet()
        pickle.dump(message, self.process.stdin, pickle.HIGHEST_PROTOCOL)
        self.process.stdin.flush()

    def receive(self) -> object:
        """The next message. Raises EOFError or OSError once the process has ended."""
        assert self.process.stdout
        self._greet()
        try:
            return Unpickler(self.process.stdout).load()
        except pickle.UnpicklingError as error:
            if "truncated" in str(error):
                raise EOFError from None
            raise

    def last_words(self) -> str:
        """Once it has ended: the end of its standard error."""
        self._drain.join(1)
        return self._said.decode(errors="replace").strip()

    def close(self) -> None:
        if self.is_inherited:
            return
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            try:
                assert pipe
                pipe.close()
            except OSError:
                continue
        self._drain.join(1)

    def disown(self) -> None:
        """An inherited pipe would keep the far end alive, and to close it would flush it."""
        self.is_inherited = True
        nowhere = os.open(os.devnull, os.O_RDWR)
        for pipe in (self.process.stdin, self.process.stdout, self.process.stderr):
            if pipe and not pipe.closed:
                os.dup2(nowhere, pipe.fileno(), inheritable=False)
        os.close(nowhere)

    def _greet(self) -> None:
        assert self.process.stdout
        while not self._greeted:
            line = self.process.stdout.readline()
            if not line:
                raise EOFError
            if GREETING in line:
                self.pid, self._greeted = int(line.rpartition(GREETING)[2]), True

    def _listen(self) -> None:
        """A full pipe would stop the process."""
        assert self.process.stderr
        with self.process.stderr as stream:
            while more := os.read(stream.fileno(), 2**16):
                self._said = (self._said + more)[-KEPT_BYTES:]


_channels: weakref.WeakSet[Channel] = weakref.WeakSet()


def _disown_all() -> None:
    for channel in _channels:
        channel.disown()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_all)


class Replies:
    """The far end. From now on, whatever is printed goes to standard error."""

    def __init__(self) -> None:
        self._stream, self._lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
        os.dup2(2, 1)
        self._stream.write(GREETING + b"%d\n" % os.getpid())
        self._stream.flush()

    def send(self, message: object) -> None:
        with self._lock:
            pickle.dump(message, self._stream, pickle.HIGHEST_PROTOCOL)
            self._stream.flush()


def listen(serve: Callable[[Callable[[], object], Replies], None]) -> None:
    """The far end's main thread. It only listens, so the process ends when the near end does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setrecursionlimit(RECURSION_LIMIT)
    sys.setswitchinterval(SWITCH_SECONDS)
    sys.set_int_max_str_digits(0)
    threading.stack_size(STACK_BYTES)
    gc.set_threshold(*GC_THRESHOLDS)
    gc.enable()
    requests: queue.SimpleQueue[object] = queue.SimpleQueue()
    replies = Replies()

    def work() -> None:
        try:
            serve(requests.get, replies)
        except BaseException as error:
            _crash(error)

    threading.excepthook = _side_thread_failed
    try:
        threading.Thread(target=work, daemon=True).start()
        while True:
            requests.put(Unpickler(sys.stdin.buffer).load())
    except EOFError:
        os._exit(1)
    except BaseException as error:
        _crash(error)


def _side_thread_failed(failure: threading.ExceptHookArgs) -> None:
    """One that has filled the memory makes way for the others. Any other error is a fault."""
    if failure.exc_value and not isinstance(failure.exc_value, MemoryError):
        _crash(failure.exc_value)


def _crash(error: BaseException) -> NoReturn:
    """If only the thread ended, the near end would wait for its reply for ever."""
    try:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.stderr.flush()
    finally:
        os._exit(1)
