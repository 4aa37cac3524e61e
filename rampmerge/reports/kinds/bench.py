"""The report of the benchmark, and its files."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from rampmerge.reports import saving
from rampmerge.reports.figures.bench_figure import delay_and_safety
from rampmerge.reports.report import Block, Paragraph, Picture, Report, Span, note, section
from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.tables.of_bench import track_table, verdict
from rampmerge.reports.tables.table import Table
from rampmerge.suite.tracks import Suite

_ONLY_ON_THE_PAGE = "Delay, s", "Harsh AVs, %", "Short gaps, %", "CPU"
_QUICK = "A quick run has too few trials for intervals. Publish only the full suite."
_RULES = Paragraph(
    [
        "Every policy meets the same roads, drivers and seeds. There is no single score, and a "
        "policy that collides, fails or starves the ramp cannot lead. No rival was tuned on the "
        "tracks that are held out. ",
        Span("cooperative", "code"),
        " was revised after it had been scored on them.",
    ]
)
_COLUMNS = note(
    "Percentages are changes against people, with paired 95% intervals. Delay is per vehicle in "
    "traffic, and in a scene the AV's plus what it causes. A conflict is a pair of vehicles with a "
    "critical time to collision or deceleration, and in a scene one of them is the AV. Hard "
    "braking counts the human drivers who braked past 4.5 m/s². A harsh AV passed a comfort limit "
    "of ISO 15622. A short gap is under 0.6 s ahead or 0.5 s behind. SUMO's driver, under people "
    "and automated, has no safety filter, and no faulty sensor under stress. Cost is the paper's "
    "sum of time and energy, which index and adaptive minimise. CPU is the median computing time "
    "over that of the same run without control."
)


class BenchReport(Report):
    title = "benchmark"

    def __init__(
        self, suite: Suite, scores: pd.DataFrame, warnings: Sequence[str], *, quick: bool
    ) -> None:
        self.scores, self._tracks, self._is_quick = scores, suite.tracks, quick
        heading = f"The rampmerge benchmark, suite {suite.version}"
        self.answer = Answer(f"{heading}, quick", alarms=[_QUICK]) if quick else Answer(heading)
        self.warnings = warnings

    def page(self) -> Iterator[Block]:
        yield _RULES
        yield Picture(
            "delay-and-safety",
            "Delay against safety, for each policy in each track",
            partial(delay_and_safety, self.scores, self._tracks),
        )
        yield note(
            "Down and to the left is better. A hollow marker is of a policy that cannot lead."
        )
        for track in self._tracks:
            count = len(track.numbers(quick=self._is_quick))
            trials = f"{count} {'runs' if track.is_traffic else 'scenes'} of the track "
            yield section(
                track.title,
                Paragraph([trials, Span(track.name, "code"), f". {verdict(self.scores, track)}"]),
                track_table(self.scores, track).named(track.name),
            )
        yield _COLUMNS

    def brief(self, *, details: bool = False) -> Iterator[Block]:
        for track in self._tracks:
            whole = track_table(self.scores, track).without_intervals()
            kept = [n for n, header in enumerate(whole.headers) if header not in _ONLY_ON_THE_PAGE]
            headers = [whole.headers[n].replace(" ", "\n", 1) for n in kept]
            rows = [[row[n] for n in kept] for row in whole.rows]
            yield Table(headers, rows).titled(f"{track.title}. {verdict(self.scores, track)}")


def save_bench(folder: Path, report: BenchReport, trials: pd.DataFrame) -> None:
    """Write report.html, scores.csv, trials.csv, each track's table and the figure's PDFs."""
    saving.save_csv(folder / "trials.csv", trials)
    saving.save_csv(folder / "scores.csv", report.scores)
    (folder / "tables").mkdir(exist_ok=True)
    for name, table in report.tables().items():
        saving.save_table(folder / "tables", name, table.to_frame(), table)
    saving.save_page(folder, report)
