"""The page of an aftermath, with its tables and its figure as files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from rampmerge.reports.figures.aftermath_figure import delays_by_group
from rampmerge.reports.pages import embedded, save_figure, write_page
from rampmerge.reports.tables.of_aftermath import by_group
from rampmerge.results.spreadsheets import for_spreadsheets
from rampmerge.studies.entries import cases, matching


def write_aftermath(
    folder: Path,
    recording: str,
    answer: Sequence[str],
    followers: pd.DataFrame,
    groups: pd.DataFrame,
    warnings: Sequence[str],
) -> None:
    """Write report.html, followers.csv, groups.csv and the figure's PDFs."""
    for name, frame in ("followers", followers), ("groups", groups):
        for_spreadsheets(frame).to_csv(folder / f"{name}.csv", index=False)
    write_page(
        folder,
        "aftermath.html",
        recording=recording.encode(errors="replace").decode(),
        answer=answer,
        warnings=warnings,
        picture=embedded(save_figure(folder, "delays", partial(delays_by_group, groups))),
        tables={
            name: by_group(groups, name) for name in ("delay", "excess", "mean_absolute_error")
        },
        cases=cases,
        matching=matching,
        definition="",
    )
