"""The files of a comparison: each run's own folder, and what sets them side by side."""

from collections.abc import Mapping
from pathlib import Path

from rampmerge.reports.labels import RISKS, SPENT
from rampmerge.reports.pages import embedded, save_figure, save_table, write_page
from rampmerge.reports.replay import replay
from rampmerge.reports.sentences.of_run import cheapest
from rampmerge.reports.tables import of_run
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


def save_comparison(results: Mapping[str, RunResult], folder: Path) -> None:
    """The table, the figure and the page."""
    from rampmerge.reports.figures.comparison_figure import comparison_figure

    data = {name: result.to_dict() for name, result in results.items()}
    table = of_run.comparison(data)
    save_table(folder, "comparison", of_run.whole_comparison(data).to_frame(), table)
    png = save_figure(folder, "figure", lambda columns: comparison_figure(results, columns))
    (folder / "figure.png").write_bytes(png)
    write_page(
        folder,
        "comparison.html",
        answer=cheapest(data),
        results=data,
        comparison=table,
        groups=of_run.compared_groups(data, SPENT),
        risks=of_run.compared_groups(data, RISKS),
        figure=embedded(png),
        replays=[(name, replay(result)) for name, result in results.items()],
        definition=definition(next(iter(results.values())).format),
    )
