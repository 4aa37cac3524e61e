"""A network from above, with its merges marked."""

from collections.abc import Sequence

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from rampmerge.reports.figures import style
from rampmerge.runs.sites.listing import MergeInfo
from sumo_net.network import Network

_COLOURS = {
    "parallel": style.AV,
    "priority": style.HDV,
    "zipper": style.GREEN,
    "roundabout": style.PURPLE,
    "lane_drop": style.PAPER,
    **dict.fromkeys(("added_lane", "signal", "other"), "black"),
}


@style.styled
def map_figure(network: Network, merges: Sequence[MergeInfo]) -> Figure:
    """Draw the lanes, and number the merges as in the table of `rampmerge merges`."""
    figure, network = style.new_figure(2, 5.6), network.for_all_classes or network
    axes = figure.subplots()
    shapes = [lane.shape for lane in network.lanes.values() if not lane.internal]
    axes.add_collection(LineCollection(shapes, colors=style.FAINT, linewidths=0.6))
    for kind, colour in _COLOURS.items():
        if own := [merge for merge in merges if merge.kind == kind]:
            ramps = [network.lanes[merge.ramp_lane].shape for merge in own]
            axes.add_collection(LineCollection(ramps, colors=colour, linewidths=2))
            xs, ys = zip(*(merge.place for merge in own), strict=True)
            axes.scatter(xs, ys, 20, colour, label=kind, zorder=3)
    for n, merge in enumerate(merges, 1):
        offset = (4, 3) if n % 2 else (-12, -9)
        axes.annotate(str(n), merge.place, offset, textcoords="offset points")
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    style.label_axes(axes, "x, m", "y, m")
    axes.legend()
    return figure
