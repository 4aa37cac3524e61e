"""The figures of a study."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    MaxNLocator,
    NullLocator,
    PercentFormatter,
)

from rampmerge.reports.figures import style
from rampmerge.reports.figures.change_figure import change_figure
from rampmerge.reports.figures.style import Figure, Look
from rampmerge.reports.figures.sweep_figure import sweep_figure
from rampmerge.studies.analysis.accuracy import planned_merges
from rampmerge.studies.analysis.changes import Changes
from rampmerge.studies.analysis.predictors import CLOSED_FORM, ROLLOUT
from rampmerge.studies.analysis.ranking import Standing, comparable, standings
from rampmerge.studies.loading import Study
from rampmerge.studies.manifest import index_first
from scenarios.keys import PARAMETERS

_PREDICTED = {"delay_end": "delay, s", "energy_end": "energy, m²/s³"}
_SLOTS = {"k_star": "Slot chosen at the first decision", "k_realised": "Slot taken"}
_MOST_BARS = 4  # policies side by side
_MOST_POINTS = 1500
_LINEAR = 1.0  # up to which a wide axis is linear


def study_figures(study: Study, changes: Changes) -> dict[str, Callable[[int], Figure]]:
    """By name, what draws each figure that the study has data for, at so many columns' width."""
    swept = list(study.manifest["sweep"])
    merged, looks = comparable(study.runs, swept), style.looks(study.runs.policy.unique())
    if merged.empty:
        return {}
    figures: dict[str, Callable[[int], Figure]] = {}
    if study.is_traffic:
        return {"benefits": partial(change_figure, study, changes), **_of_predictions(study)}
    if len(looks) > 1:
        figures["costs"] = partial(_differences, standings(study.runs, swept))
    if tuned := [key for key in swept if key.startswith(PARAMETERS)]:
        figures["sweep"] = partial(sweep_figure, study, tuned[-1])
    if merged.policy.nunique() > 1:
        figures["changes"] = partial(change_figure, study, changes)
    figures |= _of_predictions(study)
    figures["slots"] = partial(_slots if len(looks) <= _MOST_BARS else _slot_grid, merged, looks)
    return figures | {"trade-off": partial(_trade_off, merged, looks)}


def _of_predictions(study: Study) -> dict[str, Callable[[int], Figure]]:
    if (known := planned_merges(study)).empty:
        return {}
    policy = index_first(study.manifest, known.policy.unique())[0]
    return {"predictions": partial(_predictions, known[known.policy == policy], policy)}


@style.styled
def _differences(overall: list[Standing], columns: int) -> Figure:
    figure = style.new_figure(columns, 0.7 + 0.25 * len(overall))
    axes = figure.subplots()
    for n, standing in enumerate(overall):
        axes.barh(n, standing.excess.value, 0.6, color=style.SKY)
        axes.plot([standing.excess.low, standing.excess.high], [n, n], "k|-")
    names = [style.wrapped(standing.policy, 24 * columns) for standing in overall]
    axes.set_yticks(range(len(overall)), names)
    axes.invert_yaxis()
    has_interval = not np.isnan(overall[-1].excess.low)
    style.dress(axes, "Mean cost above the cheapest" + " (95% interval)" * has_interval)
    return figure


@style.styled
def _predictions(known: pd.DataFrame, policy: str, columns: int) -> Figure:
    figure = style.new_figure(columns, 2.2 if columns == 1 else 3.3)
    shown = known.sample(min(len(known), _MOST_POINTS), random_state=0)
    series = (
        ("predicted", CLOSED_FORM, style.PAPER, "^"),
        ("first_forecast", ROLLOUT, style.OURS, "o"),
    )
    for axes, (name, quantity) in zip(figure.subplots(1, 2), _PREDICTED.items(), strict=True):
        for prefix, label, colour, marker in series:
            points = shown[f"realised_hdv_{name}"], shown[f"{prefix}_hdv_{name}"]
            if points[1].notna().any():
                edge = {"edgecolors": "#333333", "linewidths": 0.25}
                axes.scatter(*points, 8 * columns, colour, marker=marker, label=label, **edge)
        _square(axes, 2 + 3 * columns)
        style.dress(axes, f"Realised {quantity}", f"Predicted {quantity}")
    handles = figure.axes[0].get_legend_handles_labels()
    title = f"Under {style.literal(policy)}, at the first decision"
    figure.legend(*handles, loc="outside upper center", ncols=2, title=title, title_fontsize=8)
    return figure


