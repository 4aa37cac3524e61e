"""A study's results, opened."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rampmerge.scene.results import definition
from rampmerge.studies.design import REPEAT_MARK
from rampmerge.studies.storage import SCENARIO_FILE, Store, read_manifest


@dataclass(frozen=True, eq=False)
class Study:
    """The tables of a study; docs/studies.md lists their columns."""

    folder: Path
    manifest: dict[str, Any] = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    vehicles: pd.DataFrame = field(repr=False)

    @property
    def definition(self) -> str:
        """How its costs were measured. Those of two definitions cannot be compared."""
        return definition(self.manifest["format"])

    @property
    def is_traffic(self) -> bool:
        """Whether its runs are of continuous traffic, and its `vehicles` the AVs."""
        return "traffic" in self.manifest["scenario"]

    def replay_command(self, row: Mapping[str, Any]) -> str:
        """The command that repeats a row of either table. Add --gui to watch it."""
        name, _, repeat = row["policy"].rpartition(REPEAT_MARK)
        words = ["rampmerge", "run", str(self.folder / SCENARIO_FILE)]
        words += ["--policy", name if repeat.isdigit() else row["policy"]]
        words += ["--seed", str(self.manifest["seed"]), "--run", str(row["run"])]
        for key in self.manifest["sweep"]:
            value = str(row[key])
            words += ["--set", f"{key}={value.lower() if value in ('True', 'False') else value}"]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def load_study(folder: str | Path) -> Study:
    """Open a study's folder, finished or not."""
    manifest = read_manifest(Path(folder))
    runs, vehicles = (table.to_pandas() for table in Store(Path(folder), manifest).read())
    return Study(Path(folder), manifest, runs, vehicles)
