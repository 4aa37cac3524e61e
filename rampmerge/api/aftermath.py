"""`aftermath`, which measures the delay behind recorded entries into a lane."""

import json
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, cast, get_args

import pandas as pd

from rampmerge.reports.kinds.aftermath import AftermathReport, save_aftermath
from rampmerge.reports.renderers.html import to_notebook
from rampmerge.reports.sentences.of_aftermath import answer
from rampmerge.results.output_folder import output_folder
from rampmerge.studies.entries.cases import AFTER, BEFORE
from rampmerge.studies.entries.measuring import measure
from scenarios.drivers import FIELD_PRESETS
from scenarios.errors import InputError, suggest
from scenarios.keys import Preset
from scenarios.reading.loading import load_recording
from scenarios.recordings.entries import entered_lanes

AFTERMATH_FORMAT = 1
_FILES = (
    *("aftermath.json", "followers.csv", "groups.csv", "report.html"),
    *("delays.pdf", "delays-column.pdf"),
)


@dataclass(frozen=True)
class Aftermath:
    """What `aftermath` found: the tables `followers` and `groups`, with delays in seconds."""

    recording: str
    entries: int
    placebo: float
    followers: pd.DataFrame = field(repr=False)
    groups: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `aftermath --json` prints: all but the followers."""
        groups = self.groups.astype(object).where(self.groups.notna(), None)
        return {
            "format": AFTERMATH_FORMAT,
            "recording": self.recording,
            "entries": self.entries,
            "placebo": self.placebo,
            "groups": groups.to_dict("records"),
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        return "\n".join(answer(self.groups, self.entries, self.placebo))

    def _repr_html_(self) -> str:
        return to_notebook(aftermath_report(self))


def aftermath_report(result: Aftermath) -> AftermathReport:
    """The report that the page, the terminal and a notebook show."""
    findings = str(result).splitlines()
    return AftermathReport(result.recording, findings, result.groups, result.warnings)


def aftermath(
    recording: str | Path,
    *,
    presets: Sequence[str] | str = FIELD_PRESETS,
    placebo: float = 30.0,
    lane: int | str | None = None,
    location: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Aftermath:
    """Measure the delay behind each entry into a lane, beside each predictor's and each preset's.

    `presets` may also be "all" or "none". The placebo is the same entries, `placebo` s later.
    Without `lane`, entries into any lane count. Files are written only with `out`.
    """
    chosen, asked = _presets(presets), load_recording(recording, lane, location)
    if not isinstance(placebo, Real) or not BEFORE + AFTER <= abs(placebo) < 1e9:
        raise InputError(
            f"placebo: give a shift of at least {BEFORE + AFTER:g} s either way, not {placebo!r}"
        )
    with nullcontext() if out is None else output_folder(Path(out), _FILES, overwrite) as folder:
        lanes, warnings = entered_lanes(asked)
        followers, groups = measure(asked.file, lanes, chosen, float(placebo))
        entries = sum(len(each.entries) for each in lanes)
        name = Path(recording).name
        result = Aftermath(name, entries, float(placebo), followers, groups, tuple(warnings))
        if folder:
            text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
            (folder / _FILES[0]).write_text(text, encoding="utf-8")
            save_aftermath(folder, aftermath_report(result), followers)
    return result


def _presets(asked: Sequence[str] | str) -> list[Preset]:
    choices = {name: (name,) for name in get_args(Preset)} | {"all": get_args(Preset), "none": ()}
    names = [asked] if isinstance(asked, str) else list(asked)
    for name in names:
        if name not in choices:
            raise InputError(f"preset {name}: there is none such; {suggest(name, choices)}")
    return cast(list[Preset], list(dict.fromkeys(p for name in names for p in choices[name])))
