"""Work that an idle thread may do before its owner gets to it."""

import threading
from collections.abc import Callable

from bddplan.bdd.protocol import Bdd


class Shared:
    """Computed once, by whoever asks first. Whoever asks meanwhile waits."""

    def __init__(self, compute: Callable[[Bdd], Bdd], states: Bdd) -> None:
        self._compute, self._states = compute, states
        self._lock = threading.Lock()
        self._result: Bdd | None = None

    def result(self) -> Bdd:
        with self._lock:
            if self._result is None:
                self._result = self._compute(self._states)
            return self._result
