"""A network from above, with its merges marked."""

from collections.abc import Sequence

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from rampmerge.figures import style
from rampmerge.sites.listing import MergeInfo
from sumo_net.network import Network

_COLOURS = {
    "parallel": style.AV,
    "priority": style.HDV,
    "zipper": style.OURS,
    "roundabout": style.REALISED,
    "lane_drop": style.PAPER,
    **dict.fromkeys(("added_lane", "signal", "other"), "black"),
}


def map_figure(network: Network, merges: Sequence[MergeInfo]) -> Figure:
    """The merges are numbered as in the table of `rampmerge merges`."""
    figure, network = style.new_figure(11, 8.5), network.for_all or network
    axes = figure.subplots()
    shapes = [lane.shape for lane in network.lanes.values() if not lane.internal]
    axes.add_collection(LineCollection(shapes, colors=style.FAINT, linewidths=0.6))
    for kind, colour in _COLOURS.items():
        if own := [merge for merge in merges if merge.kind == kind]:
            ramps = [network.lanes[merge.ramp_lane].shape for merge in own]
            axes.add_collection(LineCollection(ramps, colors=colour, linewidths=2))
            xs, ys = zip(*(merge.place for merge in own), strict=True)
            axes.scatter(xs, ys, 36, colour, label=kind, zorder=3)
    for n, merge in enumerate(merges, 1):
        offset = (6, 5) if n % 2 else (-16, -12)
        axes.annotate(str(n), merge.place, offset, textcoords="offset points", fontsize=9)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    style.dress(axes, "x, m", "y, m")
    axes.legend()
    return figure
