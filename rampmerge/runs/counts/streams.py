"""From counts to the vehicles that enter, and the shares of their routes. No seed enters here.

Each place's counts are moved back by its lag, so that all describe the same vehicles. A *wave* is
one interval of that moving time, and wave 0 passes the most upstream place in the first interval.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import ceil, floor, prod

from rampmerge.runs.counts.survey import Survey
from sumo_net.route_flows import route_flows
from sumo_net.routing import Route

Flows = Mapping[Route, float]

_PASSES = 5  # of scaling
_NEGLIGIBLE = 0.01  # vehicles
_TRACE = 1e-6  # vehicles on an unused route, so that scaling can bring it into use


@dataclass(frozen=True)
class Stream:
    """The vehicles of one kind whose first counting place is the same."""

    place: str
    body: str | None
    """car or truck, or None where trucks are not counted."""
    counts: Sequence[int]
    """Those that pass the place in each interval."""
    shares: Mapping[int, Mapping[Route, float]]
    """In each wave, of each route, by the places that it passes."""


def streams(survey: Survey) -> list[Stream]:
    """A counted entry gets its count. Any other gets what the places behind it lack."""
    places = survey.places
    cars = {
        edge: [total - part for total, part in zip(p.vehicles, p.trucks, strict=True)]
        for edge, p in places.items()
        if p.trucks
    }
    trucks = {edge: p.trucks for edge, p in places.items() if p.trucks}
    kinds: dict[str | None, Mapping[str, Sequence[int]]] = {"car": cars, "truck": trucks}
    everyone = {edge: place.vehicles for edge, place in places.items()}
    fitted = _fit(survey, kinds if len(trucks) == len(places) else {None: everyone})
    fed = {place for passed in survey.routes for place in passed[1:]}
    found = []
    for place in dict.fromkeys(passed[0] for passed in survey.routes):
        for body, waves in fitted.items():
            shares = _shares(survey, place, waves)
            if place in fed:
                found.append(Stream(place, body, _joining(survey, place, waves), shares))
            elif body or place not in trucks:
                found.append(Stream(place, body, kinds.get(body, everyone)[place], shares))
            else:
                found += (Stream(place, kind, own[place], shares) for kind, own in kinds.items())
    return found


def _fit(
    survey: Survey, kinds: Mapping[str | None, Mapping[str, Sequence[int]]]
) -> dict[str | None, dict[int, Flows]]:
    """The vehicles of each kind on each route in each wave."""
    length, lags = survey.interval, survey.lags
    rows = len(next(iter(survey.places.values())).vehicles)
    waves = range(-ceil(max(lags.values()) / length), rows)
    moved = [
        {
            edge: round(survey.between(own, n * length + lags[edge], (n + 1) * length + lags[edge]))
            for edge, own in counts.items()
        }
        for counts in kinds.values()
        for n in waves
    ]
    sampled = zip(route_flows(list(survey.routes), moved), moved, strict=True)
    flows = (_scaled(survey, *each) for each in sampled)
    return {kind: {n: next(flows) for n in waves} for kind in kinds}


def _scaled(survey: Survey, sampled: Flows, counts: Mapping[str, int]) -> Flows:
    """Where counts differ a little, routeSampler starves the exits, which lie on short routes.

    Scaling to each count in turn, the smallest last, leaves the difference on the busiest roads.
    """
    flows = {passed: sampled.get(passed, _TRACE) for passed in survey.routes}
    through = {edge: [passed for passed in flows if edge in passed] for edge in counts}
    for edge in sorted(counts, key=lambda edge: -counts[edge]) * _PASSES:
        if total := sum(flows[passed] for passed in through[edge]):
            flows |= {passed: flows[passed] * counts[edge] / total for passed in through[edge]}
    return flows


def _shares(
    survey: Survey, place: str, waves: Mapping[int, Flows]
) -> dict[int, dict[Route, float]]:
    """Counts do not tell who leaves where, so all who reach a fork are alike in where they go."""
    own = [passed for passed in survey.routes if passed[0] == place]

    def turns_of(passed: Route) -> list[tuple[str, str]]:
        route = survey.routes[passed]
        return list(pairwise((*route[route.index(passed[0]) :], "")))

    def by_turns(flows: Flows) -> dict[Route, float]:
        turns, totals = defaultdict[tuple[str, str], float](float), defaultdict[str, float](float)
        for passed, number in flows.items():
            for turn in turns_of(passed) if number > _NEGLIGIBLE else ():
                turns[turn] += number
                totals[turn[0]] += number
        weights = {
            passed: prod(turns[a, b] / (totals[a] or 1) for a, b in turns_of(passed))
            for passed in own
        }
        total = sum(weights.values())
        return {passed: weight / total for passed, weight in weights.items() if weight}

    overall = {passed: sum(flows[passed] for flows in waves.values()) for passed in survey.routes}
    usual = by_turns(overall) or {max(own, key=len): 1.0}
    return {n: by_turns(flows) or usual for n, flows in waves.items()}


def _joining(survey: Survey, place: str, waves: Mapping[int, Flows]) -> list[int]:
    """Those that pass no place before this one, in each interval."""
    own = [sum(n for passed, n in flows.items() if passed[0] == place) for flows in waves.values()]
    start, length = -min(waves) * survey.interval - survey.lags[place], survey.interval
    rows = (
        survey.between(own, start + n * length, start + (n + 1) * length)
        for n in range(max(waves) + 1)
    )
    totals = (floor(total + 0.5) for total in accumulate(rows, initial=0.0))
    return [after - before for before, after in pairwise(totals)]
