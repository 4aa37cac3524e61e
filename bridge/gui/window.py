"""One sumo-gui window, which shows run after run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch, command_line


class Window(ExitStack):
    """It closes with its `with` block, which raises WindowClosed if the user was first."""

    _sumo: Any = None

    @contextmanager
    def show(self, launch: Launch) -> Iterator[Any]:
        """As `open_sumo`, but the window stays, with the size that the user gave it."""
        launch = replace(launch, engine="gui", output_dir=None)
        if self._sumo is None:
            self._sumo = self.enter_context(open_sumo(launch))
        else:
            self._sumo.load(command_line(launch)[1:])
        yield self._sumo
