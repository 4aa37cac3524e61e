"""One scene under several policies, overlaid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rampmerge.measures.passage import nearest
from rampmerge.reports.figures import style
from rampmerge.results.scene import RunResult


@style.styled
def comparison_figure(results: Mapping[str, RunResult], columns: int = 2) -> style.Figure:
    """Each AV's path among the undisturbed drivers, its speed, and its cost."""
    figure = style.new_figure(
        columns, (3.4 if columns == 2 else 5.2) + 0.2 * len(results) / columns
    )
    panels = figure.subplot_mosaic("ab;ac" if columns == 2 else "a;a;b;c")
    first, styles = next(iter(results.values())), style.series_styles(results)
    twin, network = first.trace_without_av, first.scenario.network
    pace = float(np.median(twin.speeds[0])) if twin.ids else float(first.trace.speeds[0, -1])
    times = np.arange(len(twin.positions)) * twin.step
    for n, i in enumerate(nearest(first.trace, 12)[:-1]):
        label = "" if n else "HDV without the AV"
        panels["a"].plot(
            times, twin.positions[:, i] - pace * times, color=style.FAINT, lw=0.6, label=label
        )
    for n, (name, result) in enumerate(results.items()):
        trace, series = result.trace, styles[name]
        shown = trace.positions[:, -1] <= network.control_zone + network.acceleration_lane
        times = (np.arange(len(shown)) * trace.step)[shown]
        merge = [int(np.searchsorted(times, result.realised.merge_time or np.inf))]
        line: Any = {"color": series.colour, "ls": series.line, "marker": series.marker, "lw": 1.4}
        line["markevery"] = [row for row in merge if row < len(times)]
        panels["a"].plot(
            times, trace.positions[shown, -1] - pace * times, label=style.in_legend(name), **line
        )
        panels["b"].plot(times, trace.speeds[shown, -1], **line)
        bar = panels["c"].barh(n, result.cost or 0.0, 0.6, color=series.colour)
        panels["c"].bar_label(
            bar, [result.outcome if result.cost is None else f"{result.cost:.2f}"], padding=2
        )
    panels["a"].set_xlim(panels["b"].get_xlim())
    panels["c"].set_yticks(range(len(results)), [style.literal(name, 20) for name in results])
    panels["c"].invert_yaxis()
    panels["c"].margins(x=0.2)
    style.label_axes(
        panels["a"],
        "Time, s",
        f"Position less {pace:.1f} m/s × time, m",
        "A marker shows the AV at M",
    )
    style.label_axes(panels["b"], "Time, s", "AV's speed, m/s")
    style.label_axes(panels["c"], "Realised cost")
    style.legend_above(figure, panels["a"], columns)
    return figure
