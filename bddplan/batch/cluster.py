"""Runs tasks on a Dask cluster. Files travel with their task, so workers share no file system."""

import contextlib
import logging
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

import distributed

from bddplan import __version__
from bddplan.batch.resuming import build_hash
from bddplan.batch.tasks import BatchTask, run_task
from bddplan.errors import BddplanError, InvalidInputError, PlannerError, UsageError
from bddplan.formats.records import Record, failed
from bddplan.results import Progress
from bddplan.worker import machine

CONNECT_SECONDS = 15
# Enough waiting tasks to make an adaptive cluster grow, yet not a whole suite's files at once.
LEAST_SUBMITTED = 64


def run_on_cluster(
    tasks: Iterable[BatchTask], address: str, jobs: int | None, threads: int | None
) -> Iterator[Record]:
    """Lines as they finish. The scheduler gives a lost worker's tasks to another."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InvalidInputError(f"{address}: cannot reach a Dask scheduler: {error}") from None
    lost = InvalidInputError(f"{address}: lost the scheduler; the same command resumes")
    with contextlib.closing(client):
        waiting, running = iter(tasks), dict[Any, BatchTask]()
        finished = distributed.as_completed(loop=client.loop)
        while True:
            try:
                room = jobs or max(LEAST_SUBMITTED, 2 * sum(client.nthreads().values()))
                for task in islice(waiting, max(room - len(running), 0)):
                    future = client.submit(_run_on_worker, task, threads, build_hash(), pure=False)
                    running[future] = task
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                task = running.pop(future)
                line = future.result()
            except distributed.KilledWorker:
                line = task.line(failed(PlannerError("several workers died while running it")))
            except (CancelledError, OSError, distributed.client.ClosedClientError):
                raise lost from None
            except BddplanError:
                raise
            except Exception as error:  # Dask hands on whatever went wrong at the other end.
                reason = str(error.__cause__ or error).strip().partition("\n")[0]
                advice = "the scheduler and every worker need this version of bddplan installed"
                raise UsageError(f"{address}: {advice}: {reason}") from None
            yield line


def _run_on_worker(task: BatchTask, threads: int | None, build: str) -> Record:
    """Each Dask thread runs a task, which gets more than one core only if there is room."""
    if build != build_hash():
        raise UsageError(f"a worker has bddplan {__version__}, with other code than this one")
    worker = distributed.get_worker()
    key, slots = worker.get_current_task(), worker.state.nthreads

    def stop_if_cancelled(_: Progress) -> None:
        """Dask cannot stop a thread. It only marks a task that no client waits for any more."""
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled":
            raise CancelledError

    cores = max(1, min(threads or 1, machine.cores() // slots))
    memory = memory_share(worker.memory_manager.memory_limit, slots)
    return run_task(task, cores, memory, stop_if_cancelled)


def memory_share(worker_limit: int | None, slots: int) -> int:
    """For each thread of a worker, which may share its machine with other workers.

    A worker without a limit has as much of the memory as it has of the cores.
    """
    spare = machine.starting_memory()
    if not worker_limit:
        return spare // max(slots, machine.cores())
    return min(spare, int(worker_limit * machine.USABLE_SHARE)) // slots
