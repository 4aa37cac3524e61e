"""The figure of one run of continuous traffic."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection

from bridge.traffic.history import History
from rampmerge.reports.figures import style
from rampmerge.results.traffic import TrafficResult
from scenarios.errors import InputError

_WINDOW = 60.0  # s, the least over which a flow is counted, unless that is over half of the run
_FEWEST_ROWS = 3  # of the totals, beyond which a flow makes a line


@style.styled
def traffic_figure(result: TrafficResult, columns: int = 2) -> style.Figure:
    """Time and space on both roads, and the flow if any passed, without control and with it."""
    if result.history is None or result.history_without_control is None:
        raise InputError("this run stored no positions; repeat it with rampmerge.run to plot it")
    runs = {"Without control": result.history_without_control, "With control": result.history}
    figure = style.new_figure(columns, 5.6 if columns == 2 else 4.6)
    has_flow = any(len(h.totals) > _FEWEST_ROWS and h.totals[:, 2].any() for h in runs.values())
    layout, heights = ("ab;cd;ee", (2, 1.3, 1.2)) if has_flow else ("ab;cd", (2, 1.3))
    panels = figure.subplot_mosaic(layout, height_ratios=heights, sharex=True)
    top = max(history.points[:, 3].max(initial=1.0) for history in runs.values())
    for (main, ramp), (name, history) in zip((("a", "c"), ("b", "d")), runs.items(), strict=True):
        dots = _time_space(panels[main], history, result, 0, top)
        _time_space(panels[ramp], history, result, 1, top)
        style.dress(panels[main], "", "Main road: position, m" * (main == "a"), name)
        style.dress(panels[ramp], "Time, s", "Ramp: position, m" * (main == "a"))
        panels[ramp].tick_params(labelbottom=True)
    for left, right in ("a", "b"), ("c", "d"):
        panels[right].sharey(panels[left])
        panels[left].autoscale(axis="y")
        panels[right].tick_params(labelleft=False)
    figure.colorbar(dots, ax=[panels[key] for key in "abcd"], label="Speed, m/s", aspect=35)
    if not has_flow:
        return figure
    for (name, history), colour in zip(runs.items(), (style.FAINT, style.OURS), strict=True):
        _flow(panels["e"], history, name.lower(), colour)
    style.dress(panels["e"], "Time, s", "Flow, vehicles/h")
    panels["e"].set_ylim(bottom=0)
    figure.legend(
        *panels["e"].get_legend_handles_labels(), loc="outside lower center", ncols=2 * columns
    )
    return figure


def _time_space(
    axes: Axes, history: History, result: TrafficResult, on_ramp: int, top: float
) -> PathCollection:
    network = result.scenario.network
    time, road, position, speed = history.points[np.argsort(-history.points[:, 3])].T
    end = network.control_zone + network.acceleration_lane
    shown = (road == on_ramp) & (position >= 0) & (position <= end)
    axes.axhline(network.control_zone, color="black", linewidth=0.6)
    axes.annotate(
        "M", (0, network.control_zone), (2, 2), ("axes fraction", "data"), "offset points"
    )
    if not shown.any():
        axes.update_datalim([(0, 0), (history.totals[:, 0].max(initial=1.0), 0)])
        axes.text(0.5, 0.4, "No vehicle came here", ha="center", transform=axes.transAxes)
    colours = {"c": speed[shown], "cmap": "viridis", "vmin": 0, "vmax": top}
    return axes.scatter(time[shown], position[shown], 1.6, linewidths=0, rasterized=True, **colours)


def _flow(axes: Axes, history: History, name: str, colour: str) -> None:
    time = history.totals[:, 0]
    window = min(max(_WINDOW, time[-1] / 20), time[-1] / 2)
    rows = max(round(window / time[0]), 1)
    for column, road, line in (2, "All", "-"), (3, "Ramp", "--"):
        steps = np.diff(history.totals[:, column], prepend=0.0)
        passed = np.where(steps < 0, history.totals[:, column], steps).cumsum()  # A warm-up ended.
        flow = 3600 * (passed[rows:] - passed[:-rows]) / (rows * time[0])
        width = 1.4 if colour == style.OURS else 0.8
        middle = (time[rows:] + time[:-rows]) / 2
        axes.plot(middle, flow, line, color=colour, linewidth=width, label=f"{road}, {name}")
