"""Each count against the flow and the speed that a run simulated there."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from bridge.sumo.flows import Journey
from bridge.traffic.edge_counter import EdgeCounter, EdgeTotalsByTime
from bridge.traffic.run import TrafficRun
from rampmerge.measures.geh import GEH_LIMIT, geh, worst_geh
from rampmerge.results.counts import CountedFlow, PlaceResult
from rampmerge.results.traffic import TrafficResult
from rampmerge.runs.counts.speeds import mean_speed, speed_warnings
from rampmerge.runs.counts.survey import Survey, survey_of
from scenarios.keys import Traffic
from scenarios.schema import Scenario
from sumo_net.merge_search import find_merges

_SHORTEST = 60.0  # s, under which what is left of a run says nothing of a flow
_MOST_NAMED = 6  # places in a warning


def watch_counts(
    scenario: Scenario, run: TrafficRun, journeys: Sequence[Journey]
) -> EdgeTotalsByTime:
    """What the counting places will have seen, filled in as the run goes on."""
    if not ((survey := survey_of(scenario)) and (traffic := scenario.traffic)):
        return {}
    times = {traffic.warm_up + t for edge in survey.places for t in _limits(survey, traffic, edge)}
    with_speeds = [edge for edge, place in survey.places.items() if place.speeds]
    counter = EdgeCounter(run.sumo, journeys, times, scenario.simulation.step, with_speeds)
    run.watchers.append(counter)
    return counter.readings


def with_counts(
    result: TrafficResult, ramps: Iterable[str], run: EdgeTotalsByTime, twin: EdgeTotalsByTime
) -> TrafficResult:
    """The result with its counts and their warnings, if it has any."""
    if not ((survey := survey_of(result.scenario)) and (traffic := result.scenario.traffic)):
        return result
    found = _compare(survey, traffic, run, twin)
    return replace(
        result,
        counts=found,
        max_geh=max((place.uncontrolled_worst_geh for place in found), default=None),
        max_geh_with_control=max((place.controlled_worst_geh for place in found), default=None),
        warnings=(
            *result.warnings,
            *_of_unused(survey, ramps),
            *_warnings(survey, traffic, found),
            *speed_warnings(found),
        ),
    )


def _compare(
    survey: Survey, traffic: Traffic, run: EdgeTotalsByTime, twin: EdgeTotalsByTime
) -> tuple[PlaceResult, ...]:
    """In the table's order, as far as both runs went."""

    def flows(edge: str, begin: float, end: float) -> CountedFlow:
        place, hourly = survey.places[edge], 3600 / (end - begin)

        def simulated(readings: EdgeTotalsByTime, *kinds: bool) -> float:
            first, last = (readings[traffic.warm_up + time] for time in (begin, end))
            return hourly * sum(
                last.passed[edge, kind] - first.passed[edge, kind] for kind in kinds
            )

        counted = hourly * survey.between(place.vehicles, begin, end)
        trucks = hourly * survey.between(place.trucks, begin, end) if place.trucks else None
        without, with_control = (simulated(side, False, True) for side in (twin, run))
        return CountedFlow(
            *(edge, begin, end, counted, without, with_control),
            *(geh(without, counted), geh(with_control, counted)),
            counted_trucks=trucks,
            uncontrolled_trucks=simulated(twin, True),
            controlled_trucks=simulated(run, True),
        )

    def with_speeds(row: CountedFlow) -> CountedFlow:
        speeds = survey.places[row.edge].speeds
        if not (speeds and (recorded := speeds[int((row.begin + row.end) / 2 / survey.interval)])):
            return row
        begin, end = traffic.warm_up + row.begin, traffic.warm_up + row.end
        return replace(
            row,
            counted_speed=recorded,
            uncontrolled_speed=twin[end].speed_since(twin[begin], row.edge),
            controlled_speed=run[end].speed_since(run[begin], row.edge),
        )

    found, read = [], run.keys() & twin.keys()
    for edge in survey.places:
        times = [time for time in _limits(survey, traffic, edge) if traffic.warm_up + time in read]
        if rows := tuple(with_speeds(flows(edge, *pair)) for pair in pairwise(times)):
            found.append(_with_worst(flows(edge, times[0], times[-1]), rows))
    return tuple(found)


