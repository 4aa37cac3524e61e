"""The report of a comparison of policies on one scene, and its files."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from rampmerge.measures.selections import NOT_IN_BRIEF_COMPARISON, SCENE_GROUPS, means_and_risks
from rampmerge.reports import saving
from rampmerge.reports.kinds.common import RISKS_NOTE, terms
from rampmerge.reports.report import (
    Block,
    Paragraph,
    Picture,
    Replay,
    Report,
    Span,
    Verbatim,
    note,
    section,
)
from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.sentences.of_run import cheapest
from rampmerge.reports.tables import of_run
from rampmerge.reports.tables.table import Table
from rampmerge.results.scene import RunResult, definition

FILES = (
    "comparison.csv",
    "comparison.tex",
    "figure.png",
    "figure.pdf",
    "figure-column.pdf",
    "report.html",
    "runs",
)
_MOST_ABREAST = 4  # policies in a terminal


class ComparisonReport(Report):
    title = "comparison"

    def __init__(self, results: Mapping[str, RunResult]) -> None:
        self._results = results
        self._data = {name: result.to_dict() for name, result in results.items()}
        self.answer = Answer(cheapest(self._data))
        self.introduction = [terms(is_traffic=False)]
        self.warnings = [
            f"{name}: {warning}" for name, result in results.items() for warning in result.warnings
        ]

    def page(self) -> Iterator[Block]:
        means, risks = means_and_risks(*SCENE_GROUPS)
        yield of_run.comparison(self._data)
        words: list[str | Span] = [
            "One scene proves little: run a study to rank policies. Each run has a page of its "
            "own: "
        ]
        for n, name in enumerate(self._results, 1):
            words.append(Span(name, "link", f"runs/{n}/{saving.PAGE}"))
            words.append(", " if n < len(self._results) else ".")
        yield Paragraph(words, "note")
        yield Picture("figure", "The AV's path and speed under each policy, and its cost")
        yield section(
            "Safety and fuel",
            of_run.compared_groups(self._data, risks),
            RISKS_NOTE,
            of_run.compared_groups(self._data, means),
            note("The HDVs' figures in this table are their extra against the run without the AV."),
        )
        yield section("Replays", Replay(self._results))
        first = next(iter(self._results.values()))
        yield note(definition(first.format), anchor="definition")

    def brief(self, *, details: bool = False) -> Iterator[Block]:
        whole = of_run.whole_comparison(self._data, NOT_IN_BRIEF_COMPARISON)
        for start in range(0, len(whole.rows), _MOST_ABREAST):
            policies = whole.rows[start : start + _MOST_ABREAST]
            headers, *rows = zip(whole.headers, *policies, strict=True)
            yield Table(list(map(str, headers)), rows).titled("One scene under each policy")
        yield Verbatim(self.answer.lead)

    def preview(self) -> Sequence[Table]:
        return [of_run.comparison(self._data)]


def save_comparison(results: Mapping[str, RunResult], folder: Path) -> None:
    """Write the table, the figure and the page that set the runs side by side."""
    from rampmerge.reports.figures.comparison_figure import comparison_figure

    data = {name: result.to_dict() for name, result in results.items()}
    frame = of_run.whole_comparison(data).to_frame()
    saving.save_table(folder, "comparison", frame, of_run.comparison(data))
    png = saving.save_figure(folder, "figure", partial(comparison_figure, results))
    (folder / "figure.png").write_bytes(png)
    saving.save_page(folder, ComparisonReport(results))
