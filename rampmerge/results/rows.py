"""One result, of a scene or of traffic, in the form in which a study stores it."""

from typing import Any, NamedTuple

Row = dict[str, Any]
Columns = dict[str, Any]
"""A table as an array for each column."""


class ResultRows(NamedTuple):
    """A result's rows in each table of a study, without the columns that identify the run."""

    run: Row
    vehicles: list[Row]
    """One for each HDV of a scene, or for each AV in traffic."""
    ramps: list[Row]
    """One for each ramp of a corridor."""
    trajectories: tuple[Columns, ...]
    """The trajectories of the run and then of its twin. Empty unless the study keeps them."""
