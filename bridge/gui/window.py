"""One sumo-gui window, which shows run after run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch, command_line


class Window(ExitStack):
    """A sumo-gui window that closes at the end of its `with` block.

    Leaving the block raises WindowClosed if the user has already closed the window.
    """

    _sumo: Any = None

    @contextmanager
    def show(self, launch: Launch) -> Iterator[Any]:
        """Load a simulation like `open_sumo`, but into the window that is already open."""
        launch = replace(launch, engine="gui", output_dir=None)
        if self._sumo is None:
            self._sumo = self.enter_context(open_sumo(launch))
        else:
            self._sumo.load(command_line(launch)[1:])
        yield self._sumo
