"""The rows of a benchmark: those that ship with the package, and those in the user's folder."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from math import isclose
from pathlib import Path
from typing import Any

import pandas as pd

from rampmerge.results.output_folder import write_whole
from rampmerge.studies.folder import locked
from rampmerge.studies.hangs import ran_out_of_time
from rampmerge.suite.trials import COLUMNS, FIGURES, Row, Trial
from scenarios.errors import InputError
from sumo_net.files.scratch import writing_in

BENCH_FORMAT = 1
MANIFEST, _JOURNAL = "bench.json", "trials.jsonl"
_RESULTS = (
    *("manifest.json", "result.json", "report.html", _JOURNAL, "trials.csv"),
    *("scores.csv", "tables", "delay-and-safety.pdf", "delay-and-safety-column.pdf"),
)


def shipped_file(version: int) -> Path:
    """It is the trials.csv of `rampmerge bench --fresh`."""
    return Path(__file__).with_name(f"trials-{version}.csv")


def shipped_rows(version: int) -> dict[Trial, Row]:
    """Those of the built-in policies."""
    frame = pd.read_csv(shipped_file(version)).astype(object)
    return {Trial.of(row): row for row in frame.where(frame.notna(), None).to_dict("records")}


def agree(ours: Row, theirs: Row) -> bool:
    """Whether two rows tell of the same simulation."""
    pairs = [(ours[name], theirs[name]) for name in FIGURES]
    return ours["outcome"] == theirs["outcome"] and all(
        a == b or (None not in (a, b) and isclose(a, b, rel_tol=1e-4, abs_tol=1e-4))
        for a, b in pairs
    )


class Journal:
    """A line for each trial that was simulated here.

    On resuming, a trial is run again if its line was cut short, or if it ran out of time.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / _JOURNAL
        self.rows: dict[Trial, Row] = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            with suppress(ValueError, KeyError, TypeError, AttributeError):
                row = json.loads(line)
                if not ran_out_of_time(row):
                    self.rows[Trial.of(row)] = {name: row[name] for name in COLUMNS}

    def add(self, rows: Iterable[Row]) -> None:
        """Keep them."""
        with writing_in(self._path), self._path.open("a", encoding="utf-8") as file:
            for row in rows:
                file.write(f"\n{json.dumps(row)}")
                self.rows[Trial.of(row)] = row


@contextmanager
def claim(folder: Path, wanted: dict[str, Any]) -> Iterator[Journal]:
    """Start or resume a benchmark in a folder, keeping any other process out."""
    path = folder / MANIFEST

    def refuse_strangers() -> None:
        for name in () if path.exists() else _RESULTS:
            if (folder / name).exists():
                raise InputError(f"{folder}: already holds {name}; choose another --out")

    with locked(folder, "benchmark", refuse_strangers):
        text = json.dumps(_continued(path, wanted) if path.exists() else wanted, indent=2) + "\n"
        write_whole(path, lambda file: file.write(text.encode()))
        yield Journal(folder)


def _continued(path: Path, wanted: dict[str, Any]) -> dict[str, Any]:
    """Policies may be added, but a label keeps its meaning."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        differing = [key for key in ("format", "suite", "versions") if stored[key] != wanted[key]]
        policies = {**wanted["policies"], **stored["policies"]}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is damaged; restore it, or choose another --out") from error
    if differing:
        key = differing[0]
        raise InputError(f"{path}: {key} is {stored[key]}, not {wanted[key]}; choose another --out")
    for label, policy in wanted["policies"].items():
        if policies[label] != policy:
            raise InputError(
                f"{path}: {label!r} had other code or parameters; "
                "label it anew, as in --policy NEW=FILE.py:Class, or choose another --out"
            )
    return wanted | {"policies": policies}
