"""Runs tasks on this machine, several at a time."""

import queue
import threading
from collections.abc import Iterable, Iterator
from itertools import islice

from bddplan.batch.tasks import BatchTask, run_task
from bddplan.formats.records import Record
from bddplan.worker import machine


def share_cores(jobs: int | None, threads: int | None) -> tuple[int, int]:
    """Tasks at once and threads for each, which together fit the cores. Threads give way first."""
    cores = machine.cores()
    jobs = min(jobs or max(1, cores // (threads or 1)), cores)
    return jobs, min(threads or cores, cores // jobs)


def run_here(tasks: Iterable[BatchTask], jobs: int, threads: int) -> Iterator[Record]:
    """Lines as they finish. A thread only supervises its task's process, which ends with ours."""
    finished: queue.SimpleQueue[Record | BaseException] = queue.SimpleQueue()

    def supervise(task: BatchTask) -> None:
        try:
            finished.put(run_task(task, threads, machine.starting_memory() // jobs))
        except BaseException as error:
            finished.put(error)

    waiting, running = iter(tasks), 0
    while True:
        for task in islice(waiting, jobs - running):
            threading.Thread(target=supervise, args=[task], daemon=True).start()
            running += 1
        if not running:
            return
        line, running = finished.get(), running - 1
        if isinstance(line, BaseException):
            raise line
        yield line
