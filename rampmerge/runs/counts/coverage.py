"""Roads of a merge whose traffic no count measures, and which therefore run almost empty."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from rampmerge.runs.counts.survey import Survey
from sumo_net.merge import Merge
from sumo_net.merge_search import find_merges
from sumo_net.routing import through_roads


def uncounted_roads(survey: Survey, merges: Iterable[Merge]) -> list[str]:
    """A warning for each main road or ramp of these merges that no count measures."""
    return list(dict.fromkeys(text for merge in merges for text in _uncounted_at(survey, merge)))


def _uncounted_at(survey: Survey, merge: Merge) -> Iterator[str]:
    lanes = merge.roads(survey.roads).lanes
    main, ramp = (lanes[way.source].edge for way in (merge.main, merge.ramp))
    if not survey.roads.edges.keys() >= {main, ramp}:
        return  # Cars may not use it, so no count could send anybody there.
    through = through_roads(survey.roads, (main, ramp))
    if main not in survey.used_edges or survey.places.keys().isdisjoint(through[main]):
        yield (
            f"no count measures the main road from {through[main][0]} to {through[main][-1]}, so "
            "it carries only those who use a counted ramp; count it before its first ramp"
        )
    # `unused_ramps` names a ramp that is on no route.
    if ramp in survey.used_edges and survey.places.keys().isdisjoint(through[ramp]):
        yield (
            f"no count measures the ramp {ramp} or the main road after it, so it runs almost "
            "empty; count each ramp"
        )


def unused_ramps(survey: Survey, ramps: Iterable[str]) -> Iterator[str]:
    """A warning if the counts send nobody along one of `ramps`, or along a ramp next to one."""
    candidates = (edge for ramp in ramps for edge in (ramp, *_ramps_of_same_stretch(survey, ramp)))
    if unused := [edge for edge in dict.fromkeys(candidates) if edge not in survey.used_edges]:
        yield (
            f"the counts send nobody along {', '.join(unused)}: where several entries are not "
            "counted, one of them gets all their traffic; count each ramp"
        )


def _ramps_of_same_stretch(survey: Survey, ramp: str) -> list[str]:
    """For a ramp that is not counted, all ramps that join between the same two counting places."""
    next_places = {
        passed[0]
        for passed, route in survey.routes.items()
        if ramp in route[: route.index(passed[0])]
    }
    stretch = {
        edge
        for passed, route in survey.routes.items()
        for first, second in pairwise(passed)
        if second in next_places
        for edge in route[route.index(first) : route.index(second)]
    }
    if not stretch:
        return []
    lanes = survey.roads.lanes
    merges = (merge for merge in find_merges(survey.roads).values() if merge.is_car_ramp)
    return [lanes[m.ramp.source].edge for m in merges if lanes[m.main.source].edge in stretch]
