"""Counts against simulated flows, and recorded against simulated speeds, over time."""

from collections.abc import Callable, Sequence
from math import ceil, nan

from rampmerge.reports.figures import style
from rampmerge.results.counts import CountedFlow, PlaceResult

_MOST_PLACES = 12
_SIMULATED = (
    ("uncontrolled", "Without control", style.PAPER, "--"),
    ("controlled", "With control", style.OURS, ":"),
)


@style.styled
def count_figure(places: Sequence[PlaceResult], columns: int) -> style.Figure:
    """The flows over time, with a panel per counting place, or for those that are met worst."""
    figure = _panels(
        places, columns, "Counted", getattr, lambda place: place.uncontrolled_worst_geh
    )
    figure.supylabel("Flow, vehicles/h")
    return figure


@style.styled
def speed_figure(places: Sequence[PlaceResult], columns: int) -> style.Figure:
    """The speeds over time, with a panel for each counting place that has recorded speeds."""

    def speed(row: CountedFlow, side: str) -> float:
        value: float | None = getattr(row, f"{side}_speed")
        return nan if value is None else 3.6 * value

    def misfit(place: PlaceResult) -> float:
        return abs((place.uncontrolled_speed or 0.0) - (place.counted_speed or 0.0))

    with_speeds = [place for place in places if place.counted_speed]
    figure = _panels(with_speeds, columns, "Recorded", speed, misfit)
    figure.supylabel("Speed, km/h")
    return figure


def _panels(
    places: Sequence[PlaceResult],
    columns: int,
    recorded: str,
    value: Callable[[CountedFlow, str], float],
    misfit: Callable[[PlaceResult], float],
) -> style.Figure:
    """Draw a panel per place. `recorded` is the legend's word for the values in the user's file."""
    worst = sorted(places, key=misfit, reverse=True)[:_MOST_PLACES]
    shown, across = [place for place in places if place in worst], min(2 * columns, len(worst))
    down = ceil(len(shown) / across)
    figure = style.new_figure(columns, 0.6 + 1.2 * down)
    for n, place in enumerate(shown, 1):
        axes = figure.add_subplot(down, across, n)
        minutes = [place.begin / 60, *(row.end / 60 for row in place.intervals)]
        for side, label, colour, line in ("counted", recorded, style.REALISED, "-"), *_SIMULATED:
            values = [value(row, side) for row in place.intervals]
            axes.stairs(values, minutes, baseline=None, label=label, ec=colour, ls=line, lw=1.1)
        axes.set(xlim=(0, minutes[-1]), ylim=(0, 1.1 * max(axes.dataLim.y1, 1)))
        style.label_axes(axes, title=style.literal(place.edge, 20))
    note = f", at the {len(shown)} places that are met worst" if len(shown) < len(places) else ""
    figure.supxlabel(f"Minutes after the warm-up{note}")
    style.legend_above(figure, figure.axes[0], columns)
    return figure
