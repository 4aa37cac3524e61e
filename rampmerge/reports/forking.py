"""Writing several files at once, on as many cores."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

may_fork = ContextVar("may_fork", default=False)
"""True only in the commands for one run: never in a study, a user's script or a notebook."""


@contextmanager
def alongside(*tasks: Callable[[], object]) -> Iterator[None]:
    """Do tasks that only write files: in forked processes during the block, or else after it.

    A task whose process fails is done again here, so that its error is raised as usual.
    """
    children: dict[int, int] = {}
    try:
        is_alone = may_fork.get() and threading.active_count() == 1
        if is_alone and sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
            with suppress(OSError):
                for n, task in enumerate(tasks):
                    children[n] = _fork(task)
        yield
        for n, task in enumerate(tasks):
            has_failed = n not in children or _wait(children[n])
            children.pop(n, None)
            if has_failed:
                task()
    finally:
        for child in children.values():
            with suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)
            _wait(child)


def _fork(task: Callable[[], object]) -> int:
    if child := os.fork():
        return child
    try:
        task()
        os._exit(0)
    finally:
        os._exit(1)


def _wait(child: int) -> int:
    """Its status, which is 0 only if it is known to have succeeded."""
    with suppress(ChildProcessError):
        return os.waitpid(child, 0)[1]
    return 1
