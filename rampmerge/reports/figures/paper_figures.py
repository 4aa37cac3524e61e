"""The figures of the paper's experiments."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from controller.paper.cubic import cubic_energy
from controller.parameters import CRUISE_SPEED
from rampmerge.reports.figures import style
from rampmerge.runs.paper.experiments import ENERGY_DISTANCE, SCENE, SOURCES, relative_distance

_STYLES = style.series_styles(range(1, 20))
_TITLES = ("Published", "From the equations", "Realised in SUMO")


@style.styled
def table_figure(table: pd.DataFrame) -> Figure:
    """Table I three times, with each row's cheapest slot shaded."""
    figure = style.new_figure(2, 5.6)
    for axes, source, title in zip(
        figure.subplots(1, 3, sharey=True), SOURCES, _TITLES, strict=True
    ):
        costs = table.pivot(index=SCENE, columns="k", values=source)
        cheapest = costs.eq(costs.min(axis=1), axis=0)
        axes.imshow(cheapest, cmap="Blues", vmin=0, vmax=3.5, aspect="auto")
        for (row, column), cost in np.ndenumerate(costs):
            text = "–" if np.isnan(cost) else f"{cost:.2f}"
            axes.text(column, row, text, ha="center", va="center", fontsize=6.5)
        axes.set_xticks(range(5), [f"$J_{k}$" for k in costs.columns])
        axes.set_yticks(range(len(costs)), [f"z {z}, $x_0$ {x}, α {a}" for z, x, a in costs.index])
        axes.set_title(title)
    figure.supxlabel("Shaded: k*. Dash: infeasible or, in SUMO, a collision.")
    return figure


@style.styled
def cost_figure(curves: pd.DataFrame, table: pd.DataFrame) -> Figure:
    """A panel per alpha of the equations' costs, with SUMO's as dots, over the published ones."""
    spacing, alphas = curves.spacing.iloc[0], curves.alpha.unique()
    table = table[(table.spacing == spacing) & table.alpha.isin(alphas)]
    rows = 2 if len(table) else 1
    figure = style.new_figure(min(len(alphas), 2), 2.5 * rows)
    panels = figure.subplots(rows, len(alphas), squeeze=False, sharex=True)
    label = "AV's distance ahead of the platoon's centre, m"
    for column, alpha in zip(panels.T, alphas, strict=True):
        for k, curve in curves[curves.alpha == alpha].groupby("k"):
            if curve.cost.notna().any():
                column[0].plot(
                    curve.relative_distance,
                    curve.cost,
                    _STYLES[k].line,
                    color=_STYLES[k].colour,
                    label=f"k = {k}",
                )
        style.label_axes(
            column[0], label, "Cost $J_k$", f"From the equations: z = {spacing} m, α = {alpha}"
        )
        if rows == 2:
            _table_points(column[0], column[1], table[table.alpha == alpha], spacing)
            style.label_axes(column[1], label, "Cost $J_k$", "Published")
        column[0].legend()
    return figure


def _table_points(ours: Axes, theirs: Axes, table: pd.DataFrame, spacing: int) -> None:
    for k, slot in table.groupby("k"):
        distances = [relative_distance(spacing, x) for x in slot.av_position]
        ours.plot(distances, slot.realised, _STYLES[k].marker, color=_STYLES[k].colour)
        theirs.plot(
            distances,
            slot.published,
            _STYLES[k].marker + _STYLES[k].line,
            color=_STYLES[k].colour,
            label=f"k = {k}",
        )
    ours.plot([], [], "ko", markersize=4, label="realised in SUMO")
    theirs.legend()


@style.styled
def energy_figure(curves: pd.DataFrame) -> Figure:
    """The AV's energy against its merge time, with the turning points."""
    figure = style.new_figure(1, 2.8)
    axes = figure.subplots()
    for n, (speed, curve) in enumerate(curves.groupby("merge_speed")):
        axes.plot(
            curve.merge_time,
            curve.energy,
            _STYLES[n + 1].line,
            color=_STYLES[n + 1].colour,
            label=f"$v_m$ = {speed:g} m/s",
        )
        for time, marker in ((curve.tau_1.iloc[0], "v"), (curve.tau_2.iloc[0], "^")):
            axes.plot(
                time,
                cubic_energy(ENERGY_DISTANCE, CRUISE_SPEED, time, speed),
                marker,
                color=_STYLES[n + 1].colour,
            )
    axes.plot([], [], "kv", label=r"$\tau_1$")
    axes.plot([], [], "k^", label=r"$\tau_2$")
    axes.set_ylim(-1, 45)
    title = f"The AV's energy over {ENERGY_DISTANCE:g} m, from {CRUISE_SPEED} m/s"
    style.label_axes(axes, "Merge time T, s", "Energy, m²/s³", title)
    axes.legend(ncols=2)
    return figure
