"""Reporting how far the present simulation has got, for a progress bar or the window's panel."""

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, float], object]
"""A function that is given the name of the running simulation, and the share that is done."""

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
EVERY = 50  # steps between two reports


def report(what: str, share: float) -> None:
    """Pass the progress on to the listener, if there is one."""
    if tell := listener.get():
        tell(what, min(max(share, 0.0), 1.0))
