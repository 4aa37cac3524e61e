"""The mean delay behind entries: recorded, predicted and simulated."""

from math import ceil

import numpy as np
import pandas as pd

from rampmerge.reports.figures import predictor_style, style
from rampmerge.reports.tables.of_aftermath import source_name
from rampmerge.studies.entries.groups import GROUPS, RECORDED
from rampmerge.studies.entries.predicting import PREDICTOR_SOURCES, ZERO

_COLOURS = {source: predictor_style.COLOURS[each] for source, each in PREDICTOR_SOURCES.items()}
_COLOURS |= {RECORDED: style.REALISED}


@style.styled
def delays_by_group(groups: pd.DataFrame, columns: int) -> style.Figure:
    """A panel for each group. The band is the interval of the recorded delay."""
    sources = [source for source in groups.source.unique() if source != ZERO]
    names, across = groups.group.unique(), 2 * columns - 1
    rows = ceil(len(names) / across)
    figure = style.new_figure(columns, 0.3 + rows * (0.55 + 0.15 * len(sources)))
    panels = np.ravel(figure.subplots(rows, across, sharex=True, sharey=True))
    for axes, name in zip(panels, names, strict=False):
        part = groups[(groups.group == name) & groups.source.isin(sources)]
        for row in part.itertuples():
            colour, y = _COLOURS.get(row.source, style.PURPLE), sources.index(row.source)
            axes.plot([row.delay_low, row.delay_high], [y, y], color=colour)
            axes.plot(row.delay, y, "o" if row.source in _COLOURS else "s", color=colour)
            if row.source == RECORDED and not np.isnan(row.delay_low):
                axes.axvspan(row.delay_low, row.delay_high, color=style.FAINT, alpha=0.2, lw=0)
        axes.axvline(0, color=style.FAINT, linewidth=0.6)
        axes.tick_params(labelbottom=True)
        style.label_axes(axes, title=f"{GROUPS[name][0]} ({part.followers.iloc[0]})")
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    panels[0].set_yticks(range(len(sources)), list(map(source_name, sources)))
    panels[0].set_ylim(len(sources) - 0.5, -0.5)
    figure.supxlabel("Mean delay, s")
    return figure
