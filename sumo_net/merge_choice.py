"""Picking the merge that a scenario means, or saying which there are."""

from difflib import get_close_matches

from sumo_net.files.xml_files import NetworkError
from sumo_net.merge import Merge
from sumo_net.merge_search import find_merges
from sumo_net.network import Network

_MOST_SUGGESTED = 8


def pick_merge(network: Network, ramp: str | None) -> Merge:
    """The merge to control at this ramp. With None, the only ramp for cars, or the only merge."""
    merges = find_merges(network)
    usable = [name for name, merge in merges.items() if merge.problem is None]
    if ramp is None and len(only := [n for n in usable if merges[n].is_car_ramp] or usable) == 1:
        return merges[only[0]]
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
        known = ramp in (network.for_all_classes or network).edges
        problem = (
            f"edge {ramp} is not the last of a ramp"
            if known
            else f"has no edge {ramp} for motor vehicles"
        )
        meeting = [n for n in usable if network.junctions[n] == network.junctions.get(ramp)]
        near = meeting or get_close_matches(ramp, usable, _MOST_SUGGESTED) or usable
    more = ", ..." * (len(near) > _MOST_SUGGESTED)
    raise NetworkError(
        f"{network.file}: {problem}; use {' or '.join(near[:_MOST_SUGGESTED])}{more} "
        "(rampmerge merges lists them)"
    )
