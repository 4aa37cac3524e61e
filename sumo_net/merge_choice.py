"""Picking the merge that a scenario means, or saying which there are."""

from difflib import get_close_matches

from sumo_net.files.xml_files import NetworkError
from sumo_net.merge import Merge
from sumo_net.merge_search import find_merges
from sumo_net.network import Network

_MOST_SUGGESTED = 8


def pick_merge(network: Network, ramp: str | None) -> Merge:
    """The merge whose ramp ends with the edge `ramp`. Raises NetworkError if it cannot be used.

    Without a name, it is the network's only ramp for cars, or else its only merge.
    """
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
        problem, suggested = "has several merges", usable
    else:
        is_known = ramp in (network.for_all_classes or network).edges
        problem = (
            f"edge {ramp} is not the last of a ramp"
            if is_known
            else f"has no edge {ramp} for motor vehicles"
        )
        at_same_junction = [
            n for n in usable if network.junctions[n] == network.junctions.get(ramp)
        ]
        suggested = at_same_junction or get_close_matches(ramp, usable, _MOST_SUGGESTED) or usable
    more = ", ..." if len(suggested) > _MOST_SUGGESTED else ""
    raise NetworkError(
        f"{network.file}: {problem}; use {' or '.join(suggested[:_MOST_SUGGESTED])}{more} "
        "(rampmerge merges lists them)"
    )
