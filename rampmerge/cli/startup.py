"""Short cuts for a command that has the process to itself. Most of a short run is imports."""

import gc
from importlib import import_module
from typing import Any

from rampmerge.reports.forking import may_fork

_COLLECT_AFTER = 50_000  # new objects, where Python's default is 700


def load_for_a_run() -> None:
    """Import all that a run and its figure need, in less time than importing it when it is used.

    Modules last as long as the process, so the garbage collector is told to pass over them.
    """
    may_fork.set(True)
    gc.disable()
    try:
        _skip_matplotlibs_docstrings()
        for module in "rampmerge.api.scene", "matplotlib.backends.backend_pdf", "jinja2":
            import_module(module)
    finally:
        gc.freeze()
        gc.set_threshold(_COLLECT_AFTER)
        gc.enable()


def _skip_matplotlibs_docstrings() -> None:
    """It would compile a table of properties for each of its classes, which only `help` shows."""
    artist: Any = import_module("matplotlib.artist")
    artist.kwdoc = lambda _: ""
    artist.Artist._update_set_signature_and_docstring = classmethod(lambda _: None)
