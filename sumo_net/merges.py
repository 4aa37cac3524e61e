"""Finding the places where one road merges into another, from link states and topology alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import pairwise
from typing import Literal

from sumo_net.files.xml_files import NetworkError
from sumo_net.merge_map import Lane, MergeKind
from sumo_net.network import Connection, Network
from sumo_net.paths import crossing, onward, sidestep, turn

Fate = Literal["ends", "zips", "leaves", "stays"]

_LONGEST_PARALLEL = 1000.0  # m, beyond which a lane is one of the road's own
_MOST_SUGGESTED = 8


@dataclass(frozen=True)
class Merge:
    """Two connections into one lane, or into two lanes side by side."""

    kind: MergeKind
    ramp: Connection
    main: Connection
    beside: tuple[tuple[Lane, Lane], ...] = ()
    """The ramp's lanes from there on, each with the main road's lane beside it."""
    zipper: bool = False
    """Whether the two take turns where they finally meet."""
    problem: str | None = None
    """Why there is no merge to control, if there is none."""

    @property
    def side(self) -> int:
        """The step in lane index from a parallel lane to the main road's."""
        return self.beside[0][1].index - self.beside[0][0].index

    @property
    def parallel_length(self) -> float:
        """m."""
        return sum(lane.length for _, lane in self.beside)


def find_merges(network: Network) -> dict[str, Merge]:
    """Each merge by its ramp's last edge, in the file's order."""
    merges: dict[str, Merge] = {}
    for lanes in network.edges.values():
        if not lanes[0].internal:
            # Of several, the one in which the ramp goes straight on into the nearest lane.
            found = sorted(_at_junction(network, lanes), key=lambda m: sidestep(network, m.ramp))
            for merge in (*found, *_side_by_side(network, lanes)):
                merges.setdefault(network.lanes[merge.ramp.source].edge, merge)
    return merges


def pick_merge(network: Network, ramp: str | None) -> Merge:
    """The merge to control at this ramp, or with None the only one."""
    merges = find_merges(network)
    usable = [name for name, merge in merges.items() if merge.problem is None]
    if ramp is None and len(usable) == 1:
        return merges[usable[0]]
    if ramp in usable:
        return merges[ramp]
    if ramp in merges or (merges and not usable):
        edge = ramp if ramp in merges else next(iter(merges))
        raise NetworkError(
            f"{network.file}: {edge} {merges[edge].problem}, so there is no merge to control"
        )
    if not usable:
        raise NetworkError(f"{network.file}: no road merges into another in this network")
    if ramp is None:
        problem, near = "has several merges", usable
    else:
        known = ramp in network.edges
        problem = (
            f"edge {ramp} is not the last of a ramp" if known else f"has no edge {ramp} for cars"
        )
        meeting = [n for n in usable if network.junctions[n] == network.junctions.get(ramp)]
        near = meeting or get_close_matches(ramp, usable, _MOST_SUGGESTED) or usable
    more = ", ..." * (len(near) > _MOST_SUGGESTED)
    raise NetworkError(
        f"{network.file}: {problem}; use {' or '.join(near[:_MOST_SUGGESTED])}{more} "
        "(rampmerge merges lists them)"
    )


def _at_junction(network: Network, lanes: list[Lane]) -> Iterator[Merge]:
    """Where a connection that gives way, or zips, enters the same lane as one from another road."""
    for lane in lanes:
        ways = [way for way in network.incoming[lane.id] if not way.has_signal]
        if len({network.lanes[way.source].edge for way in ways}) != 2:
            continue
        ramp, *_, main = sorted(ways, key=lambda way: (way.state == "M", _standing(network, way)))
        ramp_edge, main_edge = (network.lanes[way.source].edge for way in (ramp, main))
        roads = {
            network.lanes[way.target].edge
            for own in network.edges[ramp_edge]
            for way in network.outgoing[own.id]
        }
        if main_edge == ramp_edge or ramp.state not in "m=Z" or main.state not in "MZ":
            continue
        if main_edge in network.rings and ramp_edge not in network.rings:
            yield Merge("roundabout", ramp, main)
        elif len(roads) == 1 and not ramp.crosses:
            zipper = ramp.state == "Z"
            yield Merge("zipper" if zipper else "priority", ramp, main, zipper=zipper)


def _side_by_side(network: Network, lanes: list[Lane]) -> Iterator[Merge]:
    """Where two roads go on as neighbouring lanes of one edge."""
    for pair in pairwise(lanes):
        feeders = [network.incoming[lane.id] for lane in pair]
        edges = [{network.lanes[way.source].edge for way in ways} for ways in feeders]
        if len(edges[0]) != 1 or len(edges[1]) != 1 or edges[0] == edges[1]:
            continue
        ways = [min(ways, key=lambda way: sidestep(network, way)) for ways in feeders]
        if not all(way.is_free for way in ways):
            continue
        ramp, main = sorted(ways, key=lambda way: _standing(network, way))
        fate, beside = _fate(network, ramp, main)
        if fate != "ends" and _fate(network, main, ramp)[0] == "ends":
            ramp, main = main, ramp
            fate, beside = _fate(network, ramp, main)
        if fate == "stays":
            yield Merge("added_lane", ramp, main, beside, problem="becomes a lane of its own")
        else:
            yield _as_far_as_allowed(Merge("parallel", ramp, main, beside, fate == "zips"))


def _as_far_as_allowed(merge: Merge) -> Merge:
    """A parallel lane is of use only up to the last place where a car may leave it."""
    if abs(merge.side) > 1:
        return replace(merge, problem="is parted from the main road by a lane that is not for cars")
    lanes = [own for own, _ in merge.beside]
    allowed = [
        n for n, own in enumerate(lanes, 1) if not own.internal and merge.side not in own.barred
    ]
    if not allowed:
        return replace(merge, problem="is parted from the main road by a solid line")
    is_whole = allowed[-1] == len(lanes)
    return replace(merge, beside=merge.beside[: allowed[-1]], zipper=merge.zipper and is_whole)


def _standing(network: Network, way: Connection) -> tuple[int, float, int]:
    """Lower for the side road: it has fewer lanes, or turns more, or joins from the kerb's side."""
    width = len(network.edges[network.lanes[way.source].edge])
    return width, -round(turn(network, way), 2), network.lanes[way.target].index


def _fate(
    network: Network, ramp: Connection, main: Connection
) -> tuple[Fate, tuple[tuple[Lane, Lane], ...]]:
    """What becomes of the ramp's lane, and both lanes until then."""
    beside = [(network.lanes[ramp.target], network.lanes[main.target])]
    while sum(lane.length for lane, _ in beside) < _LONGEST_PARALLEL:
        own, other = beside[-1]
        ways, through = network.outgoing[own.id], onward(network, other.id)
        if through is None:
            break
        target, side = network.lanes[through.target], own.index - other.index
        kept = [way for way in ways if way.target == f"{target.edge}_{target.index + side}"]
        if not kept:
            joining = [way for way in ways if way.target == target.id]
            if joining or not ways:
                return "zips" if any(w.state == "Z" for w in joining) else "ends", tuple(beside)
            return "leaves", tuple(beside)
        if not kept[0].is_free or kept[0].has_signal:
            break
        beside += zip(crossing(network, kept[0]), crossing(network, through), strict=False)
        beside.append((network.lanes[kept[0].target], target))
    return "stays", tuple(beside)
