"""The figures of a study."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rampmerge.analysis.predictors import PREDICTORS, QUANTITIES
from rampmerge.analysis.ranking import Standing, comparable
from rampmerge.figures import style
from rampmerge.studies.loading import Study

_MOST_POINTS = 3000


def study_figures(study: Study, overall: list[Standing]) -> Iterator[tuple[str, Figure]]:
    """Each figure that the study has data for, with its name."""
    merged = comparable(study.runs, list(study.manifest["sweep"]))
    colours = {policy: f"C{n}" for n, policy in enumerate(study.runs.policy.unique())}
    if merged.empty:
        return
    if len(overall) > 1:
        yield "costs", _differences(overall, colours)
    if merged.predicted_hdv_delay.notna().any():
        yield "predictions", _predictions(merged)
    yield "slots", _slots(merged, colours)
    yield "trade-off", _trade_off(merged, colours)


def _differences(overall: list[Standing], colours: dict[str, str]) -> Figure:
    figure = style.new_figure(10, 1.1 + 0.35 * len(overall))
    axes = figure.subplots()
    for n, standing in enumerate(overall):
        axes.barh(n, standing.excess.value, 0.6, color=colours[standing.policy])
        axes.plot([standing.excess.low, standing.excess.high], [n, n], "k|-")
    axes.set_yticks(
        range(len(overall)), [standing.policy for standing in overall], parse_math=False
    )
    axes.invert_yaxis()
    style.dress(axes, "Mean cost above the cheapest policy, paired, with 95% interval")
    return figure


def _predictions(merged: pd.DataFrame) -> Figure:
    figure = style.new_figure(10, 3.1)
    known = merged.dropna(subset="predicted_hdv_delay")
    known = known[known.policy == min(known.policy.unique(), key=lambda name: name != "index")]
    shown = known.sample(min(len(known), _MOST_POINTS), random_state=0)
    for axes, (name, label) in zip(figure.subplots(1, 4), QUANTITIES.items(), strict=True):
        for prefix, colour in (("predicted", style.PAPER), ("first_forecast", style.OURS)):
            predictor = PREDICTORS[prefix][0]
            points = shown[f"realised_hdv_{name}"], shown[f"{prefix}_hdv_{name}"]
            if points[1].notna().any():
                axes.scatter(
                    *points, 6, colour, alpha=0.5, linewidths=0, rasterized=True, label=predictor
                )
        if np.abs([axes.get_xlim(), axes.get_ylim()]).max() > 2:
            axes.set_xscale("symlog", linthresh=1)
            axes.set_yscale("symlog", linthresh=1)
        ends = np.array([axes.get_xlim(), axes.get_ylim()])
        limits = ends.min(), ends.max()
        axes.plot(limits, limits, "k", linewidth=0.7)
        axes.set(xlim=limits, ylim=limits)
        style.dress(axes, "Realised", "Predicted" if name == "delay" else "")
        axes.set_title(label, fontsize=9.5)
    figure.axes[0].legend(markerscale=2.5, fontsize=9)
    return figure


def _slots(merged: pd.DataFrame, colours: dict[str, str]) -> Figure:
    figure, width = style.new_figure(10, 3.2), 0.8 / len(colours)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, column, title in zip(
        panels, ("k_star", "k_realised"), ("Chosen: k*", "Realised"), strict=True
    ):
        for n, (policy, colour) in enumerate(colours.items()):
            shares = merged.loc[merged.policy == policy, column].value_counts(normalize=True)
            axes.bar(
                shares.index - 0.4 + (n + 0.5) * width,
                shares,
                width,
                color=colour,
                label=style.literal(policy),
            )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        style.dress(axes, "Slot", "", title)
    panels[1].legend()
    return figure


def _trade_off(merged: pd.DataFrame, colours: dict[str, str]) -> Figure:
    figure = style.new_figure(10, 3.8)
    axes = figure.subplots()
    totals = merged.assign(
        time=merged.realised_av_time_end + merged.realised_hdv_delay_end,
        energy=merged.realised_av_energy_end + merged.realised_hdv_energy_end,
    )
    for policy, runs in totals.groupby("policy", sort=False):
        means = runs.groupby("alpha")[["time", "energy"]].mean()
        axes.plot(
            means.time, means.energy, "o-", color=colours[policy], label=style.literal(policy)
        )
        for alpha, point in means.drop_duplicates(keep=False).iterrows():
            axes.annotate(
                f"α {alpha:g}", tuple(point), (4, 4), textcoords="offset points", fontsize=8
            )
    style.dress(axes, "AV time + HDV delays, s", "AV energy + HDVs' extra, m²/s³")
    axes.legend()
    return figure
