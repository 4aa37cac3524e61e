"""The table of `aftermath`: the mean delay of each group of followers, by each source."""

import pandas as pd

from rampmerge.reports.labels import estimated, number
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.intervals import Estimate
from rampmerge.studies.entries.groups import GROUPS, RECORDED
from rampmerge.studies.entries.predicting import PREDICTOR_SOURCES, ZERO

_LABELS = {source: predictor.label for source, predictor in PREDICTOR_SOURCES.items()}
_LABELS |= {RECORDED: "Recorded", ZERO: "Always zero"}


def source_name(source: str) -> str:
    """The label of a source of delays, which is the recording, a predictor or a preset."""
    return _LABELS.get(source, f"SUMO {source}")


def estimates(groups: pd.DataFrame, figure: str) -> dict[tuple[str, str], Estimate]:
    """The figure "delay" or "excess" with its interval, by group and source."""
    ends = groups.reindex(columns=[figure, f"{figure}_low", f"{figure}_high", "followers"])
    keys = zip(groups.group, groups.source, strict=True)
    return {key: Estimate(*row) for key, row in zip(keys, ends.itertuples(False), strict=True)}


def by_group(groups: pd.DataFrame, figure: str) -> Table:
    """A table of "delay" or "excess", with a column for each group and a row for each source."""
    found, names = estimates(groups, figure), list(groups.group.unique())
    rows: list[list[object]] = [["Followers", *(found[name, RECORDED].n for name in names)]]
    for source in groups.source.unique():
        if source != (ZERO if figure == "delay" else RECORDED):
            cells = (found.get((name, source)) for name in names)
            rows.append(
                [source_name(source), *(estimated(c) if c else number(None) for c in cells)]
            )
    return Table(["", *(GROUPS[name][0] for name in names)], rows)
