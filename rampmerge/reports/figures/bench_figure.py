"""Delay against safety, in each track of the benchmark."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd

from rampmerge.reports.figures import style
from rampmerge.suite.tracks import Track

_OF_TRAFFIC = "Conflicts per run", "Delay per vehicle, s"
_OF_SCENES = "Harsh AVs, %", "Delay per scene, s"  # Few scenes have a conflict.


@style.styled
def delay_and_safety(scores: pd.DataFrame, tracks: Sequence[Track], columns: int) -> style.Figure:
    """A panel per track, with a marker per policy, which is hollow if that policy cannot lead."""
    across = 2 * columns
    rows, styles = ceil(len(tracks) / across), style.series_styles(scores.policy.unique())
    figure = style.new_figure(columns, 0.9 + 1.7 * rows)
    panels = np.ravel(figure.subplots(rows, across))
    for axes, track in zip(panels, tracks, strict=False):
        for row in scores[scores.track == track.name].itertuples():
            series = styles[row.policy]
            fill = "none" if row.cannot_lead else series.colour
            risk = row.conflicts if track.is_traffic else 100 * row.harsh_avs_share
            axes.plot(risk, row.delay, series.marker, color=series.colour, mfc=fill, ms=6, mew=0.7)
        style.label_axes(axes, *(_OF_TRAFFIC if track.is_traffic else _OF_SCENES), track.name)
        axes.locator_params(nbins=4)
    for axes in panels[len(tracks) :]:
        axes.set_visible(False)
    for name, series in styles.items():
        panels[0].plot([], [], series.marker, color=series.colour, label=style.in_legend(name))
    style.legend_above(figure, panels[0], columns)
    return figure
