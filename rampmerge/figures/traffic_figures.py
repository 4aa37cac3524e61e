"""The figures of continuous traffic."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rampmerge.analysis.benefits import BENEFITS, benefit
from rampmerge.figures import style
from rampmerge.figures.labels import FLOW
from rampmerge.traffic.results import TrafficResult

_COMPARED = ("throughput", "ramp_throughput", "delay", "energy", "fuel", "stops")


def traffic_figure(result: TrafficResult) -> Figure:
    """With control against without, and each AV's merge."""
    figure = style.new_figure(12, 6.4)
    grid = figure.add_gridspec(2, 1)
    top, bottom = map(figure.add_subfigure, (grid[0], grid[1]))
    for axes, name in zip(top.subplots(1, len(_COMPARED)), _COMPARED, strict=True):
        values = [getattr(flow, name) or 0.0 for flow in (result.uncontrolled, result.controlled)]
        axes.bar(["no control", "AVs"], values, color=[style.FAINT, style.AV])
        style.dress(axes)
        axes.set_title(FLOW[name].replace(", ", ",\n"), fontsize=9.5)

    speeds, times, outcomes = bottom.subplots(1, 3, width_ratios=(2, 2, 1))
    merged = [record for record in result.merges if record.outcome == "merged"]
    entered = [record.decision_time for record in merged]
    for axes, name, unit, title in (
        (speeds, "merge_speed", "m/s", "Speed at M"),
        (times, "merge_time", "s", "Time to M"),
    ):
        for source, colour, label in (
            ("predicted", style.PAPER, "First plan"),
            ("realised", style.REALISED, "Realised"),
        ):
            points = np.array([getattr(getattr(r, source), name) for r in merged], dtype=float)
            axes.scatter(entered, points, 12, colour, label=label)
        style.dress(axes, "Time of the decision, s", unit, title)
    speeds.legend()
    counts = Counter(record.outcome.replace("_", " ") for record in result.merges)
    outcomes.barh(list(counts), list(counts.values()), color=style.AV)
    style.dress(outcomes, "AVs", title="Outcomes")
    return figure


def benefit_figure(runs: pd.DataFrame, swept: list[str]) -> Figure:
    """Each measure against the AV share, or else the last swept key; a line for all the rest."""
    across = "traffic.av_share" if "traffic.av_share" in swept or not swept else swept[-1]
    others = ["policy", *(key for key in swept if key != across)]
    runs = runs.assign(across=runs[across] if swept else "")
    figure = style.new_figure(11, 6)
    for axes, name in zip(figure.subplots(2, 4).flat, BENEFITS, strict=True):
        for line, part in runs.groupby(others, sort=False):
            groups = part.groupby("across", sort=True)
            estimates = [benefit(cell, name) for _, cell in groups]
            mean, low, high = np.array([(e.value, e.low, e.high) for e in estimates]).T
            label = style.literal(", ".join(map(str, line)))
            axes.errorbar(
                [style.literal(x) if isinstance(x, str) else x for x, _ in groups],
                mean,
                np.abs([mean - low, high - mean]),
                marker="o",
                markersize=4,
                capsize=3,
                label=label,
            )
        axes.axhline(0, color="black", linewidth=0.7)
        style.dress(axes, across if swept else "")
        axes.set_title(FLOW[name], fontsize=9.5)
    figure.supylabel("With AVs less without control, and the 95% interval", fontsize=10)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
