"""The mean demand on each edge, in vehicles an hour, from a configuration or from counts."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from bridge.sumo.user_files import for_sumo
from rampmerge.runs.counts.conservation import contradictions
from rampmerge.runs.counts.coverage import uncounted_roads
from rampmerge.runs.counts.streams import edge_vehicles
from rampmerge.runs.counts.survey import Survey
from scenarios.keys import Counts
from sumo_net.files.binaries import SumoError, run_tool
from sumo_net.files.configuration import Configuration
from sumo_net.files.scratch import scratch_folder
from sumo_net.files.xml_files import NetworkError
from sumo_net.merge_search import find_merges
from sumo_net.network import Network

_LEAST_SPAN = 60.0  # s over which vehicles that depart together are spread
_DUAROUTER = (
    *("--output-file", "out.xml", "--alternatives-output", "NUL", "--skip-new-routes"),
    *("--unsorted-input", "--ignore-errors", "--no-warnings", "--no-step-log"),
    *("--xml-validation", "never"),
)


def counted_demand(counts: Counts, roads: Network) -> dict[str, float]:
    """The mean flow that the counts send along each edge, over their whole span."""
    survey = Survey.of(counts, roads)
    usual = (merge for merge in find_merges(roads).values() if merge.is_car_ramp)
    for text in (*contradictions(survey), *uncounted_roads(survey, usual)):
        warnings.warn(text, stacklevel=3)
    return {edge: number * 3600 / counts.span for edge, number in edge_vehicles(survey).items()}


def configured_demand(configuration: Configuration) -> dict[str, float] | None:
    """The mean flow on each edge between a configuration's first departure and its last.

    duarouter expands the flows into vehicles, and routes the trips. The result is None if the
    configuration has no demand, or duarouter fails.
    """
    if not configuration.routes:
        return None
    vehicles, departures = Counter[str](), []
    files = {
        "--net-file": (configuration.net_file,),
        "--route-files": configuration.routes,
        "--additional-files": configuration.additional,
    }
    options = {f"--{k}": v for k, v in configuration.options.items() if k in ("begin", "end")}
    with scratch_folder() as scratch:
        try:
            for option, paths in files.items():
                options[option] = ",".join(str(for_sumo(p.absolute(), scratch)) for p in paths)
            given = (f"{option}={value}" for option, value in options.items() if value)
            run_tool("duarouter", (*given, *_DUAROUTER), scratch)
        except (NetworkError, SumoError) as error:
            warnings.warn(f"the ramps' demand is unknown, since {error}", stacklevel=3)
            return None
        for edges, depart in _vehicles(scratch / "out.xml"):
            vehicles.update(set(edges))
            if depart[0].isdigit():
                departures.append(float(depart))
    span = max(max(departures, default=0) - min(departures, default=0), _LEAST_SPAN)
    scale = float(configuration.options.get("scale", 1))
    return {edge: scale * number * 3600 / span for edge, number in vehicles.items()}


def _vehicles(file: Path) -> Iterator[tuple[list[str], str]]:
    """Yield the edges and the departure of each vehicle in a route file."""
    for _, element in ElementTree.iterparse(file):
        if element.tag == "vehicle":
            if (route := element.find("route")) is not None:
                yield route.attrib["edges"].split(), element.attrib["depart"]
            element.clear()
