"""Short cuts for a command that has the process to itself. Most of a short run is imports."""

import gc
from contextvars import ContextVar
from importlib import import_module
from typing import Any

has_own_process = ContextVar("has_own_process", default=False)


def load_for_a_run() -> None:
    """Import all that a run and its figure need, in less time than importing it when it is used.

    Modules last as long as the process, so the garbage collector is told to pass over them.
    """
    if not has_own_process.get():
        return
    gc.disable()
    try:
        _skip_matplotlibs_docstrings()
        for module in "rampmerge.api.scene", "matplotlib.backends.backend_pdf", "jinja2":
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _skip_matplotlibs_docstrings() -> None:
    """It would compile a table of properties for each of its classes, which only `help` shows."""
    artist: Any = import_module("matplotlib.artist")
    artist.kwdoc = lambda _: ""
    artist.Artist._update_set_signature_and_docstring = classmethod(lambda _: None)
