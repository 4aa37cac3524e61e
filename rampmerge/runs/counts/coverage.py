"""Roads of a merge whose traffic no count measures, and which therefore run almost empty."""

from collections.abc import Iterable, Iterator

from rampmerge.runs.counts.survey import Survey
from sumo_net.merge import Merge
from sumo_net.routing import through_roads


def uncounted_roads(survey: Survey, merges: Iterable[Merge]) -> list[str]:
    """A warning for each such road. Merges on one main road share theirs."""
    return list(dict.fromkeys(text for merge in merges for text in _of_merge(survey, merge)))


def _of_merge(survey: Survey, merge: Merge) -> Iterator[str]:
    lanes = merge.roads(survey.roads).lanes
    main, ramp = (lanes[way.source].edge for way in (merge.main, merge.ramp))
    if not survey.roads.edges.keys() >= {main, ramp}:
        return  # Cars may not use it, so no count could send anybody there.
    through = through_roads(survey.roads, (main, ramp))
    used = {edge for route in survey.routes.values() for edge in route}
    if main not in used or survey.places.keys().isdisjoint(through[main]):
        yield (
            f"no count measures the main road from {through[main][0]} to {through[main][-1]}, so "
            "it carries only those who use a counted ramp; count it before its first ramp"
        )
    # The run itself names a ramp that is on no route.
    if ramp in used and survey.places.keys().isdisjoint(through[ramp]):
        yield (
            f"no count measures the ramp {ramp} or the main road after it, so it runs almost "
            "empty; count each ramp"
        )