def _with_worst(whole: CountedFlow, rows: tuple[CountedFlow, ...]) -> PlaceResult:
    without = worst_geh([(row.end - row.begin, row.uncontrolled, row.counted) for row in rows])
    with_control = worst_geh([(row.end - row.begin, row.controlled, row.counted) for row in rows])
    whole = replace(
        whole,
        counted_speed=mean_speed(rows, "counted"),
        uncontrolled_speed=mean_speed(rows, "uncontrolled"),
        controlled_speed=mean_speed(rows, "controlled"),
    )
    return PlaceResult(
        **vars(whole),
        uncontrolled_worst_geh=max(without, whole.uncontrolled_geh),
        controlled_worst_geh=max(with_control, whole.controlled_geh),
        intervals=rows,
    )


def _warnings(survey: Survey, traffic: Traffic, found: Sequence[PlaceResult]) -> Iterator[str]:
    """Control is meant to change the flows, so only the run without it is held to the counts."""
    if (longest := max(_filling(survey, edge) for edge in survey.places)) > traffic.warm_up:
        left = len(survey.places) - len(found)
        yield (
            f"the road takes {longest:.0f} s to fill, so each count is compared only from when "
            f"traffic can reach it{f', and {left} not at all' * bool(left)}; raise "
            "traffic.warm_up to that"
        )
    if missed := [place for place in found if place.uncontrolled_worst_geh >= GEH_LIMIT]:
        missed.sort(key=lambda place: -place.uncontrolled_worst_geh)
        named = ", ".join(
            f"{p.edge} ({p.uncontrolled_worst_geh:.1f})" for p in missed[:_MOST_NAMED]
        )
        yield (
            f"without control, the worst GEH is {GEH_LIMIT:g} or more at {len(missed)} of "
            f"{len(found)} counting places: {named}{', ...' * (len(missed) > _MOST_NAMED)}. "
            "A queue holds traffic back, the counts disagree, or too few vehicles were measured"
        )


def _of_unused(survey: Survey, ramps: Iterable[str]) -> Iterator[str]:
    used = {edge for route in survey.routes.values() for edge in route}
    alike = (edge for ramp in ramps for edge in (ramp, *_joining_with(survey, ramp)))
    if unused := [edge for edge in dict.fromkeys(alike) if edge not in used]:
        yield (
            f"the counts send nobody along {', '.join(unused)}: where several entries are not "
            "counted, one of them gets all their traffic; count each ramp"
        )


def _joining_with(survey: Survey, ramp: str) -> list[str]:
    """If it is not counted, the ramps that join between the same two places."""
    own = (p for p, route in survey.routes.items() if ramp in route[: route.index(p[0])])
    ends = {passed[0] for passed in own}
    stretch = {
        edge
        for passed, route in survey.routes.items()
        for first, second in pairwise(passed)
        if second in ends
        for edge in route[route.index(first) : route.index(second)]
    }
    lanes, found = survey.roads.lanes, find_merges(survey.roads) if stretch else {}
    merges = (merge for merge in found.values() if merge.is_car_ramp)
    return [lanes[m.ramp.source].edge for m in merges if lanes[m.main.source].edge in stretch]


def _filling(survey: Survey, edge: str) -> float:
    """The time, s, until vehicles of every route can have reached it."""
    return float(round(max(survey.time_to(p, edge) for p in survey.routes if edge in p)))


def _limits(survey: Survey, traffic: Traffic, edge: str) -> list[float]:
    """Of the intervals that are compared, s after the warm-up."""
    rows = [n * survey.interval for n in range(len(survey.places[edge].vehicles) + 1)]
    begin, end = max(_filling(survey, edge) - traffic.warm_up, 0.0), min(traffic.duration, rows[-1])
    if end - begin < min(_SHORTEST, end / 2):
        return []
    return [begin, *(time for time in rows if begin < time < end), end]
