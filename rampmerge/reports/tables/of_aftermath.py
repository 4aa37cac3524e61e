"""The groups of an aftermath as a table."""

import pandas as pd

from rampmerge.reports.labels import estimated, number
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.intervals import Estimate
from rampmerge.studies.analysis.predictors import CLOSED_FORM, ROLLOUT, ROOM_FORMULA
from rampmerge.studies.entries.groups import GROUPS, RECORDED

_SOURCES = {RECORDED: "Recorded", "paper": CLOSED_FORM, "room": ROOM_FORMULA, "rollout": ROLLOUT}
_SOURCES |= {"zero": "Always zero"}


def source_name(source: str) -> str:
    """Of the recording, a predictor or a preset."""
    return _SOURCES.get(source, f"SUMO {source}")


def estimates(groups: pd.DataFrame, figure: str) -> dict[tuple[str, str], Estimate]:
    """One of the table's figures, by group and source."""
    ends = groups.reindex(columns=[figure, f"{figure}_low", f"{figure}_high", "followers"])
    keys = zip(groups.group, groups.source, strict=True)
    return {key: Estimate(*row) for key, row in zip(keys, ends.itertuples(False), strict=True)}


def by_group(groups: pd.DataFrame, figure: str) -> Table:
    """A column for each group, and a row for each source."""
    found, names = estimates(groups, figure), list(groups.group.unique())
    rows: list[list[object]] = [["Followers", *(found[name, RECORDED].n for name in names)]]
    for source in groups.source.unique():
        if source != ("zero" if figure == "delay" else RECORDED):
            cells = (found.get((name, source)) for name in names)
            rows.append(
                [source_name(source), *(estimated(c) if c else number(None) for c in cells)]
            )
    return Table(["", *(GROUPS[name][0] for name in names)], rows)
