"""The page of a benchmark, with its tables and its figure as files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from rampmerge.reports.figures.bench_figure import delay_and_safety
from rampmerge.reports.pages import embedded, save_figure, save_table, write_page
from rampmerge.reports.tables.of_bench import track_table, verdict
from rampmerge.results.output_folder import write_whole
from rampmerge.results.spreadsheets import for_spreadsheets
from rampmerge.suite.tracks import Suite


def write_bench(
    folder: Path,
    suite: Suite,
    scores: pd.DataFrame,
    trials: pd.DataFrame,
    warnings: Sequence[str],
    *,
    quick: bool,
) -> None:
    """Write report.html, scores.csv, trials.csv, each track's table and the figure's PDFs."""
    for name, frame in ("trials", trials), ("scores", scores):
        write_whole(folder / f"{name}.csv", partial(for_spreadsheets(frame).to_csv, index=False))
    (folder / "tables").mkdir(exist_ok=True)
    tables = {track.name: track_table(scores, track) for track in suite.tracks}
    for name, table in tables.items():
        save_table(folder / "tables", name, table.to_frame(), table)
    picture = save_figure(
        folder, "delay-and-safety", partial(delay_and_safety, scores, suite.tracks)
    )
    write_page(
        folder,
        "bench.html",
        version=suite.version,
        quick=quick,
        warnings=warnings,
        picture=embedded(picture),
        tracks=[
            (
                track,
                len(track.numbers(quick=quick)),
                verdict(scores, track),
                tables[track.name],
            )
            for track in suite.tracks
        ],
        definition="",
    )
