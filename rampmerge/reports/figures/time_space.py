"""The time-space diagram of one road in continuous traffic: a line for each vehicle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from bridge.traffic.history import History
from controller.paper.cubic import Array, Mask

AV_MARK: dict[str, Any] = {"marker": "o", "linestyle": "", "color": "#e8112d", "markeredgewidth": 0}
_SHADES = 24  # of speed. A line for each shade is drawn far faster than a line for each step.
_LONGEST_STEP = 10.0  # s between two samples that are still joined by a line
_MOST_AV_LINES = 40  # More would hide the speeds, so each AV then has only its mark.


def draw_time_space(
    axes: Axes, history: History, on_ramp: int, merge_point: float, colours: ScalarMappable
) -> None:
    """Draw each vehicle's trajectory on the main road or the ramp, coloured by its speed.

    Dots replace the lines if the samples are far apart, or do not say which vehicle they are of.
    """
    axes.axhline(merge_point, color="black", linewidth=0.6, zorder=4)
    axes.annotate("M", (0, merge_point), (2, 2), ("axes fraction", "data"), "offset points")
    points = history.points[np.lexsort((history.points[:, 0], history.points[:, 4]))]
    shown = (points[:, 1] == on_ramp) & (points[:, 2] >= (0 if on_ramp else -np.inf))
    if not shown.any():
        axes.update_datalim([(0, 0), (history.totals[:, 0].max(initial=1.0), 0)])
        axes.text(0.5, 0.4, "No vehicle came here", ha="center", transform=axes.transAxes)
        return
    time, _, position, speed, vehicle, is_av = points.T
    period = history.totals[0, 0]
    if period > _LONGEST_STEP or np.isnan(vehicle).any():
        order = np.flatnonzero(shown)[np.argsort(-speed[shown])]
        shades = colours.to_rgba(speed[order])
        axes.scatter(time[order], position[order], 1.6, shades, linewidths=0, rasterized=True)
        return
    goes_on = (np.diff(vehicle) == 0) & (np.diff(time) < 1.5 * period) & (np.diff(position) >= 0)
    joined = goes_on & shown[:-1] & shown[1:]
    width = float(np.clip(120 / time.max(), 0.3, 0.8))
    top = colours.get_clim()[1]
    shade = np.minimum((speed[:-1] + speed[1:]) / 2 / top * _SHADES, _SHADES - 1).astype(int)
    for n in np.unique(shade[joined])[::-1]:
        colour = colours.cmap((n + 0.5) / _SHADES)
        _lines(axes, points, joined & (shade == n), colour, width)
    # An AV's mark is where it was last seen on the ramp, or first seen on the main road as one.
    is_shown_av = shown & (is_av > 0)
    marked = np.flatnonzero(is_shown_av)[:: -1 if on_ramp else 1]
    marked = marked[np.unique(vehicle[marked], return_index=True)[1]]
    if len(marked) <= _MOST_AV_LINES:
        _lines(axes, points, joined & is_shown_av[:-1], AV_MARK["color"], 1.3 * width)
    size = float(np.clip(25 / np.sqrt(len(marked) + 1), 0.8, 3))
    axes.plot(time[marked], position[marked], markersize=size, rasterized=True, **AV_MARK)


def _lines(axes: Axes, points: Array, starts: Mask, colour: object, width: float) -> None:
    """Draw a line from each point that `starts` marks to the next point."""
    first = np.flatnonzero(starts)
    ends = np.full((len(first), 3, 2), np.nan)
    ends[:, :2] = points[:, [0, 2]][np.column_stack((first, first + 1))]
    axes.plot(*ends.reshape(-1, 2).T, color=colour, linewidth=width, rasterized=True)
