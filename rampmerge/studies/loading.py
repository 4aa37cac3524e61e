"""Opening a study's folder as DataFrames."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rampmerge.results.scene import definition
from rampmerge.studies.folder import StudyTables, read_manifest
from rampmerge.studies.replaying import replay_text
from rampmerge.studies.trajectories import read_run_trajectories


@dataclass(frozen=True, eq=False)
class Study:
    """The tables of a study; docs/studies.md lists their columns."""

    folder: Path
    manifest: dict[str, Any] = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    vehicles: pd.DataFrame = field(repr=False)
    ramps: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)

    @property
    def definition(self) -> str:
        """How the study's costs were measured. Costs under two definitions cannot be compared."""
        return definition(self.manifest["format"])

    @property
    def is_traffic(self) -> bool:
        """Whether the runs are of continuous traffic, in which case `vehicles` lists the AVs."""
        return "traffic" in self.manifest["scenario"]

    def replay_command(self, row: Mapping[str, Any]) -> str:
        """The command that repeats a row of any table, or Python if its policy was an object."""
        return replay_text(self.folder, self.manifest, row)

    def trajectories(self, row: Mapping[str, Any]) -> pd.DataFrame:
        """Every vehicle of a row's run, with control and without, if the study kept them."""
        return read_run_trajectories(self.folder, self.manifest, row)


def load_study(folder: str | Path) -> Study:
    """Open a study's folder, finished or not."""
    manifest = read_manifest(Path(folder))
    tables = (table.to_pandas() for table in StudyTables(Path(folder), manifest).read())
    return Study(Path(folder), manifest, *tables)
