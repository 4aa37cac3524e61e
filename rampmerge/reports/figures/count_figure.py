"""Counts against simulated flows, over time."""

from collections.abc import Sequence
from math import ceil

from rampmerge.reports.figures import style
from rampmerge.results.counts import PlaceResult

_MOST_PLACES = 12
_SERIES = (
    ("counted", "Counted", style.REALISED, "-"),
    ("uncontrolled", "Without control", style.PAPER, "--"),
    ("controlled", "With control", style.OURS, ":"),
)


@style.styled
def count_figure(places: Sequence[PlaceResult], columns: int) -> style.Figure:
    """A panel for each place, or for those that are met worst."""
    worst = sorted(places, key=lambda place: -place.uncontrolled_worst_geh)[:_MOST_PLACES]
    shown, across = [place for place in places if place in worst], min(2 * columns, len(worst))
    down = ceil(len(shown) / across)
    figure = style.new_figure(columns, 0.6 + 1.2 * down)
    for n, place in enumerate(shown, 1):
        axes = figure.add_subplot(down, across, n)
        minutes = [place.begin / 60, *(row.end / 60 for row in place.intervals)]
        for side, label, colour, line in _SERIES:
            flows = [getattr(row, side) for row in place.intervals]
            axes.stairs(flows, minutes, baseline=None, label=label, ec=colour, ls=line, lw=1.1)
        axes.set(xlim=(0, minutes[-1]), ylim=(0, 1.1 * max(axes.dataLim.y1, 1)))
        style.dress(axes, title=style.literal(place.edge, 20))
    note = f", at the {len(shown)} places that are met worst" * (len(shown) < len(places))
    figure.supxlabel(f"Minutes after the warm-up{note}")
    figure.supylabel("Flow, vehicles/h")
    style.legend_above(figure, figure.axes[0], columns)
    return figure