def _square(axes: Axes, most_ticks: int) -> None:
    """The same scale on both axes, with the diagonal. A wide one is logarithmic beyond 1."""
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


@style.styled
def _slots(merged: pd.DataFrame, looks: dict[str, Look], columns: int) -> Figure:
    figure, width = style.new_figure(columns, 3.5 if columns == 1 else 2.4), 0.8 / len(looks)
    panels = figure.subplots(3 - columns, columns, sharex=True, sharey=True)
    for axes, (column, name) in zip(panels, _SLOTS.items(), strict=True):
        for n, (policy, look) in enumerate(looks.items()):
            shares = merged.loc[merged.policy == policy, column].value_counts(normalize=True)
            fill = {"color": look.colour, "hatch": look.hatch, "edgecolor": "white", "lw": 0}
            places = shares.index - 0.4 + (n + 0.5) * width
            axes.bar(places, shares, width, label=style.in_legend(policy), **fill)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        style.dress(axes, name, "Share of merges")
    style.legend_above(figure, panels[1], columns)
    return figure


@style.styled
def _slot_grid(merged: pd.DataFrame, looks: dict[str, Look], columns: int) -> Figure:
    """A row for each policy, shaded by the share of its merges."""
    figure = style.new_figure(columns, (0.7 + 0.22 * len(looks)) * (3 - columns))
    panels = figure.subplots(3 - columns, columns, sharex=True, sharey=True)
    slots = np.arange(1, np.nan_to_num(merged[list(_SLOTS)].astype(float)).max(initial=1) + 1)
    shares = np.array(
        [
            [
                merged.loc[merged.policy == policy, column]
                .value_counts(normalize=True)
                .reindex(slots)
                for policy in looks
            ]
            for column in _SLOTS
        ]
    )
    edges, top = np.r_[0, slots] + 0.5, np.nan_to_num(shares).max(initial=0.1)
    for axes, grid, name in zip(panels, shares, _SLOTS.values(), strict=True):
        mesh = axes.pcolormesh(
            edges, np.arange(len(looks) + 1) - 0.5, grid, cmap="Blues", vmin=0, vmax=top
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel(name)
    labels = [style.wrapped(policy, 23) for policy in looks]
    panels[0].set_yticks(range(len(looks)), labels)
    panels[0].set_ylim(len(looks) - 0.5, -0.5)
    for axes in panels:
        axes.tick_params(labelsize=7)
    scale = PercentFormatter(1, decimals=0)
    figure.colorbar(mesh, ax=panels, label="Share of merges", format=scale, aspect=30)
    return figure


@style.styled
def _trade_off(merged: pd.DataFrame, looks: dict[str, Look], columns: int) -> Figure:
    figure = style.new_figure(columns, 2.6 + 0.08 * len(looks) / columns)
    axes = figure.subplots()
    totals = merged.assign(
        time=merged.realised_av_time_end + merged.realised_hdv_delay_end,
        energy=merged.realised_av_energy_end + merged.realised_hdv_energy_end,
    )
    for policy, runs in totals.groupby("policy", sort=False):
        means, look = runs.groupby("alpha")[["time", "energy"]].mean(), looks[policy]
        line: Any = {"color": look.colour, "marker": look.marker, "linestyle": look.line}
        axes.plot(means.time, means.energy, label=style.in_legend(policy), **line)
        is_labelled = len(means) > 1 and (len(looks) <= 2 or policy == totals.policy.iloc[0])
        for alpha, point in means.drop_duplicates(keep=False).iterrows() if is_labelled else ():
            axes.annotate(f"α {alpha:g}", tuple(point), (3, 3), textcoords="offset points", size=7)
    axes.margins(0.12)
    style.dress(axes, "AV's time + HDVs' delay, s", "AV's + HDVs' extra energy, m²/s³")
    style.legend_above(figure, axes, columns)
    return figure
