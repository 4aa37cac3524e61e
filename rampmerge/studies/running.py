"""Handing out batches to workers, on this machine or on a Dask cluster.

Studies and the benchmark both use `worker_pool` and `as_finished`.
"""

import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from rampmerge.studies.batch import Batch, BatchResult, joined
from rampmerge.studies.folder import StudyTables
from rampmerge.studies.hangs import HangCounter
from rampmerge.studies.processes import forget_process, run_alone, run_batch, stop_processes
from rampmerge.studies.trajectories import write_run_trajectories
from scenarios.errors import InputError

Progress = Callable[[int, int], object]
Pool = tuple[Executor, Callable[[], int]]
"""An executor, and how many batches it can work on at present."""

_T = TypeVar("_T")
_SCENES_PER_BATCH = 24  # about a second's work, which is all that an interruption loses


def run_missing(
    template: Batch, runs: int, pool: Pool, store: StudyTables, progress: Progress
) -> None:
    """Simulate and store those of a study's first `runs` runs that are not stored yet."""
    _, capacity = pool
    todo = sorted(set(range(runs)) - store.done())
    done, size = runs - len(todo), max(_SCENES_PER_BATCH // len(template.variants), 1)
    if template.variants[0].scenario.traffic:
        size = 1
    size = max(min(size, len(todo) // (4 * capacity())), 1)
    batches = replace(template, runs=todo).split(size)
    progress(done, runs)
    # A failed run is left out for every policy, so a rare hang must not cost all the later runs.
    hangs = HangCounter(spares_finishers=True)
    for count, finished in as_finished(((len(one.runs), one) for one in batches), pool, hangs):
        write_run_trajectories(
            store.folder, finished.trajectories
        )  # A run counts once its rows are in.
        store.add(finished.rows)
        done += count
        progress(done, runs)


@dataclass
class _Task(Generic[_T]):
    """A batch in progress. If it crashes or hangs, each of its runs is tried again alone."""

    tag: _T
    todo: deque[Batch]
    done: list[BatchResult] = field(default_factory=list)
    is_split: bool = False

    def split(self, batch: Batch) -> None:
        self.is_split = True
        for run, variant in itertools.product(batch.runs, batch.variants):
            self.todo.append(replace(batch, runs=[run], variants=[variant]))


def as_finished(
    batches: Iterator[tuple[_T, Batch]], pool: Pool, hangs: HangCounter
) -> Iterator[tuple[_T, BatchResult]]:
    """Simulate tagged batches, and yield each tag with its result as soon as that is ready.

    Only a few batches are handed out ahead, so that a policy that is given up is soon skipped.
    """
    executor, capacity = pool
    running: dict[Future[BatchResult | None], _Task[_T]] = {}

    def hand_out(task: _Task[_T]) -> None:
        work: Callable[[Batch], BatchResult | None] = run_alone if task.is_split else run_batch
        running[executor.submit(work, hangs.applied_to(task.todo[0]))] = task

    while True:
        for tag, batch in itertools.islice(batches, max(2 * capacity() - len(running), 0)):
            hand_out(_Task(tag, deque([batch])))
        if not running:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            task, finished = running.pop(future), future.result()
            batch = task.todo.popleft()
            if finished is None:
                task.split(batch)
            else:
                hangs.note(batch, finished)
                task.done.append(finished)
            if task.todo:
                hand_out(task)
            else:
                yield task.tag, joined(task.done)


def worker_pool(jobs: int, scheduler: str | None) -> AbstractContextManager[Pool]:
    """The workers of the Dask scheduler at that address, or else `jobs` processes here."""
    return _cluster(scheduler) if scheduler else threads(jobs)


@contextmanager
def threads(jobs: int) -> Iterator[Pool]:
    """Workers on this machine: `jobs` threads, each of which drives one child process."""
    ids = []

    def register() -> None:
        forget_process()
        ids.append(threading.get_ident())

    executor = ThreadPoolExecutor(jobs, initializer=register)
    try:
        yield executor, lambda: jobs
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        stop_processes(ids)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    """The workers of a Dask cluster. They send rows back, so no file system need be shared."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask: run pip install ".[cluster]" in the clone'
        ) from error
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address}; start one"
        ) from error
    with client:
        try:
            yield client.get_executor(pure=False), lambda: sum(client.nthreads().values()) or 1
        except KilledWorker as error:
            raise ConnectionError(f"workers of {address} keep dying; see their logs") from error
        except Exception as error:
            if client.status == "running" and not isinstance(
                error, (CancelledError, CommClosedError)
            ):
                raise
            raise ConnectionError(f"lost the Dask scheduler at {address}; restart it") from error
