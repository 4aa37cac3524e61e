"""One result, of a scene or of traffic, in the form in which a study stores it."""

from typing import Any, NamedTuple

Row = dict[str, Any]
Columns = dict[str, Any]
"""A table as an array for each column."""


class ResultRows(NamedTuple):
    """Its rows in each of a study's tables, without the columns that say which run it is."""

    run: Row
    vehicles: list[Row]
    """One for each HDV of a scene, or for each AV in traffic."""
    ramps: list[Row]
    """One for each ramp of a corridor."""
    trajectories: tuple[Columns, ...]
    """Of the run and then of its twin. Empty unless they are kept."""
