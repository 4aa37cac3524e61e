"""The results of `plan`, `run` and `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rampmerge.reports.kinds.comparison import ComparisonReport
from rampmerge.reports.kinds.plan import PlanReport
from rampmerge.reports.kinds.run import run_report
from rampmerge.reports.labels import number
from rampmerge.reports.renderers.html import to_notebook
from rampmerge.reports.sentences.of_run import answer, cheapest, why_this_slot
from rampmerge.reports.tables import of_run
from rampmerge.reports.tables.table import Table
from rampmerge.results import scene, traffic
from rampmerge.results.scene_rows import HDV_COLUMNS, hdv_row
from rampmerge.results.traffic_rows import MERGE_COLUMNS, merge_row

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_Public = TypeVar("_Public")


class PlanResult(scene.PlanResult):
    """What `plan` returns: `k_star`, and each slot's optimum in `slots`."""

    def __repr__(self) -> str:
        return f"<PlanResult: {why_this_slot(self.to_dict())}>"

    def _repr_html_(self) -> str:
        return to_notebook(PlanReport(self))

    def to_frame(self) -> "pd.DataFrame":
        """A row per slot."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["slots"])


class RunResult(scene.RunResult):
    """What `run` returns for a scene: one merge, against the same scene without the AV."""

    def __repr__(self) -> str:
        return f"<RunResult: {answer(self.to_dict())}>"

    def _repr_html_(self) -> str:
        return to_notebook(run_report(self))

    def plot(self, columns: int = 2) -> "Figure":
        """A matplotlib figure, as wide as 1 or 2 columns of a journal."""
        from rampmerge.reports.figures.run_figure import run_figure

        return run_figure(self, columns)

    def to_frame(self) -> "pd.DataFrame":
        """A row per HDV, with its predicted and realised disruption."""
        import pandas as pd

        frame = pd.DataFrame(map(hdv_row, self.hdvs), columns=list(HDV_COLUMNS))
        return frame.astype({k: "Int64" if v == "int64" else v for k, v in HDV_COLUMNS.items()})

    def tables(self) -> "dict[str, pd.DataFrame]":
        """Each table of the run's page, by name."""
        return _frames(run_report(self).tables())

    def save_video(self, file: str | Path) -> None:
        """Write the replay as an animated GIF."""
        from rampmerge.reports.replay import save_video

        save_video({self.scenario.policy.caption: self}, Path(file))


class TrafficResult(traffic.TrafficResult):
    """What `run` returns for continuous traffic: with control, against the same demand without."""

    def __repr__(self) -> str:
        return f"<TrafficResult, cost {number(self.cost)}: {answer(self.to_dict()).lead}>"

    def _repr_html_(self) -> str:
        return to_notebook(run_report(self))

    def plot(self, columns: int = 2) -> "Figure":
        """Time and space, or a corridor's maps of speed, as wide as 1 or 2 columns of a journal."""
        from rampmerge.reports.figures.traffic_figures import traffic_figure

        return traffic_figure(self, columns)

    def to_frame(self) -> "pd.DataFrame":
        """A row per AV."""
        import pandas as pd

        return pd.DataFrame(map(merge_row, self.merges), columns=list(MERGE_COLUMNS))

    def tables(self) -> "dict[str, pd.DataFrame]":
        """Each table of the run's page, by name."""
        return _frames(run_report(self).tables())


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. `results` has the `RunResult` of each policy, by its name."""

    results: Mapping[str, RunResult]

    def __repr__(self) -> str:
        return f"<Comparison: {cheapest(self.to_dict())}>"

    def _repr_html_(self) -> str:
        return to_notebook(ComparisonReport(self.results))

    def to_dict(self) -> dict[str, Any]:
        """What `compare --json` prints."""
        return {name: result.to_dict() for name, result in self.results.items()}

    def plot(self, columns: int = 2) -> "Figure":
        """The policies overlaid, as wide as 1 or 2 columns of a journal."""
        from rampmerge.reports.figures.comparison_figure import comparison_figure

        return comparison_figure(self.results, columns)

    def to_frame(self) -> "pd.DataFrame":
        """A row per policy."""
        return of_run.whole_comparison(self.to_dict()).to_frame()

    def save_video(self, file: str | Path) -> None:
        """Write the replays, one above the other, as an animated GIF."""
        from rampmerge.reports.replay import save_video

        save_video(self.results, Path(file))


def as_public(kind: type[_Public], record: Any) -> _Public:
    """An internal result as its public subclass, which adds tables, plots and a notebook form."""
    return kind(**{field.name: getattr(record, field.name) for field in fields(record)})


def public_run(result: scene.RunResult | traffic.TrafficResult) -> RunResult | TrafficResult:
    """The public form of either kind of run."""
    if isinstance(result, scene.RunResult):
        return as_public(RunResult, result)
    return as_public(TrafficResult, result)


def load_run(folder: str | Path) -> RunResult | TrafficResult:
    """Open the folder that `run` saved. Its `format` says by which definition it was measured."""
    from rampmerge.results.stored_run import read_run

    return public_run(read_run(Path(folder)))


def _frames(tables: Mapping[str, Table]) -> "dict[str, pd.DataFrame]":
    return {name: table.to_frame() for name, table in tables.items()}
