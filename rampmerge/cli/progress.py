"""Showing how far a long command has got, on stderr."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bridge.progress import listener

_QUIET = 3.0  # s for which a run shows nothing, and between two lines in a log


@contextmanager
def progress_of_runs() -> Iterator[Callable[[int, int], None]]:
    """Show the progress of many runs: as a bar on a terminal, and by tenths in a log."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    tenths: set[int] = set()
    columns = (
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        "runs,",
        bars.TimeRemainingColumn(),
        "left",
    )
    with bars.Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task("", visible=False)

        def show(done: int, total: int) -> None:
            if not tenths:
                bar.reset(task, total=total, completed=done, visible=True)
            bar.update(task, completed=done)
            if 10 * done // total not in tenths and not console.is_terminal:
                print(f"{done} of {total} runs", file=sys.stderr, flush=True)
            tenths.add(10 * done // total)

        yield show


@contextmanager
def progress_of_one_run() -> Iterator[None]:
    """Show a long run's progress in a line, which a terminal rewrites and a log repeats."""
    is_terminal, due = sys.stderr.isatty(), time.monotonic() + _QUIET

    def show(what: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.2 if is_terminal else _QUIET)
            line = f"Simulating {what}: {share:.0%}"
            print(f"{line:40}", end="\r" if is_terminal else "\n", file=sys.stderr, flush=True)

    token = listener.set(show)
    try:
        yield
    finally:
        listener.reset(token)
        if is_terminal:
            print(" " * 40, end="\r", file=sys.stderr)
