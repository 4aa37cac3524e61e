"""Predicted against realised disruption, with a mark for each merge."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from controller.predictors.registry import SIDE_BY_SIDE
from rampmerge.reports.figures import predictor_style, style

_PREDICTED = {"delay_end": "delay, s", "energy_end": "energy, m²/s³"}
_MOST_POINTS = 1500
_LINEAR = 1.0  # up to which a wide axis is linear


@style.styled
def prediction_figure(known: pd.DataFrame, policy: str, columns: int) -> style.Figure:
    """Draw delay and energy. `known` has a row per merge, with the columns of a study's tables."""
    figure = style.new_figure(columns, 2.2 if columns == 1 else 3.3)
    shown = known.sample(min(len(known), _MOST_POINTS), random_state=0)
    edge = {"edgecolors": "#333333", "linewidths": 0.25}
    for axes, (name, quantity) in zip(figure.subplots(1, 2), _PREDICTED.items(), strict=True):
        for predictor in SIDE_BY_SIDE:
            predicted = shown.get(f"{predictor.prefix}_hdv_{name}")  # An older study may lack it.
            if predicted is not None and predicted.notna().any():
                axes.scatter(
                    shown[f"realised_hdv_{name}"],
                    predicted,
                    8 * columns,
                    predictor_style.COLOURS[predictor],
                    marker=predictor_style.MARKERS[predictor],
                    label=predictor.label,
                    **edge,
                )
        _square(axes, 2 + 3 * columns)
        style.label_axes(axes, f"Realised {quantity}", f"Predicted {quantity}")
    handles = figure.axes[0].get_legend_handles_labels()
    title = f"Under {style.literal(policy)}, at the first decision"
    figure.legend(*handles, loc="outside upper center", ncols=3, title=title, title_fontsize=8)
    return figure


def _square(axes: Axes, most_ticks: int) -> None:
    """Give both axes one scale, and draw the diagonal. A wide scale is logarithmic beyond 1."""
    ends = np.array([axes.dataLim.intervalx, axes.dataLim.intervaly])
    low, high = min(ends.min(), 0.0), max(ends.max(), 0.05)
    limits = low - 0.05 * min(high - low, 3) + 0.2 * low, high + 0.05 * min(high - low, 3)
    if high - low > 6 * _LINEAR:
        axes.set_xscale("symlog", linthresh=_LINEAR, linscale=0.8)
        axes.set_yscale("symlog", linthresh=_LINEAR, linscale=0.8)
        steps = [m * 10.0**n for n in range(6) for m in ((1, 3) if most_ticks > 6 else (1,))]
        limits = limits[0], 1.3 * high
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_locator(FixedLocator([*(-x for x in steps[::-1]), 0, *steps]))
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("-", "−")))
    axes.plot(limits, limits, "k", linewidth=0.6, zorder=0)
    axes.set(xlim=limits, ylim=limits)
