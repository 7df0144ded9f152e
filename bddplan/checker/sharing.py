"""Shares the parts of a check between cores."""

import threading
from collections import deque
from collections.abc import Callable, Iterable


def run_all(parts: Iterable[Callable[[], None]], cores: int) -> None:
    """It returns only if every part has. Otherwise it raises what the first that failed did."""
    waiting, failures = deque(parts), list[BaseException]()
    taking = threading.Lock()

    def work() -> None:
        while True:
            with taking:
                if failures or not waiting:
                    return
                part = waiting.popleft()
            try:
                part()
            except BaseException as failure:
                failures.append(failure)

    others = [
        threading.Thread(target=work, daemon=True) for _ in range(min(cores, len(waiting)) - 1)
    ]
    for thread in others:
        thread.start()
    work()
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
