"""The page of a benchmark, with its tables and its figure as files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from rampmerge.reports.figures.bench_figure import delay_and_safety
from rampmerge.reports.pages import embedded, save_figure, save_table, write_page
from rampmerge.reports.tables.of_bench import track_table, verdict, whole_table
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
    """Write report.html, scores.csv, scores.tex, trials.csv and the figure's PDFs."""
    write_whole(folder / "trials.csv", partial(for_spreadsheets(trials).to_csv, index=False))
    save_table(folder, "scores", scores, whole_table(scores, list(suite.tracks)))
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
                track_table(scores, track),
            )
            for track in suite.tracks
        ],
        definition="",
    )
