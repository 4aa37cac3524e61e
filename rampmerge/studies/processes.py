"""Simulating in a child process, so that a crash or a hang of SUMO costs only one run.

Each calling thread, ours or a Dask worker's, has one such process, since libsumo holds only one
simulation in a process.
"""

import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import psutil
from loky import BrokenProcessPool, ProcessPoolExecutor

from rampmerge.studies.batch import (
    Batch,
    BatchResult,
    check_machine,
    installed_versions,
    simulate_batch,
)
from rampmerge.studies.hangs import HUNG
from rampmerge.studies.rows import error_rows
from scenarios.errors import InputError
from sumo_net.files.binaries import SumoError, SumoUnavailable

_IDLE = 30  # s after which an unused process ends
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_T = TypeVar("_T")
_pools: dict[int, ProcessPoolExecutor] = {}


def run_batch(batch: Batch) -> BatchResult | None:
    """Simulate a batch in this thread's process. None means that a run crashed or hung."""
    if installed_versions() != batch.versions:
        raise InputError(f"a worker has {installed_versions()}; install {batch.versions} there")
    with _naming_the_machine(), suppress(BrokenProcessPool):
        return _in_own_process(simulate_batch, batch)
    return None


def run_alone(batch: Batch) -> BatchResult:
    """Simulate a batch of one run and one variant. A crash or a hang becomes that run's error."""
    start, (run,), (variant,) = time.monotonic(), batch.runs, batch.variants
    with _naming_the_machine():
        try:
            return _in_own_process(simulate_batch, batch)
        except BrokenProcessPool as error:
            codes = [line for line in str(error).splitlines() if "exit codes" in line]
            cause = " ".join(["the simulation's process crashed.", *codes]).strip()
        if time.monotonic() - start >= (time_limit := batch.time_limit_for(variant)):
            cause = f"{HUNG}, and was ended after {time_limit:g} s"
        try:
            _in_own_process(check_machine)
        except BrokenProcessPool:
            raise SumoUnavailable("every simulation crashes; reinstall rampmerge there") from None
    return BatchResult(*error_rows(run, variant, cause))


def stop_processes(threads: Iterable[int]) -> None:
    """End the processes of these threads at once, which makes their batches fail."""
    for thread in threads:
        if pool := _pools.get(thread):
            pool.shutdown(kill_workers=True)


def forget_process() -> None:
    """Drop the process that an earlier thread with the same id may have left."""
    _pools.pop(threading.get_ident(), None)


@contextmanager
def process_pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """Processes for work other than a study's runs, which end with the block."""
    pool = ProcessPoolExecutor(jobs, initializer=_set_up_child, env=_ONE_THREAD)
    try:
        yield pool
    except BrokenProcessPool as error:
        raise SumoError("a simulation's process crashed") from error
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _naming_the_machine() -> Iterator[None]:
    try:
        yield
    except (SumoUnavailable, ImportError) as error:
        raise SumoUnavailable(f"on the machine {socket.gethostname()}: {error}") from error


def _in_own_process(work: Callable[..., _T], *arguments: object) -> _T:
    thread = threading.get_ident()
    if thread not in _pools:
        if multiprocessing.current_process().daemon:  # as a Dask worker is
            multiprocessing.current_process().daemon = False  # Its child ends itself when orphaned.
        _pools[thread] = ProcessPoolExecutor(
            1, timeout=_IDLE, initializer=_set_up_child, env=_ONE_THREAD
        )
    try:
        result: _T = _pools[thread].submit(work, *arguments).result()
    except BrokenProcessPool:
        del _pools[thread]
        raise
    return result


def _set_up_child() -> None:
    """Set up a child process: it leaves Ctrl-C to its parent, and never outlives the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = psutil.Process(os.getppid())

    def watch() -> None:
        # On Windows a dead parent's id stays in getppid, and elsewhere a zombie still runs.
        while os.getppid() == parent.pid and parent.is_running():
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
