"""How far the present simulation has got, for whoever cares to show it."""

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, float], object]
"""Is told which simulation is running, and the share of it that is done."""

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
EVERY = 50  # steps between two reports


def report(what: str, share: float) -> None:
    """Tell the listener, if there is one."""
    if tell := listener.get():
        tell(what, min(max(share, 0.0), 1.0))
