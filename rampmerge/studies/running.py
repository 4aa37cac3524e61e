"""`study`: hand out the runs that are still to do, and keep their rows as they come."""

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rampmerge.arguments import job_count, whole_number
from rampmerge.policies import PolicySource, name_policy
from rampmerge.spreadsheets import as_text
from rampmerge.studies.batch import Batch, installed_versions
from rampmerge.studies.design import Sweep, file_digests, plain_sweep, variants
from rampmerge.studies.loading import Study, load_study
from rampmerge.studies.processes import forget_process, run_batch, stop_processes
from rampmerge.studies.rows import Rows
from rampmerge.studies.storage import STUDY_FORMAT, TABLES, Store, claim, write_whole
from scenarios.errors import InputError
from scenarios.loading import Source, load_scenario

Progress = Callable[[int, int], object]
Pool = tuple[Executor, Callable[[], int]]
"""An executor, and how many batches it can work on at present."""

_EPISODES_PER_BATCH = 24  # about a second: little to lose on a kill, little to hand out
_MOST_RUNS = 10_000_000
_MOST_PATIENCE = 1_000_000  # s: the timer overflows on much more


def study(
    scenario: Source,
    *,
    runs: int,
    out: str | Path,
    policies: Sequence[PolicySource] | PolicySource = (),
    sweep: Sweep | None = None,
    overrides: Mapping[str, object] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    patience: float = 120.0,
    csv: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Study:
    """Run every policy in every cell of the sweep on the same `runs` scenes, or resume doing so.

    A run that takes over `patience` seconds, in traffic for each 300 s simulated, counts as hung.
    `progress` is told the runs done, and their total.
    """
    runs, seed = whole_number("runs", runs, 1, _MOST_RUNS), whole_number("seed", seed, 0)
    jobs = job_count(jobs)
    if not 0 < patience <= _MOST_PATIENCE:
        raise InputError(f"patience: give seconds above 0, up to {_MOST_PATIENCE}, not {patience}")
    loaded = load_scenario(scenario, overrides)
    is_many = isinstance(policies, Iterable) and not isinstance(policies, str)
    listed: Any = policies if is_many else [policies] if policies else []
    chosen = list(listed) or [loaded.policy.name]
    swept = plain_sweep(sweep or {})
    template = Batch(variants(loaded, chosen, swept), seed, (), patience, installed_versions())
    manifest = {
        "format": STUDY_FORMAT,
        "scenario": loaded.to_dict(),
        "seed": seed,
        "runs": runs,
        "policies": [name_policy(policy)[0] for policy in chosen],
        "sweep": swept,
        "versions": template.versions,
        "files": file_digests(template.variants),
        "notices": list(dict.fromkeys(text for v in template.variants for text in v.notices)),
    }
    pool = _cluster(scheduler) if scheduler else _threads(jobs)
    with pool as workers, claim(Path(out), manifest) as store:
        _run_missing(template, runs, workers, store, progress or (lambda *_: None))
        store.finish()
        result = load_study(out)
        for name in TABLES:
            path = result.folder / f"{name}.csv"
            if csv or path.exists():
                write_whole(
                    path, partial(_for_spreadsheets(getattr(result, name)).to_csv, index=False)
                )
    if report:
        from rampmerge.reports.study_page import write_study_page

        write_study_page(result)
    return result


def _for_spreadsheets(table: pd.DataFrame) -> pd.DataFrame:
    texts = table.select_dtypes(exclude=["number", "bool"])
    return table.assign(**{name: column.map(as_text) for name, column in texts.items()})


def _run_missing(template: Batch, runs: int, pool: Pool, store: Store, progress: Progress) -> None:
    executor, capacity = pool
    todo = sorted(set(range(runs)) - store.done())
    done, size = runs - len(todo), max(_EPISODES_PER_BATCH // len(template.variants), 1)
    if template.variants[0].scenario.traffic:
        size = 1
    size = max(min(size, len(todo) // (4 * capacity())), 1)
    batches = (replace(template, runs=todo[n : n + size]) for n in range(0, len(todo), size))
    running: dict[Future[Rows], int] = {}
    progress(done, runs)
    while done < runs:
        for batch in itertools.islice(batches, max(2 * capacity() - len(running), 0)):
            running[executor.submit(run_batch, batch)] = len(batch.runs)
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            store.add(future.result())
            done += running.pop(future)
            progress(done, runs)


@contextmanager
def _threads(jobs: int) -> Iterator[Pool]:
    """A thread for each process of ours on this machine."""
    threads = []

    def enrol() -> None:
        forget_process()
        threads.append(threading.get_ident())

    executor = ThreadPoolExecutor(jobs, initializer=enrol)
    try:
        yield executor, lambda: jobs
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        stop_processes(threads)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    """Dask's workers. Rows come back over the network, so no file system is shared."""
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
